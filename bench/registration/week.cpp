#include "week.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "chance.hpp"
#include "household.hpp"
#include "line_watch.hpp"
#include "pace.hpp"
#include "support/allocations.hpp"
#include "trace.hpp"

namespace gm::bench {
namespace {

using namespace std::chrono_literals;
using sip::Method;

/// REG-11: how soon the lines can be called again after a change that nobody reports to the agent.
constexpr Duration new_address_bound = 5s;
constexpr Duration new_mapping_bound = 150s;

/// What a seed chooses once.
struct Setting {
  Setting(std::uint64_t seed, Random& random) {
    const tr114::TransportChoice transports[] = {tr114::TransportChoice::Udp, tr114::TransportChoice::Tcp,
                                                 tr114::TransportChoice::Tls};
    config = {.profile = one_in(random, 5) ? tr114::netcologne() : tr114::telekom(),
              .network = {std::string(Carrier::domain), transports[seed % 3]},
              .srtp = tr114::SrtpUse::Never};
    config.network.connection_per_line = one_in(random, 2);
    if (one_in(random, 3)) config.network.family = Family::V4;
    if (one_in(random, 4)) config.profile.registration.keep_alive = tr114::KeepAlive::PingPong;
    // This makes an INVITE as long as real names and routes do: more than PPPoE carries in one packet.
    if (one_in(random, 4)) {
      config.user_agent = std::string(100, 'x');
      service_route = fmt::format("<sip:{}@scscf.{};lr>", std::string(300, 'x'), Carrier::domain);
    }
    grant = std::chrono::seconds(660 + random.below(3600 - 660 + 1));
    challenges = !one_in(random, 4);
    notifies = one_in(random, 2);
    behind_nat = one_in(random, 2);
    reports_addresses = one_in(random, 6);
    habits = {.latching = one_in(random, 2) ? Latching::Always : Latching::OncePerExchange,
              .session_expires = one_in(random, 2) ? 1800s : std::chrono::seconds(90 + random.below(300)),
              .network_refreshes = one_in(random, 3),
              .allows_update = one_in(random, 2)};
    for (std::uint64_t n = 1 + random.below(3); n > 0; --n)
      numbers.push_back(fmt::format("+4930555010{}", n));
  }

  bool keeps_alive() const { return config.profile.registration.keep_alive != tr114::KeepAlive::Off; }

  tr114::UserAgentConfig config;
  std::vector<std::string> numbers;
  std::string service_route;
  CallHabits habits;
  std::chrono::seconds grant{};
  bool challenges = false;
  bool notifies = false;
  bool behind_nat = false;
  bool reports_addresses = false;  ///< The platform has no watch on addresses, so the application tells.
};

class WeekRun {
 public:
  WeekRun(std::uint64_t seed, bool traced)
      : carrier_(seed, result_.failures),
        trace_(simulation_.loop(), result_.failures, traced),
        setting_(seed, random_) {
    network_.options().profile = setting_.config.profile;
    network_.options().grant = setting_.grant;
    network_.options().service_route = setting_.service_route;
    network_.on_request([this](const testkit::Received& request) { return serve(request); });
    network_.observe([this](const testkit::Flow& flow, bool from_device, const sip::MessageView& message) {
      server_.see(flow, from_device, message);
    });
    simulation_.add_tap([this](const Packet& packet) { pace_.see(packet); });
    agent_.add_listener({.on_registration = [this](const tr114::RegistrationEvent& event) { note(event); }});
    household_.while_emergency_call_tries([this] { pace_.emergency_call_is_trying(); });
    trace_.follow(simulation_, network_, agent_);
    trace_.note(fmt::format(
        "{}, {} lines, {}, {}", setting_.config.profile.name, setting_.numbers.size(),
        setting_.behind_nat ? "behind a NAT" : "no NAT",
        setting_.habits.latching == Latching::Always ? "RTP is always latched" : "RTP is latched once"));
    for (const std::string& number : setting_.numbers) {
      if (setting_.challenges) network_.add_account(number, "secret");
      agent_.add_line({number, "", "secret"}).value();
    }
  }

  WeekResult run() {
    const TimePoint end = simulation_.now() + 7 * 24h;
    const std::size_t before = settled_bytes();
    inject(Fault::NewAddress);  // The pace checker has just forgotten the bindings, and must see them made.
    faults_.heal();
    simulation_.run_for(2min);
    while (simulation_.now() < end && result_.failures.empty()) {
      episode();
      simulation_.run_for(random_.between(0s, 2h));
    }
    if (!result_.failures.empty()) return result_;

    result_.growth = static_cast<std::ptrdiff_t>(settled_bytes() - before);
    if (result_.growth != 0)
      result_.failures.push_back(fmt::format("the heap changed by {} bytes", result_.growth));
    result_.attempts = pace_.attempts();
    return result_;
  }

