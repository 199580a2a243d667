// What `gm-check trace` reads: captures and text logs, through its rules to its reports.
#include <sys/mman.h>

#include <bit>
#include <cstring>

#include "agent/play.hpp"
#include "capture_file.hpp"
#include "seeds.hpp"
#include "sip/message/samples.hpp"
#include "trace/rules/checker.hpp"

namespace gm::fuzz {
namespace {

/// libpcap needs a descriptor.
check::File file_in_memory() {
  check::File file(fdopen(memfd_create("gm-fuzz", 0), "w+b"));
  require(file != nullptr, "a file can be made in memory");
  return file;
}

void run_capture(std::string_view input) {
  static const tr114::Profile profile = tr114::telekom();
  const check::File file = file_in_memory();
  require((check::Output(file.get()) << input).finish().has_value(), "the input can be stored");
  auto roles = check::Roles::make({});
  const auto first = check::read_trace(file.get(), *roles);
  if (!first) return;

  const auto report = input.size() % 2 ? check::make_text_report("frame") : check::make_html_report("frame");
  check::Checker checker(profile, *roles, {report.get()}, true);
  const auto second = check::read_trace(file.get(), checker);
  require(second && second->frames == first->frames, "both passes read the same");
  require(report->write(checker.finish(*second), file_in_memory().get()).has_value(),
          "the report is written");
}

std::string big_endian(std::size_t value) {
  return {static_cast<char>(value >> 8), static_cast<char>(value)};
}

/// An IP packet as two fragments, or as it is if it is too short.
Inputs fragments_of(const std::string& packet) {
  constexpr std::size_t cut = 64;
  const bool v4 = (packet[0] & 0xf0) == 0x40;
  const std::size_t header = v4 ? 20 : 40;
  if (packet.size() <= header + cut) return {packet};
  Inputs fragments;
  for (const bool first : {true, false}) {
    const std::string part = first ? packet.substr(header, cut) : packet.substr(header + cut);
    std::string head = packet.substr(0, header);
    if (v4) {
      head.replace(2, 2, big_endian(header + part.size()))
          .replace(6, 2, big_endian(first ? 0x2000 : cut / 8));
    } else {
      head += concat({packet.substr(6, 1), std::string(1, '\0'), big_endian(first ? 1 : cut), "abcd"});
      head.replace(4, 3, big_endian(8 + part.size()) + '\x2c');
    }
    fragments.push_back(head + part);
  }
  return fragments;
}

/// One of our own captures, which are of whole Ethernet frames, in fragments on another kind of link.
std::string on_other_link(std::string_view capture, std::size_t choice) {
  using namespace std::string_literals;
  const std::pair<std::uint32_t, std::string> links[] = {
      {1, "123456123456\x81\0\0\7\x88\x64\x11\0\0\1\0\0\0\x21"s},  // PPPoE in a VLAN
      {113, "12345678901234\x08\0"s},                              // Linux cooked, in both versions
      {276, "\x08\0"s + std::string(18, 'x')},
      {9, "\xff\x03\0\x21"s},  // PPP
      {101, ""},               // Raw IP
  };
  const auto native = [](std::size_t value) {
    const auto bytes = std::bit_cast<std::array<char, 4>>(static_cast<std::uint32_t>(value));
    return std::string(bytes.begin(), bytes.end());
  };
  const auto& [type, link] = links[choice % std::size(links)];
  std::string other = concat({capture.substr(0, 20), native(type)});
  for (capture.remove_prefix(24); !capture.empty();) {
    std::uint32_t size = 0;
    std::memcpy(&size, capture.data() + 8, sizeof size);
    for (const std::string& packet : fragments_of(std::string(capture.substr(16 + 14, size - 14)))) {
      const std::string length = native(link.size() + packet.size());
      other += concat({capture.substr(0, 8), length, length, link, packet});
    }
    capture.remove_prefix(16 + size);
  }
  return other;
}

Inputs capture_seeds() {
  constexpr std::size_t enough_bytes = 6000;
  const Inputs answers = dns_target().seeds();
  Inputs seeds;
  std::size_t count = 0;
  for (const std::string& script : scripts()) {
    const check::File file = file_in_memory();
    const std::string path = "/proc/self/fd/" + std::to_string(fileno(file.get()));
    const auto capture = files::CaptureFile::create(path).value();
    capture->write({.from = *Endpoint::parse("192.0.2.53:53"),
                    .to = *Endpoint::parse("192.0.2.100:5353"),
                    .data = as_bytes(answers[++count % answers.size()])});
    std::string log;
    play(script, [&](const Packet& packet) {
      if (log.size() > enough_bytes) return;
      capture->write(packet);
      log += "2026-01-31 12:00:00.5 " + packet.from.to_string() + " -> " + packet.to.to_string() + "\n";
      log += as_text(packet.data);
    });
    require(capture->flush().has_value(), "a capture can be written");
    seeds.push_back(sip::test::read_file(path));
    seeds.push_back(on_other_link(seeds.back(), count));
    if (count % 3 == 1) seeds.push_back(log);
  }
  return seeds;
}

}  // namespace

Target capture_target() {
  return {"capture", run_capture, capture_seeds, {}};
}

}  // namespace gm::fuzz
