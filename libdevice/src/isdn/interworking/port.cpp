#include "isdn/interworking/port.hpp"

#include "common/sounds.hpp"

namespace gm::device::isdn {

Port::Port(const PortContext& context, IsdnChannels& driver, IsdnLinkDriver& link,
           std::unique_ptr<IsdnLinkDriver> own_layer2, IsdnPortConfig config)
    : exchange_(context),
      attachment_(driver),
      own_layer2_(std::move(own_layer2)),
      config_(std::move(config)),
      outputs_{
          {{exchange_, link, BChannel::B1, config_.tones}, {exchange_, link, BChannel::B2, config_.tones}}},
      showing_(context.platform.loop()),
      control_(context.platform.loop(), link, config_, *this),
      parts_{exchange_, config_, control_, *this, [this] { show_soon(); }},
      channels_(parts_, calls_),
      services_(parts_, channels_, calls_) {}

Port::~Port() {
  for (Call& call : calls_) call.drop(Cause::TemporaryFailure);
  show();
}

bool Port::has_channel(rtp::ChannelId channel) const {
  return channel == outputs_[0].channel() || channel == outputs_[1].channel();
}

void Port::on_event(PortCallId id, const CallEvent& event) {
  show_soon();
  if (const auto* offer = std::get_if<CallOffer>(&event))
    return incoming_.emplace_back(parts_, channels_, calls_.emplace_back(parts_)).start(id, *offer);
  const auto call = std::ranges::find_if(calls_, [&](const Call& one) { return one.id() == id; });
  if (call == calls_.end()) return;

  if (const auto* changed = std::get_if<StatusChanged>(&event)) call->on_status(changed->status);
  if (const auto* heard = std::get_if<HearingChanged>(&event)) {
    if (call->is_connected() && call->has_tones()) call->set_sound(sound_of(heard->hearing));
  }
  if (const auto* charge = std::get_if<tr114::ChargeEvent>(&event)) {
    last_invoke_id_ = last_invoke_id_ % 127 + 1;
    call->on_charge(*charge, last_invoke_id_);
  }
  for (OutgoingSetup& setup : outgoing_) {
    if (&setup.call() == &*call) setup.on_event(event);
  }
  for (IncomingSetup& setup : incoming_) {
    if (&setup.call() == &*call) setup.on_event(event);
  }
  services_.on_event(*call, event);
}

void Port::on_lines_changed() {
  for (OutgoingSetup& setup : outgoing_) setup.on_lines_changed();
}

void Port::on_setup(Leg& leg, const Message& setup) {
  show_soon();
  Call& call = calls_.emplace_back(parts_);
  call.take_leg(leg);
  outgoing_.emplace_back(parts_, channels_, call).start(setup);
  if (call.is_engaged()) services_.serve(call, setup);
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
  exchange_.reports.add(&ExchangeHandlers::on_link, {exchange_.id, tei, up});
}

// A leg has this port as its handler only once a call has taken it.
Call& Port::call_of(const Leg& leg) {
  show_soon();
  return *std::ranges::find_if(calls_, [&](const Call& call) { return call.leg() == &leg; });
}

void Port::on_message(Leg& leg, const Message& message) {
  Call& call = call_of(leg);
  if (message.type == MessageType::Information) on_information(call, message);
  if (message.type == MessageType::Hold) services_.hold(call);
  if (message.type == MessageType::Retrieve) services_.retrieve(call, message);
  if (message.type == MessageType::Facility) services_.serve(call, message);
}

void Port::on_information(Call& call, const Message& message) {
  if (call.is_in(LegState::OverlapSending)) {
    for (OutgoingSetup& setup : outgoing_) {
      if (&setup.call() == &call) setup.on_more_keys(message);
    }
    return;
  }
  // Keypad keys are for an announcement (SVC-11), or for the far end. Late digits of the number are neither.
  const auto keys = parse_keys(message.find(ElementId::Keypad).value_or(Bytes()));
  if (keys && !keys->empty()) (void)exchange_.calls.send_keys(call.id(), *keys);
}

void Port::on_clearing(Leg& leg, Cause cause) {
  call_of(leg).on_clearing(cause);
}

void Port::on_released(Leg& leg) {
  call_of(leg).on_released();
}

void Port::show_soon() {
  if (!showing_.running()) showing_.start({}, [this] { show(); });
}

void Port::show() {
  services_.settle();
  std::erase_if(outgoing_, [](const OutgoingSetup& setup) { return setup.is_over(); });
  std::erase_if(incoming_, [](const IncomingSetup& setup) { return setup.is_over(); });
  std::erase_if(calls_, [](const Call& call) { return call.is_finished(); });
  for (BChannelOutput& output : outputs_) {
    const std::optional<Sound> before = output.sound();
    const Call* const user = channels_.user_of(output.which());
    output.show(user != nullptr ? std::optional(user->picture()) : std::nullopt);
    if (output.sound() != before)
      exchange_.reports.add(&ExchangeHandlers::on_channel, {exchange_.id, output.which(), output.sound()});
  }
}

}  // namespace gm::device::isdn
