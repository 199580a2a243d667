#include "line/lines.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "line/addressee.hpp"
#include "line/checks.hpp"
#include "line/implicit_registration.hpp"
#include "registration/instance_id.hpp"

namespace gm::tr114 {
namespace {

tl::unexpected<Error> stale_line() {
  return fail(Errc::NotFound, "no such line");
}

}  // namespace

// Putting the parts together.

Lines::Lines(sip::Stack& stack, RegistrationSettings settings, LineHandlers handlers,
             bool needs_global_numbers)
    : stack_(stack),
      settings_(std::move(settings)),
      handlers_(std::move(handlers)),
      needs_global_numbers_(needs_global_numbers),
      flows_(stack, settings_.network),
      locator_(stack.platform(), stack.options().limits, [this] { on_located(); }),
      chooser_(stack.platform(), settings_.policy, stack.options().limits),
      queue_(stack.platform().loop(), settings_.rules),
      table_(stack.platform().loop(),
             [this](LineId line, const Account& account) {
               return std::make_unique<Registration>(
                   stack_, settings_, locator_, chooser_, flows_, queue_,
                   identity_of(line, account, settings_), credentials_of(account),
                   [this](Registration& from, const Registration::Notice& notice) {
                     std::visit([&](auto one) { answer(from, one); }, notice);
                   });
             }),
      monitor_(stack.platform(), flows_, settings_.rules,
               [this](NetworkChange change) { on_network_change(change); }),
      feedback_(settings_.rules, stack.options().limits, table_, locator_, chooser_, flows_),
      dialog_routes_(stack.platform().loop(), settings_.rules, table_, locator_, chooser_, flows_),
      emergency_routes_(stack.platform().loop(), settings_.rules, table_, locator_, chooser_, flows_),
      message_summaries_(stack, settings_.rules, table_, chooser_, handlers_.on_message_summary) {}

Result<std::unique_ptr<Lines>> Lines::create(sip::Stack& stack, StateStore& store, NetworkConfig network,
                                             const RegistrationRules& rules, RegistrationPolicy policy,
                                             LineHandlers handlers, bool needs_global_numbers) {
  if (auto sound = check(network); !sound) return fail(sound.error());
  if (auto sound = check_rules(rules); !sound) return fail(sound.error());

  std::unique_ptr<Lines> lines(new Lines(stack, {std::move(network), rules, std::move(policy), {}},
                                         std::move(handlers), needs_global_numbers));
  if (auto ready = lines->locator_.configure(lines->network(), rules); !ready) return fail(ready.error());
  lines->monitor_.set_proxies(lines->locator_.targets());
  lines->settings_.instance = load_instance_id(store, stack.platform().random(), stack.platform().log());
  return lines;
}

// What the lines tell.

void Lines::answer(Registration& line, Registration::Reported /*notice*/) {
  on_event(line);
}

void Lines::answer(Registration& line, Registration::RoundDue /*notice*/) const {
  const Registration* other =
      settings_.rules.implicit_registration ? line_that_includes(table_.lines(), line) : nullptr;
  other != nullptr ? line.join_implicit_registration(*other) : line.begin_round();
}

void Lines::answer(Registration& line, Registration::Bound /*notice*/) const {
  line.complete_registration(needs_tcp(line));
}

void Lines::answer(Registration& line, Registration::BindingKept /*notice*/) {
  if (needs_tcp(line)) line.try_tcp();
  on_binding_changed(line);
}

void Lines::answer(Registration& line, Binding::Notified notice) const {
  distribute_reginfo(table_.lines(), line, *notice.reginfo, settings_.instance);
}

void Lines::answer(Registration& /*line*/, Registration::AddressGone /*notice*/) {
  monitor_.report(NetworkChange::Possible);
}

void Lines::answer(Registration& line, Registration::Deregistered notice) {
  if (notice.is_news) on_event(line);
  if (line.wanted()) line.switch_on();
  table_.sweep_soon();
}

void Lines::on_event(Registration& line) {
  const RegistrationEvent& event = line.latest();
  if (event.cause == RegistrationCause::Rejected && handlers_.end_calls) handlers_.end_calls(event.line);
  if (handlers_.on_event) handlers_.on_event(event);
  on_binding_changed(line);
}

void Lines::on_binding_changed(const Registration& line) {
  if (settings_.rules.implicit_registration) review_implicit_registrations(table_.lines(), line);
  message_summaries_.review();
  if (handlers_.on_routes_changed) handlers_.on_routes_changed();
}

void Lines::on_located() {
  chooser_.note_targets(locator_.targets());
  const bool is_news = monitor_.set_proxies(locator_.last_known_targets());
  emergency_routes_.on_located();
  for (const auto& line : table_.lines()) line->on_located();
  if (is_news && handlers_.on_routes_changed) handlers_.on_routes_changed();
}

void Lines::on_network_change(NetworkChange change) {
  if (change != NetworkChange::Possible) {
    locator_.restart(network().bind);
    chooser_.forget_failures();
  }
  for (const auto& line : table_.lines()) line->on_network_change(change);
  if (handlers_.on_addresses_changed) handlers_.on_addresses_changed();
  if (handlers_.on_routes_changed) handlers_.on_routes_changed();
}

/// Whether an INVITE of any line that calls through this line's binding would not fit one datagram (NET-4).
bool Lines::needs_tcp(const Registration& registering) const {
  const Binding& binding = *registering.binding();
  if (!network().tcp_for_large_invites || binding.route()->flow.reliable() || !handlers_.invite_bytes)
    return false;
  return std::ranges::any_of(table_.lines(), [&](const auto& line) {
    const bool calls_through_it = line.get() == &registering || (settings_.rules.implicit_registration &&
                                                                 binding.includes(line->identity()));
    return calls_through_it &&
           handlers_.invite_bytes(*route_of(*line, binding)) > stack_.options().udp_message_bytes;
  });
}

// For the application.

Result<LineId> Lines::add(const LineConfig& config) {
  const auto account = usable_account(config, {});
  if (!account) return fail(account.error());
  const LineId id = table_.new_id();
  table_.insert(id, *account);
  return id;
}

Result<> Lines::update(LineId line, const LineConfig& config) {
  if (table_.find(line) == nullptr) return stale_line();
  if (!provisioning_.expired() && std::ranges::find(provisioned_, line) != provisioned_.end()) {
    return fail(Errc::InvalidState, "the line is provisioned: change it by its TR-104 parameters");
  }
  auto account = usable_account(config, line);
  if (!account) return fail(account.error());
  account->domain = accounts().at(line).domain;
  account->enabled = accounts().at(line).enabled;
  table_.update(line, *account);
  return {};
}

/// The account that `config` stands for, if `line` or a new line may have it.
Result<Account> Lines::usable_account(const LineConfig& config, LineId line) const {
  if (shutting_down_) return fail(Errc::InvalidState, "the user agent is shutting down");
  auto account = account_for(
      config, {network().country_code, settings_.rules.accounts_are_numbers, needs_global_numbers_});
  if (!account) return account;
  for (const auto& [id, other] : accounts()) {
    if (id != line && other.user == account->user) {
      return fail(Errc::InvalidArgument,
                  fmt::format("there is a line with the number {} already", other.user));
    }
  }
  return account;
}

Result<> Lines::remove(LineId line) {
  if (table_.find(line) == nullptr) return stale_line();
  table_.remove([line](LineId other) { return other == line; });
  return {};
}

Result<> Lines::unregister(LineId line) {
  Registration* found = table_.find(line);
  if (found == nullptr) return stale_line();
  found->deregister();
  on_binding_changed(*found);
  return {};
}

Result<> Lines::register_now(LineId line) {
  Registration* found = table_.find(line);
  if (found == nullptr) return stale_line();
  if (shutting_down_) return fail(Errc::InvalidState, "the user agent is shutting down");
  if (!accounts().at(line).enabled) return fail(Errc::InvalidState, "the line is disabled");
  Registration* registering = registering_line(table_.lines(), *found);
  table_.register_now(registering != nullptr ? *registering : *found);
  return {};
}

void Lines::address_changed(std::optional<IpAddress> bind) {
  if (bind) settings_.network.bind = bind;
  monitor_.report(NetworkChange::Reported);
}

void Lines::shut_down(std::function<void()> done) {
  shutting_down_ = true;
  table_.deregister_all(std::move(done));
}

std::vector<LineId> Lines::ids() const {
  std::vector<LineId> ids;
  for (const auto& line : table_.lines()) ids.push_back(line->identity().line);
  return ids;
}

Result<LineStatus> Lines::status(LineId line) const {
  const Registration* found = table_.find(line);
  if (found == nullptr) return stale_line();
  LineStatus status{
      .identity = found->identity().uri, .latest = found->latest(), .counters = found->counters()};
  const Registration* registering = registering_line(table_.lines(), *found);
  status.next_attempt = (registering != nullptr ? registering : found)->next_attempt();
  if (registering == nullptr) return status;

  const Binding& binding = *registering->binding();
  const SeenFrom& seen_from = binding.grant().seen_from;
  status.local = binding.route()->flow.local();
  status.expires = binding.expires();
  status.associated = binding.grant().associated;
  status.subscribed = binding.subscribed();
  status.mediasec = binding.route()->mediasec;
  if (seen_from.address || seen_from.port) status.public_address = binding.route()->public_address;
  return status;
}

bool Lines::is_registered(LineId line) const {
  const Registration* found = table_.find(line);
  return found != nullptr && found->registered();
}

// For provisioning. A line that gets another account or network is replaced by a new one with its id, which
// starts when the old one has deregistered (SVC-13).

LineId Lines::reserve() {
  const LineId id = table_.new_id();
  table_.insert(id, {.enabled = false});
  return id;
}

void Lines::put_under_provisioning(std::vector<LineId> lines, std::weak_ptr<const void> provisioning) {
  provisioned_ = std::move(lines);
  provisioning_ = std::move(provisioning);
}

void Lines::change_accounts(const Accounts& changed) {
  table_.remove([&](LineId line) { return changed.contains(line); });
  for (const auto& [line, account] : changed) table_.insert(line, account);
}

Result<> Lines::check_network(NetworkConfig candidate, const RegistrationRules& rules) const {
  candidate.bind = network().bind;
  if (auto sound = check(candidate); !sound) return sound;
  if (auto sound = check_rules(rules); !sound) return sound;
  return Locator::check(stack_.platform(), candidate, rules);
}

Result<> Lines::change_network(NetworkConfig next, RegistrationRules rules, Accounts changed) {
  next.bind = network().bind;
  if (auto ready = locator_.configure(next, rules); !ready) return ready;

  std::vector<LineId> switched_off;
  for (const auto& [line, account] : accounts()) {
    if (changed.emplace(line, account).second && !table_.find(line)->wanted()) switched_off.push_back(line);
  }
  // The deregistrations are written while the old settings still hold.
  table_.remove([](LineId /*line*/) { return true; });
  settings_.network = std::move(next);
  settings_.rules = std::move(rules);
  chooser_.forget_failures();
  monitor_.set_proxies(locator_.targets());
  for (const auto& [line, account] : changed) table_.insert(line, account);
  for (const LineId line : switched_off) table_.find(line)->switch_off();
  return {};
}

// For calls.

Result<LineRoutePtr> Lines::route(LineId line) {
  if (!monitor_.is_told()) monitor_.check();
  const Registration* found = table_.find(line);
  if (found == nullptr) return stale_line();
  const Registration* registering = registering_line(table_.lines(), *found);
  if (registering == nullptr || !found->registered()) {
    const std::string& detail = found->latest().detail;
    return fail(Errc::InvalidState,
                detail.empty() ? "the line is not registered yet" : "the line is not registered: " + detail);
  }
  // No new request goes to a proxy within its Retry-After while another may take the line (DNS-3).
  const Binding& binding = *registering->binding();
  if (registering->is_moving() && chooser_.calling_barred_for(binding.route()->proxy.address) > Duration{0}) {
    return fail(Errc::InvalidState, "the line is moving to another proxy");
  }
  return route_of(*found, binding);
}

void Lines::prepare_emergency_call(LineId line) {
  monitor_.check();
  emergency_routes_.prepare(line);
}

LineRoutePtr Lines::route_for(const sip::MessageView& request, const sip::Flow& flow) const {
  const sip::Flow own = flow.outbound_flow();
  const Registration* line = addressee_of(table_.lines(), request, own);
  if (line == nullptr) return nullptr;
  const Registration* registering = registering_line(table_.lines(), *line);
  LineRoutePtr registered = registering != nullptr ? route_of(*line, *registering->binding()) : nullptr;
  if (registered && registered->flow == own) return registered;
  if (line->former_route() && line->former_route()->flow == own) return line->former_route();

  const ProxyTarget sender{own.remote(), own.protocol()};
  if (!registered) return std::make_shared<const LineRoute>(line->unregistered_route(sender, own));
  auto route = std::make_shared<LineRoute>(*registered);
  route->set_flow(sender, own, keep_alive_for(own.protocol(), settings_.rules));
  return route;
}

bool Lines::receive(sip::IncomingRequest& request) {
  if (request.message.method() != sip::Method::Notify) return false;
  const auto takes_it = [&](const auto& line) { return line->receive(request); };
  return std::ranges::any_of(table_.lines(), takes_it) || message_summaries_.receive(request);
}

}  // namespace gm::tr114
