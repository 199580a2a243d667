/// @file
/// The state of one dialog (RFC 3261 12) as a plain value: it sends nothing and has no timers.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "gm/sip/builder.hpp"

namespace gm::sip {

/// All its text lies in one buffer, which a change replaces. Views taken from it last until then.
class Dialog {
 public:
  /// As the receiver of `request` (12.1.1). `local_tag` counts only if To has no tag; it has one in the
  /// NOTIFY that makes a subscriber's dialog. Fails without a SIP or SIPS Contact.
  static Result<Dialog> from_request(const MessageView& request, std::string_view local_tag = {});
  /// As the sender of the request that `response` answers (12.1.2). Until a message brings a usable
  /// Contact, the target is the URI in To.
  static Dialog from_response(const MessageView& response);

  std::string_view call_id() const { return part(CallIdPart); }
  std::string_view local_tag() const { return part(LocalTag); }
  std::string_view remote_tag() const { return part(RemoteTag); }
  std::string_view local_uri() const { return part(LocalUri); }
  std::string_view remote_uri() const { return part(RemoteUri); }
  std::string_view remote_target() const { return part(Target); }
  /// The values in the order of use, byte for byte, with commas between them.
  std::string_view route_set() const { return part(Routes); }
  /// The URI to which a request is sent if there is no outbound proxy: the first route, or the target.
  std::string_view next_hop() const;
  /// The number of our last request, or 0.
  std::uint32_t local_cseq() const { return local_cseq_; }

  /// Whether a message that we received belongs to this dialog.
  bool matches(const MessageView& message) const;

  /// Starts the next request with Route, Max-Forwards, From, To, Call-ID and CSeq (12.2.1.1). Via and
  /// Contact are left to the caller.
  Builder request(Method method);
  Builder request(std::string_view method);
  /// Starts the ACK for a 2xx to the INVITE with that number.
  Builder ack(std::uint32_t invite_cseq) const;
  /// Notes that we used this number in a request that was not made here.
  void note_local_cseq(std::uint32_t number);

  /// Takes the CSeq of a received request other than ACK and CANCEL. If it is not above the last one, the
  /// result is false, and the request must get 500 (12.2.2).
  [[nodiscard]] bool accept_cseq(const MessageView& request);
  /// Takes the Contact, if there is a usable one, of a target refresh request that is accepted, or of a
  /// reliable response to ours (RFC 6141 4.6, 4.7).
  void refresh_target(const MessageView& message);
  /// Takes route set and target anew from the 2xx that confirms our early dialog (13.2.2.4).
  void confirm(const MessageView& response);

 private:
  enum Part : std::uint8_t {
    CallIdPart,
    LocalTag,
    RemoteTag,
    LocalUri,
    RemoteUri,
    Target,
    Routes,
    PartCount
  };
  using Parts = std::array<std::string_view, PartCount>;

  Dialog() = default;
  std::string_view part(Part which) const {
    return std::string_view(text_).substr(starts_[which], starts_[which + 1] - starts_[which]);
  }
  void assign(const Parts& parts);
  void replace(Part which, std::string_view value);
  Builder start(std::string_view method, std::uint32_t cseq) const;

  std::string text_;
  std::array<std::uint32_t, PartCount + 1> starts_{};
  std::uint32_t local_cseq_ = 0;
  std::optional<std::uint32_t> remote_cseq_;
  bool strict_route_ = false;
};

}  // namespace gm::sip
