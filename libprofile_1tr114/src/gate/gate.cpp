#include "gm/tr114/gate.hpp"

#include <fmt/format.h>

#include "gate/inbound.hpp"
#include "gate/sent_check.hpp"

namespace gm::tr114 {

std::string Violation::to_string() const {
  if (clause.empty()) return fmt::format("{}: {}", rule, explanation);
  return fmt::format("{} ({}): {}", rule, clause, explanation);
}

bool demands_preconditions(const sip::MessageView& response) {
  return response.status() == 421 && response.method() == sip::Method::Invite &&
         response.lists(sip::HeaderId::Require, "precondition");
}

Gate::Gate(const Profile& profile, const Limits& limits)
    : compiled_(std::make_shared<const detail::CompiledProfile>(profile, limits)) {}

std::vector<Violation> Gate::check_sent(const sip::MessageView& message, const SendFacts& facts) const {
  return detail::check_sent(*compiled_, message, facts);
}

Verdict Gate::check_received(const sip::MessageView& message) const {
  return detail::check_received(*compiled_, message);
}

sip::Builder Gate::rejection_headers(const sip::MessageView& request, int status) const {
  return detail::rejection_headers(*compiled_, request, status);
}

std::optional<sip::Message> Gate::discard(sip::MessageView& message, const Verdict& verdict) const {
  return detail::discard(*compiled_, message, verdict);
}

Result<> Gate::may_send_request(sip::Method method) const {
  if (method != sip::Method::Unknown && compiled_->sent.requests[static_cast<std::size_t>(method)]) return {};
  return fail(compiled_->unsendable_request(sip::to_string(method)).to_error());
}

Result<> Gate::may_send_status(int status) const {
  if (status >= 100 && status <= 699 && compiled_->sent.statuses[status]) return {};
  return fail(compiled_->unsendable_status(status).to_error());
}

Result<> Gate::may_send_header(std::string_view name) const {
  const sip::HeaderId id = sip::header_named(name);
  if (id != sip::HeaderId::Unknown) {
    if (!compiled_->barred_headers.contains(id)) return {};
    return fail(compiled_->unsendable_header(sip::to_string(id)).to_error());
  }
  for (const std::string_view barred : compiled_->barred_names) {
    if (iequals(barred, name)) return fail(compiled_->unsendable_header(barred).to_error());
  }
  return {};
}

Result<> Gate::may_send_body(std::string_view type) const {
  const auto parsed = sip::parse_value<sip::MediaType>(type);
  if (parsed && compiled_->allows(Way::Sending, *parsed)) return {};
  return fail(compiled_->unsendable_body(parsed ? detail::type_name(*parsed) : type).to_error());
}

int Gate::effective_status(int status) const {
  return compiled_->effective_status(status);
}

bool Gate::reads(const sip::MediaType& type) const {
  return compiled_->allows(Way::Receiving, type);
}

bool Gate::understands(std::string_view tag) const {
  return compiled_->understands(tag);
}

std::string_view Gate::allow() const {
  return compiled_->allow;
}

std::string_view Gate::supported(sip::Method method) const {
  if (method == sip::Method::Options) return compiled_->supported_anywhere;
  return method == sip::Method::Register ? compiled_->supported_in_register : compiled_->supported_in_calls;
}

std::string_view Gate::accept(sip::Method method) const {
  return method == sip::Method::Invite ? compiled_->accept_in_calls : compiled_->accept_anywhere;
}

const Profile& Gate::profile() const {
  return compiled_->profile;
}

const Limits& Gate::limits() const {
  return compiled_->limits;
}

Violation Gate::violation(std::string_view rule, std::string explanation) const {
  return compiled_->violation(rule, std::move(explanation));
}

}  // namespace gm::tr114
