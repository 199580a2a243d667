// The facade, and the order in which a batch is checked, stored and put into effect.
#include "gm/tr114/provisioning.hpp"

#include "provisioning/batch.hpp"
#include "provisioning/status.hpp"
#include "provisioning/storage.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t most_provisioned_lines = 64;

tr104::Factory factory_of(const Agent& agent, const ProvisioningOptions& options) {
  const UserAgentConfig& config = agent.config();
  return {.options = options,
          .network = tr104::NetworkSettings::of(config),
          .media = tr104::MediaSettings::of(config),
          .speech = agent.plans().media_of({}),
          .users = {config.network.country_code, config.profile.registration.accounts_are_numbers,
                    config.profile.messages.global_identity},
          .signalling_dscp = config.signalling_dscp,
          .call_waiting = config.profile.services.call_waiting,
          .message_waiting = config.profile.features.message_waiting};
}

}  // namespace

class Provisioning::State {
 public:
  State(Agent& agent, const ProvisioningOptions& options)
      : rollout(agent),
        agent_(agent),
        factory_(factory_of(agent, options)),
        names_(tr104::make_names(options.model, options.lines.size(), factory_.speech.codecs.size())),
        store_(options.remember ? agent.config().store : nullptr) {}

  Result<> start();
  Provisioned<std::vector<Parameter>> get(std::string_view path) const;
  Provisioned<SetStatus> set(const std::vector<ParameterValue>& values);

  tr104::Rollout rollout;

 private:
  tr104::Batch batch() const { return {factory_, names_, rollout}; }
  std::optional<tr104::Outcome> restore() const;
  tr104::Written current() const;
  Result<> save(const tr104::Written& written) const;
  Result<> commit(const tr104::Outcome& outcome) const;

  Agent& agent_;
  tr104::Factory factory_;
  std::vector<tr104::Name> names_;
  StateStore* store_;
  tr104::Written written_;
};

Result<> Provisioning::State::start() {
  auto settings = batch().settings_for({});
  if (!settings) return fail(settings.error());
  // A device that does not start could never be put right by its ACS, so the factory's settings are the last
  // resort.
  if (auto stored = restore()) {
    written_ = std::move(stored->written);
    settings = std::move(stored->settings);
  }
  rollout.aim_at(std::move(*settings));
  return {};
}

std::optional<tr104::Outcome> Provisioning::State::restore() const {
  if (store_ == nullptr) return std::nullopt;
  const Log& log = agent_.stack().platform().log();
  tr104::Written stored = tr104::load(*store_, factory_.options.model, names_, log);
  auto settings = batch().settings_for(stored);
  if (settings) return tr104::Outcome{std::move(stored), std::move(*settings)};

  // An update of the firmware must not cost the user the telephone over a codec or a timer.
  const std::string cause = settings.error().cause;
  stored = tr104::without_tuning(std::move(stored));
  settings = batch().settings_for(stored);
  if (!settings) {
    log.write(LogLevel::Error, "provisioning", "the stored settings are not used: " + settings.error().cause);
    return std::nullopt;
  }
  log.write(LogLevel::Warning, "provisioning",
            "the stored timers, codecs, RTP ports and MWI are not used: " + cause);
  return tr104::Outcome{std::move(stored), std::move(*settings)};
}

// Call waiting is the user's too (SVC-2), so a line with a number has it in the agent's own switch.
tr104::Written Provisioning::State::current() const {
  tr104::Written now = written_;
  const auto& lines = rollout.wanted().lines;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    if (const std::string& number = lines[index].account.user; !number.empty()) {
      now[{tr104::Field::CallWaiting, index + 1}] =
          agent_.line_services().call_waiting_of(number) ? "true" : "false";
    }
  }
  return now;
}

Provisioned<std::vector<Parameter>> Provisioning::State::get(std::string_view path) const {
  const bool partial = path.empty() || path.ends_with('.');
  const tr104::Written written = current();
  const tr104::Values values(factory_, written);
  std::vector<Parameter> found;
  for (const tr104::Name& name : names_) {
    std::string whole = factory_.options.root + name.path;
    if (partial ? !whole.starts_with(path) : whole != path) continue;
    auto value = tr104::status_text(agent_, rollout, name.key);
    if (!value) value = name.key.field == tr104::Field::Password ? "" : values.text(name);
    found.push_back({std::move(whole), std::move(*value), name.row->syntax.type,
                     name.row->access != tr104::Access::Read});
  }
  if (found.empty()) return tl::unexpected(Fault{FaultCode::InvalidName, "there is no such parameter"});
  return found;
}

