/// @file
/// The shape of the profile tables (1TR114 7.3, NetCologne 3.4.2), and the features on which their
/// conditions depend. The rows are in src/tables.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace gm::tr114 {

/// What a device does, where the tables leave a choice.
struct Features {
  bool registration = true;         ///< We send REGISTER.
  bool update = true;               ///< We send and take UPDATE.
  bool info = true;                 ///< We send and take INFO, which carries advice of charge.
  bool notify = true;               ///< We take NOTIFY, for the `reg` event, the dial tone and transfer.
  bool message = false;             ///< We take MESSAGE, which the texts keep for future services.
  bool publish = false;             ///< We send and take PUBLISH.
  bool transfer = true;             ///< We send REFER (SVC-5).
  bool incoming_refer = false;      ///< We follow a REFER (SVC-5).
  bool incoming_subscribe = false;  ///< We serve subscriptions.
  bool replaces = true;             ///< We take an INVITE with Replaces (SVC-5).
  bool forwarding = true;           ///< We forward calls ourselves, by 302.
  bool preconditions = true;        ///< We follow a peer's preconditions (CALL-7).
  bool from_change = false;         ///< We follow a change of the peer's From (RFC 4916; SVC-8).
  bool mediasec = false;            ///< A UserAgent sets it from NetworkConfig::mediasec (NET-8).
  bool isdn = false;                ///< The device has ISDN ports, and so uses the PSTN XML body.
  bool message_waiting = false;     ///< We take notifications of waiting messages (SVC-10).

  // The tables allow for the following features, which the stack lacks.
  bool location = false;                ///< Location conveyance.
  bool media_grouping = false;          ///< `a=mid`, `a=group`.
  bool tcp_media = false;               ///< `a=setup`, `a=connection`.
  bool ice = false;                     ///< `a=candidate`.
  bool floor_control = false;           ///< `a=floorctrl` and its kin.
  bool rtcp_feedback = false;           ///< `a=rtcp-fb`.
  bool capability_negotiation = false;  ///< RFC 5939, and `a=ccap`.

  /// Everything on: for judging a device whose features are not known.
  static Features all();
};

/// The direction of a message, from the device's point of view.
enum class Way : std::uint8_t { Sending, Receiving };

enum class Support : std::uint8_t {
  Mandatory,      ///< `m`
  Optional,       ///< `o`
  NotApplicable,  ///< `n/a`: never sent, and of no meaning when received.
  Excluded,       ///< `x`: never sent.
  Refused,        ///< `c1` of the method and header tables: rejected with 405, or discarded.
};

/// One cell: `{Support::Optional}`, or "IF feature THEN status ELSE otherwise".
struct Cell {
  Support status = Support::NotApplicable;
  bool Features::* feature = nullptr;
  Support otherwise = Support::NotApplicable;

  constexpr Support under(const Features& features) const {
    return feature == nullptr || features.*feature ? status : otherwise;
  }
  constexpr bool allowed(const Features& features) const { return under(features) <= Support::Optional; }
};

/// A row of any table. Of a text's two columns for each way, the cell holds the one that binds the device.
/// The texts of a row are views: give them literals.
template <class Key>
struct Row {
  std::string_view item{};  ///< The row's number in the text; empty for a row from elsewhere.
  Key key;
  Cell send{};
  Cell receive{};

  constexpr const Cell& cell(Way way) const { return way == Way::Sending ? send : receive; }
};

enum class Pdu : std::uint8_t { Request, Response };

struct MethodKey {
  std::string_view name{};
  Pdu pdu = Pdu::Request;
};

struct BodyKey {
  std::string_view type{};
  bool in_calls = false;  ///< It is named in the Accept header of an INVITE.
};

enum class SdpLevel : std::uint8_t { Session, Media, Any };

struct SdpKey {
  std::string_view name{};  ///< A line's letter, or an attribute's name.
  SdpLevel level = SdpLevel::Any;
};

using MethodRow = Row<MethodKey>;
using StatusRow = Row<int>;
using HeaderRow = Row<std::string_view>;
using BodyRow = Row<BodyKey>;
using SdpRow = Row<SdpKey>;

/// A method, status code, body type or SDP line without a row is not applicable. A header or an SDP
/// attribute without a row is an extension, and passes.
struct Tables {
  std::vector<MethodRow> methods{};      ///< The method table (TAB-1).
  std::vector<StatusRow> statuses{};     ///< The status table (TAB-2).
  std::vector<HeaderRow> headers{};      ///< The header table (TAB-3).
  std::vector<BodyRow> bodies{};         ///< The table of body types (TAB-4).
  std::vector<SdpRow> sdp_lines{};       ///< The table of SDP lines (TAB-5).
  std::vector<SdpRow> sdp_attributes{};  ///< The table of SDP attributes (TAB-5).

  /// Each finds a row, to be changed: `tables.header("Reason").send = {Support::Optional};`. One that is
  /// missing is added, as not applicable both ways.
  MethodRow& method(std::string_view name, Pdu pdu);
  StatusRow& status(int code);
  HeaderRow& header(std::string_view name);
  BodyRow& body(std::string_view type);
  SdpRow& sdp_line(std::string_view letter, SdpLevel level);
  SdpRow& sdp_attribute(std::string_view name);
};

}  // namespace gm::tr114
