#include "agent/premises.hpp"

#include "fuzz.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/rtp/srtp.hpp"

namespace gm::fuzz {
namespace {

/// One for all runs, as making it runs libsrtp's self-tests.
rtp::Srtp* shared_srtp() {
  static const auto srtp = rtp::make_libsrtp().value();
  return srtp.get();
}

tr114::UserAgentConfig config_of(const Setup& setup) {
  using tr114::TransportChoice;
  tr114::UserAgentConfig config;
  if (setup.netcologne) config.profile = tr114::netcologne();
  if (setup.generic) config.profile = tr114::generic();
  config.network = {.domain = "ims.test",
                    .transport = setup.tls   ? TransportChoice::Tls
                                 : setup.tcp ? TransportChoice::Tcp
                                             : TransportChoice::Udp,
                    .proxy = setup.dns    ? ""
                             : setup.ipv6 ? "[2001:db8::1]"
                                          : "192.0.2.1",
                    .mediasec = setup.tls};
  if (setup.netcologne && setup.ipv6) config.network.family = Family::V6;  // Not the profile's choice.
  config.profile.features.isdn = setup.isdn_frames || setup.isdn_messages;
  if (setup.features) {
    tr114::Features& features = config.profile.features;
    features.message = features.incoming_refer = features.incoming_subscribe = true;
    features.from_change = features.message_waiting = true;
    config.profile.calls.play_unannounced_rtp = config.profile.calls.reliable_ringing = true;
    config.profile.registration.keep_alive = tr114::KeepAlive::PingPong;
    config.video_codecs = {sdp::Codec::h264(), sdp::Codec::h263()};
  }
  if (setup.small_limits) {
    config.limits = {.transactions = 4, .calls = 2, .early_dialogs = 2, .subscriptions = 2};
  }
  return config;
}

}  // namespace

Setup::Setup(std::string_view letters) {
  const auto has = [&](char letter) { return letters.find(letter) != letters.npos; };
  tcp = has('t');
  tls = has('s');
  ipv6 = has('6');
  dns = has('d');
  netcologne = has('n');
  features = has('f');
  two_lines = has('l');
  small_limits = has('z');
  scripted_registrar = has('m');
  isdn_frames = has('i');
  isdn_messages = has('j');
  point_to_point = has('p');
  wideband = has('w');
  generic = has('g');
  screening = has('c');
}

Premises::Premises(Simulation& simulation, const Setup& setup)
    : host(simulation.add_host("192.0.2.100", "2001:db8::100")),
      dsp_(rtp::make_spandsp()),
      engine_(rtp::make_software_engine(host, {dsp_.get(), setup.tls ? shared_srtp() : nullptr})),
      channel_(engine_->add_channel(*this, {.clock = rtp::ChannelClock::Driver})),
      handset_channel_(engine_->add_channel(*this, {.clock = rtp::ChannelClock::Driver})) {
  agent = tr114::UserAgent::create(host, *engine_, config_of(setup)).value();
  line = agent->add_line({.number = own_number, .password = own_password}).value();
  if (setup.two_lines) (void)agent->add_line({.number = "+49305550101"});

  device::ExchangeHandlers handlers;
  if (setup.screening)
    handlers.on_screening = [this](const device::Screening& call) { screening_ = call.id; };
  exchange_ =
      device::Exchange::create(host, *engine_, {.internal_prefix = "**", .digit_map = "116xxx"}, handlers)
          .value();
  device::Extension on_all_lines;
  for (const tr114::LineId id : agent->lines()) on_all_lines.lines.emplace_back(*agent, id);
  device::PotsPortConfig port;
  if (setup.features) port.media.on_video = [](const rtp::VideoPayload& /*payload*/) {};
  require(exchange_->add_port(*this, on_all_lines, port).has_value(), "the port is added");
  // Until manage() gives it a line, it only dials on one, so that an outside call finds the analogue port
  // alone.
  handset_ = exchange_->add_application_port(handset_channel_, {.outgoing = {{*agent, line}}}).value();
  if (!agent->config().profile.features.isdn) return;
  const auto mode = setup.point_to_point ? device::IsdnMode::PointToPoint : device::IsdnMode::Multipoint;
  bus.emplace(*exchange_, *engine_, device::Extension{.lines = {{*agent, line}}},
              device::IsdnPortConfig{.mode = mode, .wideband = setup.wideband}, setup.isdn_frames);
}

Premises::~Premises() {
  bus.reset();
  exchange_.reset();
  agent.reset();
}

void Premises::press(std::string_view keys) {
  for (const char key : keys) {
    if (key == '^' || key == '_') {
      if (std::exchange(off_hook_, key == '^') != (key == '^'))
        off_hook_ ? input_->off_hook() : input_->on_hook();
    } else if (off_hook_ && key == 'R') {
      input_->flash();
    } else if (off_hook_ && std::string_view("0123456789*#").find(key) != keys.npos) {
      input_->key(key);
    }
  }
}

void Premises::act(unsigned action, unsigned which) {
  const std::vector<tr114::CallId> calls = agent->calls();
  const tr114::CallId call = calls.empty() ? tr114::CallId{} : calls[which % calls.size()];
  const std::vector<tr114::LineId> lines = agent->lines();
  const tr114::LineId some_line = lines[which % lines.size()];
  switch (action % 16) {
    case 0: return (void)agent->hang_up(call, {16});
    case 1: return (void)agent->hold(call);
    case 2: return (void)agent->resume(call);
    case 3: return (void)agent->change_media(call, {.codecs = {rtp::Codec::Pcma}, .voice_band_data = true});
    case 4: return (void)agent->change_media(call, {.on_video = [](const rtp::VideoPayload& /*payload*/) {}});
    case 5: return (void)agent->send_digits(call, "1#");
    case 6: return (void)agent->transfer(call, calls.empty() ? call : calls.back());
    case 7: return (void)agent->dial(some_line, "0305550177", {.privacy = tr114::Privacy::Restricted});
    case 8: return (void)agent->answer(call);
    case 9: return (void)agent->forward(call, "0305550166");
    case 10: return (void)agent->reject(call, {603});
    case 11: return (void)agent->ring(call, {.media = {.codecs = {rtp::Codec::Clearmode}}});
    case 12: return (void)agent->unregister_line(some_line);
    case 13: return (void)agent->register_now(some_line);
    case 14: return (void)agent->send_info(call, {"application/vnd.etsi.aoc+xml", "<aoc/>"});
    default:
      if (some_line != line) (void)agent->remove_line(some_line);
  }
}

void Premises::use_handset(unsigned action, std::string_view keys) {
  constexpr unsigned first_command = 6;
  switch (action %= first_command + 5) {
    case 0: return (void)handset_.dial(keys);
    case 1: return (void)handset_.press(keys);
    case 2: return (void)handset_.answer();
    case 3: return (void)handset_.reject();
    case 4: return (void)handset_.hang_up();
    case 5: return (void)handset_.hold();
    default: (void)handset_.run(static_cast<device::CallCommand>(action - first_command));
  }
}

void Premises::manage(unsigned action) {
  using device::IncomingDecision;
  switch (action % 8) {
    case 0: return (void)exchange_->decide(screening_, {.name = "Known", .cadence = device::Cadence::Triple});
    case 1: return (void)exchange_->decide(screening_, {.ports = {handset_.id()}});
    case 2: return (void)exchange_->decide(screening_, IncomingDecision::reject());
    case 3: return (void)exchange_->decide(screening_, IncomingDecision::forward("0305550166"));
    case 4: return (void)exchange_->update_port(handset_.id(), {.lines = {{*agent, line}}});
    case 5: return (void)exchange_->remove_port(handset_.id());
    case 6: return (void)exchange_->set_local_messages(device::PortId{1}, 2);
    default:
      (void)agent->update_line(line, {.number = own_number, .user = "other", .password = own_password});
  }
}

void Premises::hang_up() {
  press("_");
  (void)handset_.hang_up();
}

void Premises::change_address() {
  moved_ = !moved_;
  host.set_addresses({*IpAddress::parse(moved_ ? "192.0.2.101" : "192.0.2.100"),
                      *IpAddress::parse(moved_ ? "2001:db8::101" : "2001:db8::100")});
  (void)agent->address_changed();
}

}  // namespace gm::fuzz
