#include "corpus.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <random>

#include "gm/sip/body.hpp"
#include "gm/sip/builder.hpp"

namespace gm::bench {
namespace {

std::string vary(const sip::MessageView& message, std::mt19937& random) {
  std::vector<std::string> lines;
  for (const sip::Field& field : message.fields()) {
    std::string value(field.value);
    const auto lengthen = [&](std::size_t at) {
      for (std::size_t count = random() % 12; count > 0; --count)
        value.insert(at, 1, "0123456789abcdef"[random() % 16]);
    };
    if (field.id == sip::HeaderId::CallId) lengthen(0);
    for (const std::string_view mark : {"z9hG4bK", ";tag=", "sip:+"}) {
      if (const std::size_t at = value.find(mark); at != value.npos) lengthen(at + mark.size());
    }
    lines.push_back(std::string(field.name) + ": " + value + "\r\n");
  }
  std::shuffle(lines.begin(), lines.end(), random);
  std::string text = std::string(message.start_line()) + "\r\n";
  for (const std::string& line : lines) text += line;
  return text.append("\r\n").append(message.body());
}

}  // namespace

Result<std::vector<Sample>> load_folder(const std::string& folder) {
  std::vector<Sample> samples;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (!entry.is_regular_file()) continue;
    std::ifstream file(entry.path(), std::ios::binary);
    if (!file) return fail(Errc::System, "cannot read " + entry.path().string());
    std::string text(Limits{}.message_bytes + 1, '\0');
    text.resize(
        static_cast<std::size_t>(file.read(text.data(), static_cast<std::streamsize>(text.size())).gcount()));
    samples.push_back(
        {entry.path().filename(), text.substr(std::min(text.find_first_not_of("\r\n"), text.size()))});
  }
  if (error) return fail(Errc::System, "cannot read " + folder + ": " + error.message());
  std::sort(samples.begin(), samples.end(), [](const Sample& a, const Sample& b) { return a.name < b.name; });
  return samples;
}

std::vector<Sample> descriptions_of(const std::vector<Sample>& samples) {
  std::vector<Sample> descriptions;
  for (const Sample& sample : samples) {
    if (sample.text.starts_with("v=0")) descriptions.push_back(sample);
    const auto message = sip::parse(sample.text);
    if (!message) continue;
    const auto part = sip::find_part(*message, "application/sdp");
    if (part && *part) descriptions.push_back({sample.name, std::string((*part)->content)});
  }
  return descriptions;
}

std::vector<std::string> shuffled(const std::vector<std::string>& messages, std::size_t bytes) {
  std::mt19937 random(1);
  std::vector<std::string> copies;
  for (std::size_t total = 0; total < bytes;) {
    std::string copy = vary(*sip::parse(messages[random() % messages.size()]), random);
    total += copy.size();
    if (sip::parse(copy)) copies.push_back(std::move(copy));
  }
  return copies;
}

std::string scaled_request(std::size_t headers, std::size_t length) {
  using sip::HeaderId;
  const std::string word(20 * length, 'x');
  const std::string uri = "sip:" + word + "@example.net";
  auto request = sip::Builder::request(sip::Method::Options, uri);
  request.address(HeaderId::From, uri, word).param("tag", word).address(HeaderId::To, uri);
  request.add(HeaderId::CallId, word).cseq(1, sip::Method::Options);
  for (std::size_t i = 0; i < headers; ++i) {
    request.via("UDP", "192.0.2.1:5060", "z9hG4bK" + word)
        .address(HeaderId::RecordRoute, uri + ";lr")
        .add("X-Note", word);
  }
  return *request.finish_text();
}

}  // namespace gm::bench
