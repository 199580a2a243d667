#include "isdn/codec/message.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t q931_discriminator = 0x08;
constexpr std::size_t longest_header = 4;

bool is_single_octet(std::uint8_t id) {
  return (id & 0x80) != 0;
}

/// Of the element at the start of `elements`, as it claims.
std::size_t element_size(Bytes elements) {
  if (is_single_octet(elements[0])) return 1;
  return 2 + (elements.size() > 1 ? elements[1] : 0);
}

}  // namespace

std::optional<Element> ElementReader::next() {
  int codeset = locked_codeset_;
  while (!rest_.empty()) {
    const std::uint8_t id = rest_[0];
    const std::size_t size = element_size(rest_);
    const Bytes contents = size > 2 && size <= rest_.size() ? rest_.subspan(2, size - 2) : Bytes();
    rest_ = rest_.subspan(std::min(size, rest_.size()));
    if ((id & 0xf0) == 0x90) {  // Q.931 4.5.3, 4.5.4
      codeset = id & 7;
      if ((id & 8) == 0) locked_codeset_ = codeset;
    } else if (std::exchange(codeset, locked_codeset_) == 0) {
      return Element{ElementId{id}, contents};
    }
  }
  return std::nullopt;
}

std::optional<Bytes> Message::find(ElementId id, std::size_t index) const {
  ElementReader reader(elements);
  while (const auto element = reader.next()) {
    if (element->id != id) continue;
    if (index == 0) return element->contents;
    --index;
  }
  return std::nullopt;
}

bool Message::needs_unknown_element() const {
  ElementReader reader(elements);
  while (const auto element = reader.next()) {
    const ElementId id = element->id;
    if (octet(id) < 0x10 && id != ElementId::Bearer && id != ElementId::Cause) return true;
  }
  return false;
}

Parsed<Message> parse_message(Bytes octets) {
  if (octets.size() > longest_message) return malformed("the message is too long", longest_message);
  if (octets.size() < 3) return malformed("the message is too short", octets.size());
  if (octets[0] != q931_discriminator) return malformed("the protocol is not Q.931", 0);
  const std::size_t length = octets[1];
  if (length > 1) return malformed("the call reference is longer than one octet", 1);
  if (octets.size() < 3 + length) return malformed("the message has no type", octets.size());
  const CallReference reference =
      length == 0 ? CallReference{.dummy = true} : CallReference{octet(octets[2] & 0x7f), octets[2] < 0x80};
  return Message{reference, MessageType{octets[2 + length]}, octets.subspan(3 + length)};
}

Draft& Draft::add(ElementId id, Bytes contents) {
  if (contents.empty() || contents.size() > UINT8_MAX) return *this;
  return insert(id, Octets{octet(id), octet(contents.size())}.add(contents));
}

Draft& Draft::add(ElementId id) {
  return insert(id, Octets{octet(id)});
}

Draft& Draft::insert(ElementId id, Bytes element) {
  if (longest_header + elements_.size() + element.size() > longest_message) return *this;
  const Bytes all = elements_;
  std::size_t at = 0;
  while (at < all.size() && all[at] <= octet(id)) at += element_size(all.subspan(at));
  elements_.insert(at, element);
  return *this;
}

Octets Draft::write(CallReference reference) const {
  Octets out{q931_discriminator, reference.dummy ? 0 : 1};
  if (!reference.dummy) out.add(octet(reference.value | (reference.of_terminal ? 0x80 : 0)));
  return out.add(octet(type_)).add(elements_);
}

}  // namespace gm::device::isdn
