#include "week.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "carrier.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"
#include "pace.hpp"
#include "support/allocations.hpp"

namespace gm::bench {
namespace {

using namespace std::chrono_literals;
using sip::Method;

enum class Fault : std::uint8_t {
  Loss,
  DnsOutage,
  ProxyKilled,
  ProxySilent,
  LinkDown,
  Forbidden,
  Unavailable,
  RetryAfter,
  ServerError,
  Reset,
  NewAddress,
  NewPriorities,
  Count,
};

// The bound on recovery: a round that began during the fault fails, its wait passes, and the next succeeds.
// Such a round has four addresses to try, each after two DNS time-outs, other lines' turns and Timer F.
constexpr Duration longest_round = 4 * (10s + 4s + 32s);
constexpr Duration recovery_bound = 30min + longest_round;
constexpr Duration forbidden_bound = 60min + longest_round;

/// The time from the end of one spell of faults to the next. note() holds each event in it to these.
struct Calm {
  TimePoint since;
  /// The longest wait has passed, and a round. A binding can outlast the faults and expire during that wait.
  TimePoint deadline;
  /// Every line has refreshed. Without keep-alives nothing shows a dead flow sooner; one round must mend it.
  TimePoint all_noticed;
  Duration* slowest;
};

class WeekRun {
 public:
  explicit WeekRun(std::uint64_t seed) : carrier_(seed, result_.failures) {
    const tr114::TransportChoice transports[] = {tr114::TransportChoice::Udp, tr114::TransportChoice::Tcp,
                                                 tr114::TransportChoice::Tls};
    tr114::UserAgentConfig config{.profile = one_in(5) ? tr114::netcologne() : tr114::telekom(),
                                  .network = {std::string(Carrier::domain), transports[seed % 3]},
                                  .srtp = tr114::SrtpUse::Never};
    config.network.connection_per_line = one_in(2);
    if (one_in(4)) config.profile.registration.keep_alive = tr114::KeepAlive::PingPong;
    network_.options().profile = config.profile;
    network_.options().grant = std::chrono::seconds(660 + random().below(3600 - 660 + 1));
    network_.on_request([this](const testkit::Received& request) { return serve(request); });
    simulation_.add_tap([this](const Packet& packet) { pace_.see(packet); });

    agent_.emplace(tr114::UserAgent::create(host_, *media_, std::move(config)).value());
    agent_->add_listener({.on_registration = [this](const tr114::RegistrationEvent& event) { note(event); }});
    const bool challenges = !one_in(4);
    for (std::uint64_t n = 1 + random().below(3); n > 0; --n) {
      numbers_.push_back(fmt::format("+4930555010{}", n));
      if (challenges) network_.add_account(numbers_.back(), "secret");
      agent_->add_line({numbers_.back(), "", "secret"}).value();
    }
  }

  WeekResult run() {
    const TimePoint end = simulation_.now() + 7 * 24h;
    const std::size_t before = settled_bytes();
    change_address();  // The pace checker has just forgotten the bindings, and must see them made.
    simulation_.run_for(2min);
    while (simulation_.now() < end && result_.failures.empty()) {
      episode();
      simulation_.run_for(random().between(0s, 2h));
    }
    if (!result_.failures.empty()) return result_;

    result_.growth = static_cast<std::ptrdiff_t>(settled_bytes() - before);
    if (result_.growth != 0)
      result_.failures.push_back(fmt::format("the heap changed by {} bytes", result_.growth));
    result_.attempts = pace_.attempts();
    return result_;
  }

 private:
  Random& random() { return host_.random(); }
  bool one_in(std::uint64_t n) { return random().below(n) == 0; }

  bool serve(const testkit::Received& request) {
    if (request->method() == Method::Subscribe && notifies_) {
      testkit::Leg notifier(request);
      notifier.reply(200, {"Expires: 7200"});
      if (request->to().tag.empty())
        notifier.send(Method::Notify, {"Event: reg\nSubscription-State: active"});
      return true;
    }
    const std::size_t proxy = Carrier::proxy_of(request.flow());
    if (request->method() != Method::Register || refusals_[proxy] == 0) return false;
    request.reply(
        refusals_[proxy],
        {retry_after_ > 0 && refusals_[proxy] == 503 ? fmt::format("Retry-After: {}", retry_after_) : ""});
    return true;
  }

  void note(const tr114::RegistrationEvent& event) {
    const bool up = event.state == tr114::RegistrationState::Registered;
    const std::size_t line = event.line.value - 1;
    const TimePoint now = simulation_.now();
    const auto down_since = down_since_.at(line);
    down_since_[line] = up ? std::nullopt : std::optional(down_since.value_or(now));
    if (up || (!down_since && event.cause == tr114::RegistrationCause::FlowLost))
      pace_.excuse(numbers_.at(line));
    went_down_ = went_down_ || !up;
    if (!calm_) return;

    if (!up && now > calm_->all_noticed) complain("a line is down although there is no fault");
    if (!up || !down_since) return;
    if (now > std::max(calm_->deadline, *down_since + longest_round))
      complain("a line was not registered within the bound");
    *calm_->slowest = std::max(*calm_->slowest, now - std::max(calm_->since, *down_since));
  }

