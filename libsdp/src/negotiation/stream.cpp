// The parts of a stream that follow from the peer's media description alone, in either role.
#include <algorithm>

#include "negotiation/exchange.hpp"
#include "text/scan.hpp"

namespace gm::sdp::detail {
namespace {

using std::chrono::milliseconds;

milliseconds send_ptime(const Capabilities& ours, const Media& theirs) {
  constexpr milliseconds step{10};
  const auto rounded = [step](milliseconds time) { return std::max(time - time % step, step); };
  milliseconds ptime = ours.ptime;
  if (theirs.ptime.count() != 0) {
    ptime = std::max(ours.min_send_ptime, std::min(rounded(theirs.ptime), ours.max_send_ptime));
  }
  return theirs.maxptime.count() != 0 && ptime > theirs.maxptime ? rounded(theirs.maxptime) : ptime;
}

Bandwidth inherited(Bandwidth media, const Bandwidth& session) {
  for (const auto kind : {&Bandwidth::as, &Bandwidth::ct, &Bandwidth::tias, &Bandwidth::rs, &Bandwidth::rr}) {
    if (!(media.*kind)) media.*kind = session.*kind;
  }
  return media;
}

}  // namespace

MediaLine refuse_line(const Media& media) {
  // The peer's words are kept for the whole session, so they are cut to a length that no real one has.
  constexpr std::size_t longest = 64;
  const std::string_view format = Scanner(media.format_list).word();
  return {std::make_shared<RefusedLine>(
              RefusedLine{std::string(media.type_name.substr(0, longest)),
                          std::string(media.transport_name.substr(0, longest)),
                          std::string(format.empty() ? "0" : format.substr(0, longest))}),
          media.type};
}

Direction peer_direction(const Media& media) {
  // The address 0.0.0.0 and a bandwidth of zero both ask us not to send (RFC 3264 8.4 and 5.1).
  const auto& address = media.connection.address;
  const bool deaf = (address && address->is_unspecified()) || media.bandwidth.as == 0U;
  return deaf ? media.direction & Direction::SendOnly : media.direction;
}

Outcome<Stream> open_stream(const Settings& settings, Direction direction, const Description& description,
                            const Media& media) {
  const Family family = settings.local.address.family();
  if (!media.connection.address) return refused(Reason::AddressFamily, "the connection is not an IP address");
  IpAddress address = *media.connection.address;
  if (address.is_unspecified()) address = IpAddress::any(family);
  if (address.family() != family) return refused(Reason::AddressFamily, "the peer uses the other IP version");
  if (address.is_multicast()) return refused(Reason::AddressFamily, "the connection is a multicast address");

  Stream stream;
  stream.remote_rtp = {address, media.port};
  const Port next_port{static_cast<std::uint16_t>(std::min(media.port.value + 1, 65535))};
  stream.remote_rtcp = {address, media.rtcp_port.value_or(Port()).value != 0 ? *media.rtcp_port : next_port};
  if (const auto& rtcp = media.rtcp_address; rtcp && rtcp->family() == family && !rtcp->is_unspecified() &&
                                             !rtcp->is_multicast() && !address.is_unspecified()) {
    stream.remote_rtcp.address = *rtcp;
  }
  stream.direction = direction & reversed(peer_direction(media));
  stream.held_by_peer = !receives(peer_direction(media));
  stream.ptime = send_ptime(*settings.capabilities, media);
  stream.bandwidth = inherited(media.bandwidth, description.bandwidth);
  stream.maxprate = media.maxprate != 0 ? media.maxprate : description.maxprate;
  return stream;
}

}  // namespace gm::sdp::detail
