// Lines as the application sees them. for_calls.cpp has the other half.
#include "line/lines.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "line/checks.hpp"
#include "line/numbers.hpp"
#include "registration/instance_id.hpp"
#include "registration/registration.hpp"
#include "text/text.hpp"

namespace gm::tr114 {
namespace {

tl::unexpected<Error> stale_line() {
  return fail(Errc::NotFound, "no such line");
}

/// Whether the same hosts have the same priorities, in whatever order.
bool same_plan(const std::vector<ProxyTarget>& a, const std::vector<ProxyTarget>& b) {
  const auto within = [](const auto& some, const auto& others) {
    return std::ranges::all_of(some, [&](const ProxyTarget& one) {
      return std::ranges::any_of(others, [&](const ProxyTarget& other) {
        return one.priority == other.priority && iequals(one.host, other.host);
      });
    });
  };
  return within(a, b) && within(b, a);
}

}  // namespace

Lines::Lines(std::unique_ptr<LineContext> context)
    : context_(std::move(context)), sweep_timer_(context_->platform.loop()) {
  context_->locator->on_done = [this] { on_located(); };
  context_->on_left = [this] { sweep_timer_.start({}, [this] { sweep(); }); };
}

Lines::~Lines() = default;

Result<std::unique_ptr<Lines>> Lines::create(sip::Stack& stack, StateStore& store, NetworkConfig network,
                                             const RegistrationRules& rules, RegistrationPolicy policy,
                                             LineHandlers handlers) {
  if (auto sound = check(network); !sound) return fail(sound.error());
  if (auto sound = check_rules(rules); !sound) return fail(sound.error());

  auto context =
      std::make_unique<LineContext>(stack, std::move(network), rules, std::move(policy), std::move(handlers));
  Platform& platform = stack.platform();
  auto locator = Locator::create(platform, context->network, context->rules, stack.options().limits);
  if (!locator) return fail(locator.error());
  context->locator = std::move(*locator);
  context->instance = load_instance_id(store, platform.random(), platform.log());
  return std::unique_ptr<Lines>(new Lines(std::move(context)));
}

Result<LineId> Lines::add(const LineConfig& config) {
  if (shutting_down_) return fail(Errc::InvalidState, "the user agent is shutting down");
  auto user = global_number(config.number, network().country_code);
  if (!user) return fail(user.error());
  if (has_control_character(config.user)) {
    return fail(Errc::InvalidArgument, "a line's user may not hold control characters");
  }
  for (const auto& line : context_->lines) {
    if (!line->removed && line->identity().user == *user) {
      return fail(Errc::InvalidArgument, fmt::format("there is a line with the number {} already", *user));
    }
  }

  const LineId id{++last_id_};
  start(id, {.user = std::move(*user), .auth_user = config.user, .password = config.password});
  return id;
}

void Lines::start(LineId id, const Account& account) {
  accounts_[id] = account;
  const std::string& user = account.user;
  std::string uri =
      fmt::format("sip:{}@{}{}", user, account.domain.empty() ? network().domain : account.domain,
                  user.starts_with('+') ? ";user=phone" : "");
  sip::Credentials credentials{account.auth_user.empty() ? user : account.auth_user, account.password};
  Registration& line = *context_->lines.emplace_back(std::make_unique<Registration>(
      *context_, LineIdentity{id, user, std::move(uri)}, std::move(credentials)));
  account.enabled ? line.hurry() : line.keep_off();
}

Result<> Lines::remove(LineId line) {
  Registration* found = find(line);
  if (found == nullptr) return stale_line();
  accounts_.erase(line);
  found->removed = true;
  found->stop();
  return {};
}

Result<> Lines::unregister(LineId line) {
  Registration* found = find(line);
  if (found == nullptr) return stale_line();
  found->stop();
  return {};
}

Result<> Lines::register_now(LineId line) {
  Registration* found = find(line);
  if (found == nullptr) return stale_line();
  if (shutting_down_) return fail(Errc::InvalidState, "the user agent is shutting down");
  if (!accounts_.at(line).enabled) return fail(Errc::InvalidState, "the line is disabled");
  Registration* carrier = found->carrier();
  (carrier != nullptr ? carrier : found)->hurry();
  return {};
}

void Lines::address_changed(std::optional<IpAddress> bind) {
  if (bind) context_->network.bind = bind;
  context_->locator->reset();
  context_->chooser.forgive_all();
  for (const auto& line : context_->lines) line->on_address_changed();
  if (context_->handlers.on_addresses_changed) context_->handlers.on_addresses_changed();
}

void Lines::shut_down(std::function<void()> done) {
  shutting_down_ = true;
  if (done) shut_down_done_.push_back(std::move(done));
  for (Registration* line : in_leaving_order()) line->stop();
  context_->on_left();
}

// Covered lines go first, or they would set out to register when their carrier leaves.
std::vector<Registration*> Lines::in_leaving_order() const {
  std::vector<Registration*> order;
  for (const bool covered : {true, false}) {
    for (const auto& line : context_->lines) {
      if ((line->phase() == Registration::Phase::Covered) == covered) order.push_back(line.get());
    }
  }
  return order;
}

void Lines::sweep() {
  const auto is_off = [](const auto& line) { return line->phase() == Registration::Phase::Off; };
  auto& lines = context_->lines;
  std::erase_if(lines, [&](const auto& line) { return line->removed && is_off(line); });
  for (const auto& line : lines) {
    const bool never_started = is_off(line) && line->status().latest.state == RegistrationState::Registering;
    if (never_started && line->wanted()) line->hurry();
  }
  if (!std::ranges::all_of(lines, is_off)) return;
  for (const auto& done : std::exchange(shut_down_done_, {})) done();
}

void Lines::on_located() {
  // DNS-2: new priorities are the operator's word, and outweigh what we remember of failures.
  const auto& targets = context_->locator->targets();
  if (!targets.empty() && !same_plan(targets, located_)) {
    if (!located_.empty()) context_->chooser.forgive_all();
    located_ = targets;
    if (context_->handlers.on_routes_changed) context_->handlers.on_routes_changed();
  }
  for (const auto& line : context_->lines) line->on_located();
}

Registration* Lines::find(LineId line) const {
  for (const auto& candidate : context_->lines) {
    if (candidate->identity().line == line && !candidate->removed) return candidate.get();
  }
  return nullptr;
}

std::vector<LineId> Lines::ids() const {
  std::vector<LineId> ids;
  for (const auto& line : context_->lines) {
    if (!line->removed) ids.push_back(line->identity().line);
  }
  return ids;
}

Result<LineStatus> Lines::status(LineId line) const {
  const Registration* found = find(line);
  if (found == nullptr) return stale_line();
  return found->status();
}

bool Lines::is_registered(LineId line) const {
  const Registration* found = find(line);
  return found != nullptr && found->registered();
}

const NetworkConfig& Lines::network() const {
  return context_->network;
}

}  // namespace gm::tr114