  void inject(Fault fault) {
    // Half of the faults at proxies hit both.
    const std::size_t first = random().below(2);
    const std::size_t hit[] = {first, one_in(2) ? first : 1 - first};
    const auto refuse = [&](int status) { refusals_[hit[0]] = refusals_[hit[1]] = status; };
    switch (fault) {
      case Fault::Loss:
        simulation_.faults() = {
            .loss = static_cast<double>(1 + random().below(9)) / 10, .duplication = 0.1, .jitter = 200ms};
        pace_.unreliable = true;
        break;
      case Fault::DnsOutage: return simulation_.dns().set_down(true);
      case Fault::ProxyKilled:
        for (const std::size_t proxy : hit) carrier_.set_running(proxy, !(killed_[proxy] = true));
        break;
      case Fault::ProxySilent:
        for (const std::size_t proxy : hit) carrier_.hosts[proxy]->set_online(false);
        break;
      case Fault::LinkDown: return host_.set_online(false);
      case Fault::Forbidden: return refuse(403);
      case Fault::RetryAfter: retry_after_ = 1 + random().below(900); return refuse(503);
      case Fault::Unavailable: return refuse(503);
      case Fault::ServerError: return refuse(500);
      case Fault::Reset: return host_.reset_streams();
      case Fault::NewAddress: return change_address();
      case Fault::NewPriorities:
      case Fault::Count: return carrier_.prefer(first);
    }
  }

  void change_address() {
    last_octet_ = 100 + (last_octet_ + 1) % 100;
    host_.set_addresses({IpAddress::parse(fmt::format("192.0.2.{}", last_octet_)).value(),
                         IpAddress::parse(fmt::format("2001:db8::{}", last_octet_)).value()});
    pace_.new_address();
    if (const auto told = agent_->address_changed(); !told) complain(told.error().cause);
  }

  void heal() {
    simulation_.faults() = {};
    simulation_.dns().set_down(false);
    host_.set_online(true);
    for (const std::size_t proxy : {0, 1}) {
      carrier_.hosts[proxy]->set_online(true);
      if (std::exchange(killed_[proxy], false)) carrier_.set_running(proxy, true);
    }
    refusals_ = {};
    retry_after_ = 0;
  }

  void episode() {
    ++result_.episodes;
    went_down_ = false;
    calm_.reset();
    bool forbidden = false;
    for (std::uint64_t n = 1 + random().below(2); n > 0; --n) {
      const auto fault = static_cast<Fault>(random().below(static_cast<std::uint64_t>(Fault::Count)));
      forbidden = forbidden || fault == Fault::Forbidden;
      inject(fault);
      simulation_.run_for(random().between(1s, one_in(2) ? 2min : 3h));
    }
    heal();

    const TimePoint healed = simulation_.now();
    calm_ = {healed, healed + (forbidden ? forbidden_bound : recovery_bound),
             healed + network_.options().grant + longest_round,
             forbidden ? &result_.slowest_forbidden : &result_.slowest};
    simulation_.run_for(calm_->all_noticed - healed);
    pace_.unreliable = false;
    const Duration left = std::max(calm_->deadline - simulation_.now(), Duration{0});
    if (!all_registered() && !simulation_.run_until([this] { return all_registered(); }, left))
      return complain("a line is not registered within the bound");
    for (const std::string& number : numbers_) network_.request(Method::Options, number).expect(200);
    if (went_down_) ++result_.outages;
  }

  bool all_registered() const {
    for (std::uint64_t line = 1; line <= numbers_.size(); ++line) {
      if (!agent_->is_registered({line})) return false;
    }
    return true;
  }

  void complain(std::string_view what) {
    result_.failures.push_back(fmt::format("at {} s: {}", simulation_.now().time_since_epoch() / 1s, what));
  }

  /// The heap in a state that both ends of the week can be brought to: all lines freshly registered at the
  /// first proxy from a new address, with no transaction left.
  std::size_t settled_bytes() {
    calm_.reset();
    carrier_.prefer(0);
    simulation_.run_for(2h);
    // The test kit holds on to connections from addresses that have gone.
    for (const std::size_t proxy : {0, 1}) carrier_.set_running(proxy, true);
    change_address();
    simulation_.run_for(2min);
    network_.forget();
    pace_.forget();
    // A keep-alive that is on its way is on the simulation's heap, so one look is not enough.
    const std::size_t first = test::live_bytes();
    simulation_.run_for(100ms);
    return std::min(first, test::live_bytes());
  }

  WeekResult result_;
  Carrier carrier_;
  Simulation& simulation_ = carrier_.simulation;
  testkit::Network& network_ = carrier_.network;
  SimulatedHost& host_ = simulation_.add_host("192.0.2.100", "2001:db8::100");
  std::unique_ptr<rtp::SoftwareEngine> media_ = rtp::make_software_engine(host_);
  PaceChecker pace_{simulation_.loop(), result_.failures};
  std::optional<tr114::UserAgent> agent_;
  std::vector<std::string> numbers_;

  const bool notifies_ = one_in(2);
  std::array<int, 2> refusals_{};
  std::array<bool, 2> killed_{};
  std::uint64_t retry_after_ = 0;
  int last_octet_ = 100;
  bool went_down_ = false;
  std::array<std::optional<TimePoint>, 3> down_since_;
  std::optional<Calm> calm_;
};

}  // namespace

WeekResult run_week(std::uint64_t seed) {
  return WeekRun(seed).run();
}

}  // namespace gm::bench
