// SIP and SDP with no other library: says who calls whom in the message on standard input, and where the
// audio is to go. The parsers copy nothing, so the text must outlive what they return.
#include <iostream>
#include <iterator>

#include "gm/sdp/description.hpp"
#include "gm/sip/body.hpp"
#include "gm/sip/message.hpp"

static int refuse(const gm::ParseError& error) {
  std::cerr << "byte " << error.offset << ": " << error.cause << '\n';
  return 1;
}

int main() {
  const std::string text(std::istreambuf_iterator<char>(std::cin), {});
  const auto message = gm::sip::parse(text);
  if (!message) return refuse(message.error());
  std::cout << message->method_name() << " from " << message->from().uri.user << " to "
            << message->to().uri.user << '\n';

  // This also finds the SDP inside a multipart body.
  const auto part = gm::sip::find_part(*message, "application/sdp");
  if (!part) return refuse(part.error());
  if (!*part) return 0;
  const auto description = gm::sdp::parse((*part)->content);
  if (!description) return refuse(description.error());
  for (const gm::sdp::Media& media : description->media()) {
    std::cout << media.type_name << " to " << media.connection.host << " port " << media.port.value << '\n';
  }
  return 0;
}