 private:
  /// Prepares the device's host and its link, and returns its NAT if it has one.
  SimulatedNat* connect_host() {
    simulation_.faults().mtu = 1492;
    simulation_.faults().drops_fragments = true;
    host_.set_can_watch_addresses(!setting_.reports_addresses);
    if (!setting_.behind_nat) return nullptr;
    // A device that sends no keep-alives can only live behind a NAT that is patient.
    return &host_.put_behind_nat({.public_addresses = {IpAddress::parse("198.51.100.100").value(),
                                                       IpAddress::parse("2001:db8:1::100").value()},
                                  .udp_timeout = setting_.keeps_alive() ? Duration(2min) : Duration(2h)});
  }

  bool serve(const testkit::Received& request) {
    if (request->method() == Method::Subscribe && setting_.notifies) {
      testkit::Leg notifier(request);
      notifier.reply(200, {"Expires: 7200"});
      if (request->to().tag.empty())
        notifier.send(Method::Notify, {"Event: reg\nSubscription-State: active"});
      return true;
    }
    const bool may_be_refused =
        request->method() == Method::Register || server_.is_new_call(request.message());
    return (may_be_refused && faults_.refuse(request)) || server_.serve(request);
  }

  void note(const tr114::RegistrationEvent& event) {
    const bool lost_flow = !lines_.is_down(event.line) && event.cause == tr114::RegistrationCause::FlowLost;
    if (event.state == tr114::RegistrationState::Registered || lost_flow)
      pace_.excuse(setting_.numbers.at(event.line.value - 1));
    lines_.on_event(event);
  }

  void excuse_all() {
    for (const std::string& number : setting_.numbers) pace_.excuse(number);
  }

  void inject(Fault fault) {
    trace_.note(fmt::format("fault: {}", to_string(fault)));
    faults_.inject(fault);
    if (fault <= Fault::FirewallOnSignalling) pace_.unreliable = true;
    if (fault >= Fault::NewPublicAddress && fault <= Fault::NatForgetsTcp) excuse_all();
    if (fault != Fault::NewAddress) return;
    pace_.new_address();
    if (!setting_.reports_addresses) return;
    if (const auto told = agent_.address_changed(); !told)
      result_.fail(simulation_.now(), told.error().cause);
  }

  /// Lets time pass, in which calls begin. They crowd towards its start and its end, where faults come and
  /// go.
  void pass(Duration span) {
    const TimePoint end = simulation_.now() + span;
    std::vector<TimePoint> starts(random_.below(3));
    for (TimePoint& start : starts) {
      const Duration offset = some_time(random_, 4min);
      start = one_in(random_, 2) ? simulation_.now() + offset : end - offset;
    }
    std::ranges::sort(starts);
    for (const TimePoint start : starts) {
      if (start < simulation_.now() || start > end) continue;
      simulation_.run_for(start - simulation_.now());
      household_.start_call(setting_.numbers);
    }
    simulation_.run_for(end - simulation_.now());
  }

  Fault random_fault() { return static_cast<Fault>(random_.below(fault_count)); }

  /// A third of the spells begin just as a user answers, holds or hangs up.
  void begin_spell(Fault fault) {
    bool begun = false;
    const auto begin = [&] {
      begun = true;
      lines_.spell_begins();
      inject(fault);
    };
    if (!household_.idle() && one_in(random_, 3)) {
      household_.before_next_action(begin);
      simulation_.run_until([&] { return begun; }, 5min);
      household_.before_next_action({});
    }
    if (!begun) begin();
  }

  void episode() {
    ++result_.episodes;
    household_.start_call(setting_.numbers);
    pass(random_.between(0s, 1min));
    const Fault first = random_fault();
    const bool has_second = one_in(random_, 2);
    const Fault second = has_second ? random_fault() : first;
    const auto spell = [this] {
      return one_in(random_, 2) ? some_time(random_, 8min) : random_.between(1s, 3h);
    };
    begin_spell(first);
    if (!has_second) check_unreported_change(first);
    pass(spell());
    if (has_second) {
      inject(second);
      pass(spell());
    }
    trace_.note("all is mended");
    faults_.heal();
    const auto had = [&](Fault fault) { return first == fault || second == fault; };
    if (had(Fault::LinkDown) || had(Fault::NoCarrier)) excuse_all();

    lines_.spell_ends(had(Fault::Forbidden), setting_.grant);
    pass(lines_.all_noticed() - simulation_.now());
    pace_.unreliable = false;
    const auto all_registered = [this] {
      return std::ranges::all_of(agent_.lines(),
                                 [this](tr114::LineId line) { return agent_.is_registered(line); });
    };
    const Duration left = std::max(lines_.deadline() - simulation_.now(), Duration{0});
    if (!all_registered() && !simulation_.run_until(all_registered, left))
      return result_.fail(simulation_.now(), "a line is not registered within the bound");
    if (!can_be_called()) result_.fail(simulation_.now(), "a registered line cannot be called");
    if (lines_.went_down_in_spell()) ++result_.outages;
  }

