/// @file
/// A profile, with its conditions resolved, in the form in which the gate looks things up.
#pragma once

#include <array>
#include <bitset>

#include "gm/tr114/gate.hpp"

namespace gm::tr114::detail {

/// The methods, statuses and body types that may go in one direction.
struct Permissions {
  std::bitset<sip::method_count> requests;
  std::bitset<sip::method_count> responses;
  std::bitset<700> statuses;
  std::vector<std::string_view> body_types;
};

/// What may be sent at one level of an SDP body.
struct SdpPermissions {
  std::uint32_t lines = 0;  ///< It has the line_bit() of each letter that may be sent.
  /// It has a bit for each sdp::Attribute. That of Unknown is set if a row bars a name that the parser lacks.
  std::uint64_t barred_attributes = 0;
};

struct CompiledProfile {
  CompiledProfile(Profile source, const Limits& bounds);

  const MethodRow* method_row(std::string_view name, Pdu pdu) const;
  const StatusRow* status_row(int status) const;
  const HeaderRow* header_row(std::string_view name) const;
  const BodyRow* body_row(std::string_view type) const;
  const SdpRow* line_row(char letter, SdpLevel level) const;
  const SdpRow* attribute_row(std::string_view name) const;

  bool allows(Way way, const sip::MessageView& message) const;
  bool allows(Way way, const sip::MediaType& type) const;
  /// These two are as in Gate.
  int effective_status(int status) const;
  bool understands(std::string_view tag) const;

  Violation violation(std::string_view rule, std::string explanation, std::string_view item = {}) const;
  template <class Key>
  Violation violation(std::string_view rule, std::string explanation, const Row<Key>* row) const {
    return violation(rule, std::move(explanation), row != nullptr ? row->item : std::string_view());
  }

  Violation unsendable_request(std::string_view method) const;
  Violation unsendable_status(int status) const;
  Violation unsendable_header(std::string_view name) const;
  Violation unsendable_body(std::string_view type) const;

  Profile profile;
  Limits limits;

  Permissions sent, received;
  std::bitset<700> listed_statuses;
  bool reads_sdp = false, sends_sdp = false;

  sip::HeaderSet barred_headers;
  sip::HeaderSet mediasec_headers;  ///< The table bars these, but they may go out for mediasec.
  sip::HeaderSet discarded_headers;
  /// Headers that the parser does not know are barred or discarded by name.
  std::vector<std::string_view> barred_names, discarded_names;

  std::array<SdpPermissions, 2> sdp;  ///< The index is an SdpLevel.
  std::uint32_t mandatory_sdp_lines = 0;

  std::vector<std::string_view> option_tags;
  std::string allow, supported_in_calls, supported_in_register, supported_anywhere, accept_in_calls,
      accept_anywhere;
};

/// The bit of an SDP line's letter.
constexpr std::uint32_t line_bit(char letter) {
  return letter >= 'a' && letter <= 'z' ? 1U << (letter - 'a') : 0;
}

/// Whether the Content-Type is just `application/sdp`, so that it need not be parsed.
inline bool has_plain_sdp(const sip::MessageView& message) {
  return message.raw(sip::HeaderId::ContentType) == "application/sdp";
}

std::string type_name(const sip::MediaType& type);

/// The message without the lines of these headers, which the parser does not know.
sip::Builder without_extensions(const sip::MessageView& message, std::span<const std::string_view> names);

}  // namespace gm::tr114::detail
