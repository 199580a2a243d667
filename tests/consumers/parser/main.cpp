// Prints who calls whom, and with what media, for the SIP message on standard input.
// Written against release 0.1. Every later release must compile it unchanged.
#include <gm/sdp/description.hpp>
#include <gm/sip/body.hpp>
#include <gm/sip/message.hpp>
#include <iostream>
#include <iterator>

namespace {

int refuse(const gm::ParseError& error) {
  std::cout << "malformed at " << error.offset << ": " << error.cause << '\n';
  return 1;
}

int print_media(std::string_view text) {
  const auto description = gm::sdp::parse(text);
  if (!description) return refuse(description.error());
  for (const gm::sdp::Media& media : description->media()) {
    std::cout << media.type_name << ' ' << media.connection.host << ':' << media.port.value << ' '
              << to_string(media.direction);
    for (const gm::sdp::Format& format : media.formats) std::cout << ' ' << format.encoding;
    std::cout << '\n';
  }
  return 0;
}

}  // namespace

int main() {
  using gm::sip::HeaderId;
  const std::string text(std::istreambuf_iterator<char>(std::cin), {});
  const auto message = gm::sip::parse(text, {.mode = gm::sip::Mode::Strict});
  if (!message) return refuse(message.error());

  std::cout << message->method_name() << " from " << gm::sip::unquote(message->from().display) << " to "
            << message->to().uri.user << '\n';
  for (const auto& identity : message->all<HeaderId::PAssertedIdentity>()) {
    if (identity) std::cout << "asserted " << identity->uri.user << '\n';
  }
  if (const auto timer = message->get<HeaderId::SessionExpires>()) {
    std::cout << "refresh within " << timer->interval.count() << " s\n";
  }

  const auto sdp = gm::sip::find_part(*message, "application/sdp");
  if (!sdp) return refuse(sdp.error());
  return sdp->has_value() ? print_media((*sdp)->content) : 0;
}
