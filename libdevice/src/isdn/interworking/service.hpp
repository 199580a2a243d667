// What kind of call it is: between the bearer capability, the codecs and the PSTN XML body.
#pragma once

#include "gm/device/isdn.hpp"
#include "gm/tr114/pstn.hpp"
#include "isdn/codec/elements.hpp"

namespace gm::device::isdn {

struct Service {
  Bearer bearer = Bearer::Speech;  ///< What the B channel carries now.
  bool may_widen = false;          ///< Q.931 5.11: the answer decides between that and Bearer::Wideband.
  bool fax = false;
  std::vector<rtp::Codec> offered{};  ///< By a SIP caller.

  /// `line` is empty if the call is internal, or its line is not known yet.
  tr114::MediaOptions media(Line line) const;
  /// After the answer, which has or has not chosen 7 kHz audio.
  Service settled(bool wide) const;
  ChannelUse use() const;
  /// The media engine has the coding of its B channel.
  bool is_within(const rtp::Capabilities& capabilities) const;
};

/// Of a terminal's SETUP.
tl::expected<Service, Cause> service_of(const Message& setup);
/// Of a SIP call. `elements` are those of its PSTN XML, and become those of our SETUP.
Service service_of(const tr114::IncomingCall& call, bool wideband, tr114::PstnElements& elements);

/// Those that the PSTN XML body carries.
tr114::PstnElements elements_in(const Message& message);
void add_elements(Draft& draft, const tr114::PstnElements& elements);
/// The PSTN XML body for those elements, if the port sends it and the line's profile has it.
std::vector<tr114::Body> bodies_for(const IsdnPortConfig& config, Line line,
                                    const tr114::PstnElements& elements);
/// None if `body` is of another type, or cannot be read.
std::optional<tr114::PstnElements> elements_in(const tr114::Body& body);

}  // namespace gm::device::isdn
