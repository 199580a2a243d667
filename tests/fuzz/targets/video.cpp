// Video, both ways: a picture to cut into payloads, or payloads to join.
#include "fuzz.hpp"
#include "rtp/video/samples.hpp"

namespace gm::fuzz {
namespace {

constexpr std::uint8_t is_picture = 4;
constexpr std::size_t largest_picture = 2000;

void cut_and_join(const rtp::PacketizerOptions& options, Bytes picture) {
  std::size_t pictures = 0;
  std::uint16_t sequence = 0;
  std::size_t bytes = 0;
  rtp::Depacketizer joiner({options.format}, [&](const rtp::Picture& joined) {
    ++pictures;
    bytes += joined.data.size();
  });
  const auto sent = rtp::packetize(options, picture, 0, [&](rtp::VideoPayload payload) {
    require(payload.data.size() <= options.max_payload, "a payload is within its size");
    payload.sequence = sequence++;
    joiner.push(payload);
  });
  joiner.flush();
  // The input may hold several pictures.
  require(sent ? pictures > 0 : sequence == 0, "a picture is sent whole or not at all");
  require(bytes <= 2 * picture.size(), "a picture grows by no more than its start codes");
}

/// Each step has a byte for the marker, the timestamp and the SSRC, one for the sequence, and a payload.
void join(rtp::VideoFormat format, std::string_view input) {
  rtp::Depacketizer joiner({format, largest_picture, 8}, [](const rtp::Picture& picture) {
    require(Exact(as_text(picture.data)).bytes().size() <= largest_picture, "a picture is within its size");
  });
  std::uint16_t sequence = 0xFFF8;
  for (std::string_view step : split(input, step_mark)) {
    const unsigned bits = take_byte(step);
    const auto jump = static_cast<std::int8_t>(take_byte(step));
    sequence = static_cast<std::uint16_t>(sequence + jump * jump * jump);
    joiner.push({Exact(step).bytes(), (bits >> 1 & 15) * 3600, (bits & 1) != 0, sequence, bits >> 7});
  }
  joiner.flush();
}

void run_video(std::string_view input) {
  const std::uint8_t bits = take_byte(input);
  const auto format = static_cast<rtp::VideoFormat>(bits & 3);
  if ((bits & is_picture) == 0) return join(format, input);
  cut_and_join({format, 16U + 8U * (bits >> 4), (bits & 8) != 0}, as_bytes(input));
}

Inputs video_seeds() {
  Inputs seeds;
  for (const rtp::VideoFormat format : rtp::test::all_formats) {
    const auto picture = rtp::test::sample(format);
    seeds.push_back(static_cast<char>(static_cast<int>(format) | is_picture | 0x30) +
                    std::string(as_text(picture)));
    std::string& payloads = seeds.emplace_back(1, static_cast<char>(format));
    (void)rtp::packetize({format, 40}, picture, 0, [&](const rtp::VideoPayload& payload) {
      payloads.append({payload.marker ? '\1' : '\0', '\1'}).append(as_text(payload.data)).append(step_mark);
    });
  }
  return seeds;
}

}  // namespace

Target video_target() {
  return {"video", run_video, video_seeds, {step_mark}};
}

}  // namespace gm::fuzz
