// The least that is useful: parses the message on standard input, and types every header that it knows.
#include <cstdio>
#include <vector>

#include "gm/sip/message.hpp"

int main() {
  // One byte more, so that the parser sees a message that is too large.
  std::vector<char> text(gm::Limits{}.message_bytes + 1);
  const auto message = gm::sip::parse({text.data(), std::fread(text.data(), 1, text.size(), stdin)});
  const auto checked = message ? message->check_headers() : tl::unexpected(message.error());
  const std::string_view verdict = checked ? message->call_id() : checked.error().cause;
  std::printf("%.*s\n", static_cast<int>(verdict.size()), verdict.data());
  return checked ? 0 : 1;
}