  void check_unreported_change(Fault fault) {
    const bool at_nat = fault >= Fault::NewPublicAddress && fault <= Fault::NatForgetsTcp;
    if (fault != Fault::NewAddress && !(at_nat && setting_.keeps_alive())) return;
    const TimePoint start = simulation_.now();
    const Duration bound = at_nat ? new_mapping_bound : new_address_bound;
    while (!can_be_called() && simulation_.now() <= start + bound) simulation_.run_for(bound / 50);
    Duration& slowest = at_nat ? result_.slowest_new_mapping : result_.slowest_new_address;
    slowest = std::max(slowest, simulation_.now() - start);
    if (simulation_.now() > start + bound)
      result_.fail(simulation_.now(),
                   fmt::format("a line cannot be called {} s after: {}", bound / 1s, to_string(fault)));
  }

  /// Whether a request from the network reaches every line.
  bool can_be_called() {
    return std::ranges::all_of(setting_.numbers, [this](const std::string& number) {
      if (!network_.binding(number)) return false;
      const testkit::Leg probe = network_.request(Method::Options, number);
      const auto is_answer = [&](const testkit::Received& response) {
        return response->call_id() == probe.call_id() && response->status() == 200;
      };
      return static_cast<bool>(network_.take(is_answer, 50ms));
    });
  }

  /// The heap in a state that both ends of the week can be brought to: all lines freshly registered at the
  /// first proxy from a new address, with no call and no transaction left.
  std::size_t settled_bytes() {
    lines_.spell_begins();
    if (!simulation_.run_until([this] { return household_.idle(); }, 24h))
      result_.fail(simulation_.now(), "a call never ends");
    faults_.prefer(0);
    simulation_.run_for(2h);
    // The test kit holds on to connections from addresses that have gone.
    for (const std::size_t proxy : {0, 1}) carrier_.set_running(proxy, true);
    if (nat_ != nullptr) inject(Fault::NewPublicAddress);
    inject(Fault::NewAddress);
    simulation_.run_for(2min);
    // What the agent keeps from one call for the next must be there at both ends of the week.
    for (const tr114::LineId line : agent_.lines()) {
      const auto call = agent_.dial(line, "+49400000000");
      simulation_.run_for(1s);
      if (call) (void)agent_.hang_up(*call);
    }
    simulation_.run_for(80s);
    network_.forget();
    server_.forget();
    pace_.forget();
    // A keep-alive or a probe may be under way, so one look is not enough.
    std::size_t least = test::live_bytes();
    for (int look = 0; look < 20; ++look) {
      simulation_.run_for(2s);
      network_.forget();
      least = std::min(least, test::live_bytes());
    }
    return least;
  }

  WeekResult result_;
  Carrier carrier_;
  Simulation& simulation_ = carrier_.simulation;
  testkit::Network& network_ = carrier_.network;
  Trace trace_;
  SimulatedHost& host_ = simulation_.add_host("192.0.2.100", "2001:db8::100");
  Random& random_ = host_.random();
  const Setting setting_;
  SimulatedNat* nat_ = connect_host();
  CallServer server_{carrier_, setting_.habits};
  Faults faults_{carrier_, host_, nat_, [this](std::size_t proxy) { server_.on_proxy_killed(proxy); }};
  PaceChecker pace_{simulation_.loop(), result_.failures};
  LineWatch lines_{simulation_.loop(), result_};
  std::unique_ptr<rtp::SoftwareEngine> media_ = rtp::make_software_engine(host_);
  tr114::UserAgent agent_ = tr114::UserAgent::create(host_, *media_, setting_.config).value();
  Household household_{agent_, *media_, server_, faults_, result_};
};

}  // namespace

void WeekResult::fail(TimePoint when, std::string_view what) {
  failures.push_back(fmt::format("at {} s: {}", when.time_since_epoch() / 1s, what));
}

WeekResult run_week(std::uint64_t seed, bool trace) {
  return WeekRun(seed, trace).run();
}

}  // namespace gm::bench