Provisioned<SetStatus> Provisioning::State::set(const std::vector<ParameterValue>& values) {
  if (const auto allowed = agent_.may_start(); !allowed) {
    return tl::unexpected(Fault{FaultCode::RequestDenied, allowed.error().cause});
  }
  auto outcome = batch().try_on(current(), values);
  if (!outcome) return tl::unexpected(std::move(outcome.error()));
  if (!commit(*outcome)) {
    // The store's error is not passed on, as it might quote a password that it was given.
    return tl::unexpected(Fault{FaultCode::InternalError, "the settings could not be stored"});
  }
  written_ = std::move(outcome->written);
  rollout.aim_at(std::move(outcome->settings));
  return rollout.pending() ? SetStatus::Pending : SetStatus::Applied;
}

Result<> Provisioning::State::save(const tr104::Written& written) const {
  return store_ == nullptr ? Result<>{} : tr104::save(*store_, factory_.options.model, names_, written);
}

Result<> Provisioning::State::commit(const tr104::Outcome& outcome) const {
  LineServices& services = agent_.line_services();
  const tr104::Values values(factory_, outcome.written);
  const auto& lines = outcome.settings.lines;
  // A disabled line may share its number, and so its switch, with another: a wish for a change wins.
  std::map<std::string, bool> switches;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    const std::string& number = lines[index].account.user;
    const bool on = values.flag({tr104::Field::CallWaiting, index + 1});
    if (!number.empty() && services.call_waiting_of(number) != on) switches[number] = on;
  }

  if (auto saved = save(outcome.written); !saved) return saved;
  for (auto next = switches.begin(); next != switches.end(); ++next) {
    auto switched = services.switch_call_waiting(next->first, next->second);
    if (switched) continue;
    for (auto done = switches.begin(); done != next; ++done) {
      (void)services.switch_call_waiting(done->first, !done->second);
    }
    (void)save(written_);
    return switched;
  }
  return {};
}

Result<Provisioning> Provisioning::create(UserAgent& agent, const ProvisioningOptions& options) {
  Agent& inner = *agent.agent_;
  if (auto allowed = inner.may_start(); !allowed) return fail(allowed.error());
  if (inner.is_provisioned()) return fail(Errc::InvalidState, "the user agent is provisioned already");
  if (!options.root.ends_with('.')) return fail(Errc::InvalidArgument, "the root path ends with a dot");
  if (options.lines.empty() || options.lines.size() > most_provisioned_lines) {
    return fail(Errc::InvalidArgument, "a device has 1 to 64 lines to provision");
  }
  auto state = std::make_shared<State>(inner, options);
  if (auto started = state->start(); !started) return fail(started.error());
  // The agent shares the state: a line that waits to be disabled would else refuse calls, registered, for
  // ever.
  inner.provision([state] { state->rollout.advance(); });
  // The handle has a count of its own, by which the lines know for how long the ACS has the say over them.
  const auto handle = std::make_shared<std::shared_ptr<State>>(state);
  inner.lines().put_under_provisioning(state->rollout.lines(), handle);
  return Provisioning(std::shared_ptr<State>(handle, state.get()));
}

Provisioning::Provisioning(std::shared_ptr<State> state) : state_(std::move(state)) {}
Provisioning::Provisioning(Provisioning&& other) noexcept = default;
Provisioning& Provisioning::operator=(Provisioning&& other) noexcept = default;
Provisioning::~Provisioning() = default;

Provisioned<std::vector<Parameter>> Provisioning::get(std::string_view path) const {
  return state_->get(path);
}

Provisioned<SetStatus> Provisioning::set(const std::vector<ParameterValue>& values) {
  return state_->set(values);
}

bool Provisioning::pending() const {
  return state_->rollout.pending();
}

std::vector<LineId> Provisioning::lines() const {
  return state_->rollout.lines();
}

std::string_view to_string(ParameterType type) {
  if (type == ParameterType::Boolean) return "boolean";
  return type == ParameterType::UnsignedInt ? "unsignedInt" : "string";
}

}  // namespace gm::tr114
