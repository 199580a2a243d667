#include "line/addressee.hpp"

#include <charconv>

#include "line/implicit_registration.hpp"

namespace gm::tr114 {
namespace {

const Registration* line_named_by(Registrations lines, const sip::Uri& uri) {
  // Two accounts may be the same number in different forms, so the very same spelling goes first.
  for (const bool literally : {true, false}) {
    for (const auto& line : lines) {
      if (line->phase() != Registration::Phase::Active && line->phase() != Registration::Phase::Implicit)
        continue;
      if (literally ? uri.user == line->identity().user : line->identity().is_named_by(uri))
        return line.get();
    }
  }
  return nullptr;
}

/// The numbers of an entry's index, such as 1.1.2. They sort in the order in which the targets were tried.
std::vector<unsigned> history_index_of(const sip::NameAddr& entry) {
  std::vector<unsigned> numbers;
  for (std::string_view rest = entry.params.find("index").value_or(""); !rest.empty();) {
    std::from_chars(rest.data(), rest.data() + rest.size(), numbers.emplace_back());
    rest.remove_prefix(std::min(rest.find('.'), rest.size() - 1) + 1);
  }
  return numbers;
}

/// The identity to which the request was last sent, by History-Info (RFC 7044). The last entries may hold our
/// Contact, which names the line that registered and not the one that is called.
std::optional<sip::Uri> last_target_in_history(const sip::MessageView& request) {
  const sip::Uri& request_uri = request.request_uri();
  std::optional<sip::Uri> target;
  std::vector<unsigned> target_index;
  for (const auto& entry : request.all<sip::HeaderId::HistoryInfo>()) {
    if (!entry) continue;
    const bool is_diversion = entry->params.has("mp") || entry->uri.params.has("cause");
    const bool is_contact = entry->uri.host == request_uri.host && IpAddress::parse(request_uri.host);
    if (!is_diversion && (is_contact || entry->params.has("rc"))) continue;
    auto index = history_index_of(*entry);
    if (!index.empty() && index < target_index) continue;
    target = entry->uri;
    target_index = std::move(index);
  }
  return target;
}

/// The line whose number was called. To still names the first target of a call that was diverted.
const Registration* called_line(Registrations lines, const sip::MessageView& request) {
  if (const auto called = request.get<sip::HeaderId::PCalledPartyId>())
    return line_named_by(lines, called->uri);
  const auto target = last_target_in_history(request);
  const Registration* diverted_to = target ? line_named_by(lines, *target) : nullptr;
  return diverted_to != nullptr ? diverted_to : line_named_by(lines, request.to().uri);
}

bool receives_on(const Registration& line, const sip::Flow& flow) {
  return (line.binding() != nullptr && line.binding()->route()->flow == flow) ||
         (line.former_route() && line.former_route()->flow == flow);
}

/// Whether P-Associated-URI lists `uri`, which need not be a line of ours.
bool is_associated(const Registration& line, const sip::Uri& uri) {
  return line.binding() != nullptr &&
         line.binding()->includes(
             {.user = sip::unescape(uri.user), .country_code = line.identity().country_code});
}

}  // namespace

const Registration* addressee_of(Registrations lines, const sip::MessageView& request,
                                 const sip::Flow& flow) {
  const Registration* called = called_line(lines, request);

  // The Request-URI is a Contact of ours. An implicitly registered line has none, and shows in the headers.
  if (const Registration* line = line_named_by(lines, request.request_uri())) {
    return called != nullptr && registering_line(lines, *called) == line ? called : line;
  }

  // Otherwise the flow decides, unless the request is for a number that is plainly someone else's.
  const std::string_view user = request.request_uri().user;
  const bool is_number = !user.empty() && user.find_first_not_of("+0123456789") == std::string_view::npos;
  const Registration* only = nullptr;
  std::size_t on_flow = 0;
  for (const auto& line : lines) {
    if (!line->wanted() || !receives_on(*line, flow)) continue;
    if (is_number && is_associated(*line, request.request_uri())) return line.get();
    only = line.get();
    ++on_flow;
  }
  if (is_number) return nullptr;
  if (called != nullptr) return called;
  return on_flow == 1 ? only : nullptr;
}

}  // namespace gm::tr114
