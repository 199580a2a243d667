// What the SDP tests share: seeded randomness, short ways to write descriptions, and a negotiator to test.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>

#include "gm/platform/platform.hpp"
#include "gm/sdp/negotiator.hpp"

namespace gm::sdp::test {

using namespace std::chrono_literals;
using Reason = Refusal::Reason;

class SeededRandom final : public Random {
 public:
  explicit SeededRandom(std::uint64_t seed = 1) : state_(seed) {}
  void fill(std::span<std::uint8_t> out) override {
    for (std::uint8_t& byte : out) {
      state_ = state_ * 6364136223846793005 + 1442695040888963407;
      byte = static_cast<std::uint8_t>(state_ >> 56);
    }
  }
  std::size_t index(std::size_t bound) { return static_cast<std::size_t>(below(bound)); }
  bool coin() { return below(2) == 0; }

 private:
  std::uint64_t state_;
};

inline IpAddress ip(std::string_view text) {
  return IpAddress::parse(text).value();
}

/// A peer's description with these lines after its session level.
inline std::string peer(std::string_view lines, std::string_view connection = "IP4 192.0.2.50") {
  return "v=0\no=- 7 1 IN IP4 192.0.2.50\ns=-\nc=IN " + std::string(connection) + "\nt=0 0\n" +
         std::string(lines);
}

/// Our description from its first `m=` line on, with LF for CRLF.
inline std::string media_lines(std::string text) {
  std::erase(text, '\r');
  return text.substr(std::min(text.find("m="), text.size()));
}

inline testing::AssertionResult has_line(const std::string& text, const std::string& line) {
  if (text.find("\n" + line + "\r\n") != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no line " << line << " in\n" << text;
}

inline std::uint64_t version_of(const std::string& text) {
  return parse(text).value().origin.version;
}

template <class T>
std::optional<Reason> reason_of(const Outcome<T>& outcome) {
  return outcome ? std::nullopt : std::optional(outcome.error().reason);
}

inline std::string text_of(const Outcome<std::string>& outcome) {
  if (!outcome) ADD_FAILURE() << outcome.error().cause;
  return outcome.value_or("");
}

/// The description in a message of the outside corpus; empty if there is none.
inline std::string corpus_body(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  const std::string message{std::istreambuf_iterator<char>(file), {}};
  const std::size_t start = message.find("\r\n\r\nv=0");
  if (start == std::string::npos) return "";
  // The description ends with its last `x=` line. A multipart boundary or another message may follow.
  std::size_t end = start + 4;
  while (end + 1 < message.size() && message[end + 1] == '=')
    end = std::min(message.find('\n', end), message.size() - 1) + 1;
  return message.substr(start + 4, end - (start + 4));
}

/// Change `capabilities` and `local`, then use us(), which is made on first use.
class NegotiatorTest : public testing::Test {
 protected:
  Negotiator& us() {
    if (!negotiator_) negotiator_.emplace(std::make_shared<Capabilities>(capabilities), local, random);
    return *negotiator_;
  }
  void start_again() { negotiator_.reset(); }

  std::string offer(OfferScope scope = OfferScope::Current) { return text_of(us().create_offer(scope)); }
  /// Answers and commits.
  std::string answer(const std::string& offer) {
    std::string text = text_of(us().answer_offer(offer));
    us().commit();
    return text;
  }
  void receive(const std::string& answer) {
    const auto taken = us().receive_answer(answer);
    if (!taken) ADD_FAILURE() << taken.error().cause;
  }
  Stream audio() { return copy_of(us().audio()); }
  Stream video() { return copy_of(us().video()); }

  SeededRandom random;
  Capabilities capabilities;
  LocalMedia local{ip("192.0.2.10"), Port{4000}, Port{4002}};

 private:
  static Stream copy_of(const Stream* stream) {
    return (stream != nullptr ? std::optional(*stream) : std::nullopt).value();
  }

  std::optional<Negotiator> negotiator_;
};

}  // namespace gm::sdp::test
