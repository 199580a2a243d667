// The rules of MessageRules for the requests that a device sends. No explanation quotes a URI, since a
// dialled service code can hold a PIN.
#include <fmt/format.h>

#include <algorithm>

#include "gate/sent_check.hpp"
#include "tables/service_codes.hpp"

namespace gm::tr114::detail {
namespace {

using sip::HeaderId;
using sip::Method;

bool is_decimal(char c) {
  return c >= '0' && c <= '9';
}

/// Whether the address stands in the text, and not merely as the middle of a longer one.
bool mentions_address(std::string_view text, std::string_view address) {
  for (std::size_t at = text.find(address); at != std::string_view::npos; at = text.find(address, at + 1)) {
    const std::size_t end = at + address.size();
    if ((at == 0 || !is_decimal(text[at - 1])) && (end == text.size() || !is_decimal(text[end]))) return true;
  }
  return false;
}

// The Call-ID must not give away the device's IP address (NET-7).
void check_call_id(const SentCheck& check) {
  const std::string_view call_id = check.message.call_id();
  if (call_id.find('.') == std::string_view::npos && call_id.find(':') == std::string_view::npos) return;
  const std::string_view via_host = check.message.via().host;
  if ((mentions_address(call_id, via_host) && sip::host_address(via_host)) ||
      (check.facts.address && mentions_address(call_id, check.facts.address->to_string()))) {
    check.report("NET-7", "the Call-ID contains the device's IP address");
  }
}

// From holds the device's real identity, in global form and without a free display name (SVC-7, CALL-1).
void check_from(const SentCheck& check) {
  const sip::NameAddr& from = check.message.from();
  const std::string_view user = from.uri.user;
  if (check.rules().real_identity) {
    if (iequals(user, "anonymous") || iequals(from.uri.host, "anonymous.invalid")) {
      check.report("SVC-7", "From is anonymous; a number is withheld by the Privacy header instead");
    } else if (!from.display.empty() && from.display != user && from.display != from.uri.text &&
               from.display != from.uri.text.substr(from.uri.text.find(':') + 1)) {
      check.report("SVC-7", "From has a display name that differs from its URI");
    }
  }
  if (check.rules().global_identity && !user.empty() && std::ranges::all_of(user, is_decimal)) {
    check.report("CALL-1", "the number in From is not in global form, which starts with +");
  }
}

// The number in P-Preferred-Identity is in global form (CALL-1). Scanning costs far less than parsing.
void check_preferred_identity(const SentCheck& check) {
  for (const sip::Field& field : check.message.fields(HeaderId::PPreferredIdentity)) {
    const std::string_view uri = field.value.substr(field.value.rfind('<') + 1);
    const std::string_view rest = uri.substr(uri.find(':') + 1);
    const auto end = std::ranges::find_if_not(rest, is_decimal);
    if (end != rest.begin() && (end == rest.end() || *end == '@' || *end == ';' || *end == '>')) {
      check.report("CALL-1", "the number in P-Preferred-Identity is not in global form, which starts with +");
    }
  }
}

// A REGISTER names the device's own binding, and no other (REG-6).
void check_register(const SentCheck& check) {
  if (!check.rules().own_binding_only) return;
  if (!check.message.has(HeaderId::Contact)) {
    return check.report("REG-6",
                        "a REGISTER without Contact fetches the bindings, which a device should not do");
  }
  for (const sip::Field& field : check.message.fields(HeaderId::Contact)) {
    if (field.value == "*") check.report("REG-6", "Contact: * removes the bindings of other devices too");
  }
}

// The Request-URI is a SIP URI with a number, and is no service code for the device itself (CALL-1, SVC-2).
void check_dialled(const SentCheck& check) {
  const sip::Uri& uri = check.message.request_uri();
  const std::string_view raw = uri.user.substr(0, uri.user.find(';'));
  const bool plain = std::ranges::all_of(raw, [](char c) { return is_decimal(c) || c == '+'; });
  const std::string keys = plain ? std::string() : sip::unescape(raw);

  std::string pressed = keys;
  std::erase_if(pressed, [](char c) { return std::string_view("-.()").find(c) != std::string_view::npos; });
  if (const ServiceCode* code = plain ? nullptr : find_device_code(check.tables.profile, pressed)) {
    check.report("SVC-2", fmt::format("the service code {}, whole or unfinished, is for the device itself, "
                                      "not for the network",
                                      code->pattern));
  }
  if (!check.rules().phone_uri) return;
  if (!uri.is_sip() || !iequals(uri.params.find("user").value_or(""), "phone")) {
    check.report("CALL-1", "the Request-URI is not a SIP URI with user=phone");
  } else if (raw.empty() || keys.find_first_not_of("0123456789+*#-.()") != std::string::npos) {
    check.report("CALL-1", "the Request-URI has hex digits or other letters in place of a number");
  }
  if (!plain && raw.find('#') != std::string_view::npos) {
    check.report("CALL-1", "the Request-URI has a # that is not escaped as %23");
  }
}

/// Reports each of `wanted` that no value of the header matches. `matches` sees every value once for each.
template <HeaderId id, class Matches>
void require_values(const SentCheck& check, const std::vector<std::string>& wanted, Matches matches) {
  const std::size_t count = std::min<std::size_t>(wanted.size(), 32);
  const auto all = static_cast<std::uint32_t>((1ULL << count) - 1);
  std::uint32_t present = 0;
  for (const auto& value : check.message.all<id>()) {
    for (std::size_t i = 0; value && i < count; ++i) {
      if ((present >> i & 1) == 0 && matches(*value, wanted[i])) present |= 1U << i;
    }
    if (present == all) return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    if ((present >> i & 1) != 0) continue;
    check.report("CALL-2", fmt::format("the initial INVITE lacks {} in {}", wanted[i], sip::to_string(id)));
  }
}

// An initial INVITE has what the profile lists, and does not bring up preconditions (CALL-2, CALL-7).
void check_initial_invite(const SentCheck& check) {
  const sip::MessageView& invite = check.message;
  for (sip::HeaderSet missing = check.rules().invite_headers - invite.headers(); !missing.empty();) {
    check.report("CALL-2",
                 fmt::format("the initial INVITE has no {} header", sip::to_string(missing.first())));
    missing.erase(missing.first());
  }
  require_values<HeaderId::Supported>(check, check.rules().invite_tags, iequals);
  require_values<HeaderId::Accept>(
      check, check.rules().invite_accepts,
      [](const sip::MediaType& type, std::string_view name) { return type.is(name); });
  if (!check.bars_preconditions()) return;
  for (const HeaderId id : {HeaderId::Supported, HeaderId::Require}) {
    if (invite.has(id) && invite.lists(id, "precondition")) {
      check.report("CALL-7", fmt::format("the initial INVITE has precondition in {}", sip::to_string(id)));
    }
  }
}

// A REFER has a Session-ID, and names the consultation call that is to be replaced (SVC-5, SVC-6).
void check_refer(const SentCheck& check) {
  if (!check.rules().consultative_transfer) return;
  if (!check.message.has(HeaderId::SessionId)) check.report("SVC-6", "the REFER has no Session-ID");
  const auto target = check.message.get<HeaderId::ReferTo>();
  if (!target || !target->uri.headers.has("Replaces")) {
    check.report("SVC-5", "Refer-To has no Replaces; the network transfers only after a consultation call");
  } else if (!iequals(target->uri.headers.find("Require").value_or(""), "replaces")) {
    check.report("SVC-5", "Refer-To has no Require=replaces");
  }
}

// The device does not subscribe to events that the network notifies unasked (SVC-10).
void check_subscribe(const SentCheck& check) {
  const auto event = check.message.get<HeaderId::Event>();
  for (const std::string& package : check.rules().implicit_events) {
    if (event && iequals(event->package, package)) {
      check.report("SVC-10", fmt::format("a device does not subscribe to {}", package));
    }
  }
}

bool needs_a_dialog(Method method) {
  return method == Method::Bye || method == Method::Prack || method == Method::Update ||
         method == Method::Info;
}

}  // namespace

void check_request(const SentCheck& check) {
  const sip::MessageView& request = check.message;
  const Method method = request.method();
  // An ACK and a CANCEL repeat their INVITE, which has been checked.
  if (method == Method::Ack || method == Method::Cancel) return;
  // In a dialog that the peer began, From and Call-ID are not of our making.
  if (!check.is_in_dialog() && !needs_a_dialog(method)) {
    if (check.rules().anonymous_call_id) check_call_id(check);
    check_from(check);
    if (check.rules().global_identity) check_preferred_identity(check);
  }

  if (method == Method::Register) check_register(check);
  if (method == Method::Refer) check_refer(check);
  if (method == Method::Subscribe) check_subscribe(check);
  if (method != Method::Invite) return;
  if (check.rules().announce_early_media && !request.lists(HeaderId::PEarlyMedia, "supported")) {
    check.report("CALL-2", "the INVITE lacks P-Early-Media: supported");
  }
  if (check.is_initial_invite()) {
    check_dialled(check);
    check_initial_invite(check);
  }
}

}  // namespace gm::tr114::detail
