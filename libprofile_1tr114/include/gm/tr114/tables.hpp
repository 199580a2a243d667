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
  bool registration = true;
  bool update = true;
  bool info = true;                 ///< INFO, which carries advice of charge.
  bool notify = true;               ///< NOTIFY, for the `reg` event, the dial tone and transfer.
  bool message = false;             ///< MESSAGE, which the texts keep for future services.
  bool publish = false;             ///< PUBLISH.
  bool transfer = true;             ///< SVC-5: we send REFER.
  bool incoming_refer = false;      ///< SVC-5: we follow a REFER.
  bool incoming_subscribe = false;  ///< We serve subscriptions.
  bool replaces = true;             ///< SVC-5: we take an INVITE with Replaces.
  bool forwarding = true;           ///< We forward calls ourselves, by 302.
  bool preconditions = true;        ///< CALL-7.
  bool from_change = false;         ///< SVC-8: RFC 4916.
  bool mediasec = false;            ///< NET-8. A UserAgent sets it from NetworkConfig::mediasec.
  bool isdn = false;                ///< The device has ISDN ports, and so uses the PSTN XML body.
  bool message_waiting = false;     ///< SVC-10.

  // What the tables allow for and the stack lacks.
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

/// From the device's point of view.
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

/// What all rows have. Of a text's two columns for each way, the cell holds the one that binds the device.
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
  std::vector<MethodRow> methods{};      ///< TAB-1
  std::vector<StatusRow> statuses{};     ///< TAB-2
  std::vector<HeaderRow> headers{};      ///< TAB-3
  std::vector<BodyRow> bodies{};         ///< TAB-4
  std::vector<SdpRow> sdp_lines{};       ///< TAB-5
  std::vector<SdpRow> sdp_attributes{};  ///< TAB-5

  /// The row, to be changed: `tables.header("Reason").send = {Support::Optional};`. One that is missing is
  /// added, as not applicable both ways.
  MethodRow& method(std::string_view name, Pdu pdu);
  StatusRow& status(int code);
  HeaderRow& header(std::string_view name);
  BodyRow& body(std::string_view type);
  SdpRow& sdp_line(std::string_view letter, SdpLevel level);
  SdpRow& sdp_attribute(std::string_view name);
};

}  // namespace gm::tr114
