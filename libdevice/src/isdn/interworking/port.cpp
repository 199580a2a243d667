#include "isdn/interworking/port.hpp"

#include "common/calls.hpp"

namespace gm::device::isdn {

Port::Port(PortId id, tr114::UserAgent& agent, IsdnLinkDriver& link, IsdnPortConfig config,
           Reports<IsdnHandlers>& reports)
    : id_(id),
      agent_(agent),
      config_(std::move(config)),
      reports_(reports),
      outputs_{{{agent, link, BChannel::B1, config_.tones}, {agent, link, BChannel::B2, config_.tones}}},
      showing_(agent.platform().loop()),
      control_(agent.platform().loop(), link, config_, *this) {}

Port::~Port() {
  for (Call& call : calls_) call.drop(Cause::TemporaryFailure);
  show();
}

void Port::on_setup(Leg& leg, const Message& setup) {
  show_soon();
  calls_.emplace_back(*this).originate(leg, setup);
}

// Forwarding and the like are set by keypad codes. A terminal that tries Facility need not wait to learn
// that.
void Port::on_facility(Tei tei, const Message& facility) {
  reject_invokes(facility,
                 [&](const Draft& answer) { control_.access().send(tei, facility.reference, answer); });
}

void Port::on_link(Tei tei, bool up) {
  if (links_up_[tei] == up) return;
  links_up_[tei] = up;
  reports_.add(&IsdnHandlers::on_link, {id_, tei, up});
}

void Port::on_incoming_call(const tr114::IncomingCall& call) {
  const auto msn = std::ranges::find_if(config_.msns, [&](const Msn& one) { return one.line == call.line; });
  if (msn == config_.msns.end() || !agent_.claim(call.call)) return;
  show_soon();
  follow(call.call);
  tr114::CallStatus first = agent_.call_status(call.call).value_or(tr114::CallStatus{});
  first.state = tr114::CallState::Incoming;
  report_call(first);
  calls_.emplace_back(*this).offer(call, *msn);
}

void Port::on_call(const tr114::CallStatus& status) {
  if (std::ranges::find(followed_, status.call) == followed_.end()) return;
  // For this port, a call that another has answered is at its end, which the call reports.
  const bool is_offered = std::ranges::any_of(
      calls_, [&](const Call& call) { return call.id() == status.call && call.is_offered(); });
  if (!is_offered || !is_answered(status)) report_call(status);
  to_calls(&Call::on_status, status);
}

std::optional<Tei> Port::pbx() const {
  return config_.mode == IsdnMode::PointToPoint ? std::optional<Tei>(0) : std::nullopt;
}

bool Port::is_engaged() const {
  return std::ranges::any_of(calls_, [](const Call& call) { return call.is_engaged(); });
}

const Call* Port::user_of(BChannel channel) const {
  const auto user = std::ranges::find_if(calls_, [&](const Call& call) { return call.channel() == channel; });
  return user == calls_.end() ? nullptr : &*user;
}

// Q.932 6.4: a terminal that has put its call on hold keeps the right to one channel.
std::size_t Port::channels_reserved(std::optional<Tei> except) const {
  std::bitset<256> holding;
  std::bitset<256> served;
  for (const Call& call : calls_) {
    if (!call.is_engaged() || call.tei() == except) continue;
    if (call.is_held()) holding.set(*call.tei());
    if (call.channel()) served.set(*call.tei());
  }
  return (holding & ~served).count();
}

tl::expected<BChannel, Cause> Port::free_channel(std::optional<Tei> tei, const ChannelWish& wish) const {
  std::vector<BChannel> free;
  for (const BChannel channel : {BChannel::B1, BChannel::B2}) {
    if (user_of(channel) == nullptr && !control_.is_restarting(channel)) free.push_back(channel);
  }
  // A terminal's own reservation counts before those of others.
  const std::size_t others = channels_reserved(tei);
  const bool has_own = channels_reserved(std::nullopt) > others;
  if (free.size() <= (has_own ? 0 : others)) return tl::unexpected(Cause::NoChannel);
  if (std::ranges::find(free, wish.channel) != free.end()) return *wish.channel;
  if (wish.channel && wish.exclusive) return tl::unexpected(Cause::ChannelNotAvailable);
  return free.front();
}

bool Port::room_is_reserved(tr114::LineId line, Tei except) const {
  std::bitset<256> holding;
  for (const Call& call : calls_) {
    if (call.is_engaged() && call.tei() != except && call.is_held() && call.line() == line)
      holding.set(*call.tei());
  }
  std::size_t taken = holding.count();
  for (const tr114::CallId call : agent_.calls()) {
    const auto status = agent_.call_status(call);
    if (status->line == line && status->state == tr114::CallState::Active) ++taken;
  }
  const std::size_t most = agent_.config().profile.services.max_active_calls;
  return holding.any() && most > 0 && taken >= most;
}

// CALL-11
tl::expected<BChannel, Cause> Port::seize_channel(const ChannelWish& wish) {
  const auto worth = [&](BChannel channel) {
    const Call* const user = user_of(channel);
    if (user != nullptr && is_emergency(agent_, user->id())) return 3;
    return user == nullptr ? 0 : user->is_engaged() && is_answered(agent_, user->id()) ? 2 : 1;
  };
  BChannel channel = worth(BChannel::B1) < worth(BChannel::B2) ? BChannel::B1 : BChannel::B2;
  if (wish.channel && wish.exclusive) channel = *wish.channel;
  if (worth(channel) == 3) return tl::unexpected(Cause::NoChannel);
  control_.stop_restart(channel);
  for (Call& call : calls_) {
    if (call.channel() == channel) call.drop(Cause::Preemption);
  }
  return channel;
}

bool Port::has_link_id(std::int32_t id) const {
  return id != 0 && std::ranges::any_of(calls_, [&](const Call& call) { return call.link_id() == id; });
}

// There are fewer legs than numbers.
std::int32_t Port::unused_link_id() {
  while (has_link_id(next_number())) continue;
  return last_number_;
}

void Port::show_soon() {
  if (!showing_.running()) showing_.start({}, [this] { show(); });
}

void Port::show() {
  std::erase_if(calls_, [](const Call& call) { return call.is_finished(); });
  for (BChannelOutput& output : outputs_) {
    const std::optional<Sound> before = output.sound();
    const Call* const user = user_of(output.which());
    output.show(user != nullptr ? std::optional(user->picture()) : std::nullopt);
    if (output.sound() != before)
      reports_.add(&IsdnHandlers::on_channel, {id_, output.which(), output.sound()});
  }
}

void Port::reconnect() {
  for (BChannelOutput& output : outputs_) output.reconnect();
}

void Port::report_call(const tr114::CallStatus& status) {
  if (status.state == tr114::CallState::Ended) std::erase(followed_, status.call);
  reports_.add(&IsdnHandlers::on_call, {id_, status});
}

void Port::report_error(Error error) {
  reports_.add(&IsdnHandlers::on_error, {id_, std::move(error)});
}

}  // namespace gm::device::isdn
