#include "agent/far_end.hpp"

#include <algorithm>
#include <charconv>

#include "fuzz.hpp"
#include "gm/sdp/description.hpp"
#include "gm/sip/body.hpp"

namespace gm::fuzz {
namespace {

using sip::Method;

/// Counts back from the end by a digit.
std::size_t from_end(std::size_t size, std::uint8_t digit) {
  return size - 1 - (digit & 15U) % size;
}

Method take_method(std::string_view& text) {
  const Method method = sip::method_named(take_word(text));
  return method == Method::Unknown ? Method::Invite : method;
}

}  // namespace

std::string_view take_word(std::string_view& text) {
  if (text.starts_with(' ')) text.remove_prefix(1);
  const std::string_view word = text.substr(0, text.find_first_of(" \n"));
  text.remove_prefix(word.size());
  if (text.starts_with(' ')) text.remove_prefix(1);
  return word;
}

unsigned take_number(std::string_view& text) {
  const std::string_view word = take_word(text);
  unsigned number = 0;
  std::from_chars(word.data(), word.data() + word.size(), number);
  return number;
}

FarEnd::FarEnd(Simulation& simulation, const Setup& setup)
    : simulation_(simulation),
      setup_(setup),
      // A script expects nothing, and the device may echo what the script has broken.
      network_(simulation.loop(), testkit::runner(simulation), [](const std::string& /*failure*/) {},
               {.services = {.registrar = true}}) {
  add_proxy("1");
  if (setup.dns) {
    add_proxy("2");
    const Port port{setup.tls ? std::uint16_t{5061} : std::uint16_t{5060}};
    const std::string service = setup.tls ? "_sips._tcp" : setup.tcp ? "_sip._tcp" : "_sip._udp";
    simulation.dns().set(service + ".ims.test", DnsType::Srv,
                         {SrvRecord{1, 0, port, "p1.ims.test"}, SrvRecord{2, 0, port, "p2.ims.test"}});
  }
  const Endpoint media = *Endpoint::parse(setup.ipv6 ? "[2001:db8::50]:30000" : "192.0.2.50:30000");
  media_socket_ = simulation.add_host({media.address}).network().open_udp({media}, {}).value();
  network_.add_account(own_number, own_password);
  network_.on_request([this](const testkit::Received& request) { return take_request(request); });
  network_.observe([this](const auto&... facts) { observe(facts...); });
}

void FarEnd::add_proxy(const std::string& number) {
  const IpAddress address = *IpAddress::parse((setup_.ipv6 ? "2001:db8::" : "192.0.2.") + number);
  const testkit::ProxyOptions options{
      {address, Port{5060}}, TlsOptions{.certificate_file = "ims.test"}, Port{5061}};
  require(network_.add_proxy(simulation_.add_host({address}), options).has_value(), "a proxy starts");
  simulation_.dns().set("p" + number + ".ims.test", setup_.ipv6 ? DnsType::Aaaa : DnsType::A, {address});
  running_.push_back(true);
}

void FarEnd::set_proxy_running(std::size_t proxy, bool running) {
  if (proxy >= running_.size() || running_[proxy] == running) return;
  running_[proxy] = running;
  running ? (void)network_.restart_proxy(proxy) : network_.stop_proxy(proxy);
}

void FarEnd::behave() {
  behaves_ = true;
  emergency_call_seen = false;
  for (std::size_t proxy = 0; proxy < running_.size(); ++proxy) set_proxy_running(proxy, true);
}

bool FarEnd::take_request(const testkit::Received& request) {
  if (request->method() == Method::Register) {
    if (const auto contact = request->get<sip::HeaderId::Contact>()) device_contact_ = contact->uri.text;
    if (behaves_ || !setup_.scripted_registrar) return false;
  }
  if (request->method() == Method::Ack) return true;
  emergency_call_seen |=
      request->method() == Method::Invite && request->request_uri().user.starts_with("112");
  if (behaves_) request.reply(request->to().tag.empty() ? 486 : 481);
  requests_.push_back(request);
  return true;
}

void FarEnd::observe(const testkit::Flow& flow, bool from_device, const sip::MessageView& message) {
  (from_device ? latest_from_device_ : latest_to_device_) = message.text();
  if (!from_device) return;
  flow_ = flow;
  if (const auto part = sip::find_part(message, "application/sdp"); part && *part) {
    device_sdp_ = (*part)->content;
    require(sdp::parse(device_sdp_).has_value(), "the device's SDP parses", device_sdp_);
  }
}

void FarEnd::read_responses() {
  for (;;) {
    testkit::Received next;
    const auto peek = [&](const testkit::Received& message) {
      if (!next) next = message;
      return false;
    };
    network_.take(peek, {});
    if (!next) return;
    const auto dialog = std::ranges::find_if(dialogs_, [&](const Dialog& one) {
      return one.leg.call_id() == next->call_id() && one.leg.tag() == next->from().tag;
    });
    if (dialog == dialogs_.end() || next->is_request()) {
      network_.take([](const testkit::Received& /*any*/) { return true; }, {});
    } else {
      dialog->response = dialog->leg.expect(next->status(), next->method(), {});
    }
  }
}

std::string FarEnd::expand(std::string_view text) const {
  constexpr std::size_t longest = 20'000;  // An echo of an echo would double with each step.
  std::string out;
  while (!text.empty() && out.size() < longest) {
    const std::string_view plain = text.substr(0, text.find('$'));
    out += plain;
    text.remove_prefix(std::min(plain.size() + 1, text.size()));
    const char letter = static_cast<char>(take_byte(text));
    if (letter == 'm') out += latest_from_device_;
    if (letter == 'b') out += device_sdp_;
    if (letter == 'u') out += device_contact_;
    if (letter == 'h') out += setup_.ipv6 ? "IP6 2001:db8::50" : "IP4 192.0.2.50";
    if (letter == 'o') out += expand("v=0\no=- 1 1 IN $h\ns=-\nc=IN $h\nt=0 0");
    if (dialogs_.empty() || (letter != 'c' && letter != 'f' && letter != 't')) continue;
    // The Call-ID, our tag and the device's, in the dialog that the next digit names.
    const testkit::Leg& leg = dialogs_[from_end(dialogs_.size(), take_byte(text))].leg;
    out += letter == 'c' ? leg.call_id() : letter == 'f' ? leg.tag() : leg.device_tag();
  }
  return out;
}

testkit::Content FarEnd::content_of(std::string_view text) const {
  testkit::Content content;
  content.uri = expand(take_word(text));
  const std::size_t gap = std::min(text.find("\n\n"), text.size());
  content.headers = expand(text.substr(0, gap));
  content.body = expand(text.substr(std::min(gap + 2, text.size())));
  // The script's own type replaces this one, and its body keeps its empty lines.
  if (content.headers.find("Content-Type:") != text.npos) content.type = "text/plain";
  return content;
}

void FarEnd::damage_next(std::string_view text) {
  damage_ = text;
}

void FarEnd::transmit(const std::function<void()>& send) {
  std::string_view damage = std::exchange(damage_, {});
  if (damage.empty()) return send();
  // A stream loses nothing, so there the damaged message follows the sound one.
  simulation_.drop_if([](const Packet& /*packet*/) { return true; });
  send();
  simulation_.drop_if({});
  std::string text = latest_to_device_;
  const std::size_t at = take_number(damage) % (text.size() + 1);
  const std::size_t size = take_number(damage);
  network_.send_raw(flow_, text.replace(at, size, damage));
}

void FarEnd::reply(std::string_view text, bool reliably) {
  if (requests_.empty()) return;
  const std::size_t index = from_end(requests_.size(), take_byte(text));
  const char fork = static_cast<char>('a' + (take_byte(text) + 7) % 8);
  const auto status = static_cast<int>(100 + (take_number(text) + 500) % 600);
  const testkit::Received request = requests_[index];
  testkit::Leg lone(request, {fork});
  testkit::Leg* leg = &lone;
  if (request->to().tag.empty() &&
      (request->method() == Method::Invite || request->method() == Method::Subscribe)) {
    const auto [entry, is_new] = forks_.try_emplace({index, fork}, dialogs_.size());
    if (is_new) dialogs_.push_back({lone});
    leg = &dialogs_[entry->second].leg;
  }
  const testkit::Content content = content_of(text);
  transmit([&] { reliably ? leg->reply_reliably(status, content) : leg->reply(status, content); });
}

void FarEnd::request(std::string_view text) {
  const Method method = take_method(text);
  const testkit::Content content = content_of(text);
  if (network_.binding(own_number))
    transmit([&] { dialogs_.push_back({network_.request(method, own_number, content)}); });
}

void FarEnd::request_in_dialog(std::string_view text) {
  if (dialogs_.empty()) return;
  Dialog& dialog = dialogs_[from_end(dialogs_.size(), take_byte(text))];
  const Method method = take_method(text);
  const testkit::Content content = content_of(text);
  transmit([&] {
    switch (method) {
      case Method::Ack: return (void)dialog.leg.ack(content);
      case Method::Prack: return (void)dialog.leg.prack(dialog.response, content);
      case Method::Cancel: return (void)dialog.leg.cancel(content);
      default: dialog.leg.send(method, content);
    }
  });
}

void FarEnd::send_raw(std::string_view text) {
  (void)take_byte(text);
  network_.send_raw(flow_, text.empty() ? std::string(latest_to_device_) : expand(text));
}

void FarEnd::send_media(std::string_view bytes) {
  const std::uint8_t choice = take_byte(bytes);
  const auto description = sdp::parse(device_sdp_);
  if (!description || description->media().empty()) return;
  const sdp::Media& media = description->media()[(choice >> 1) % description->media().size()];
  const Port port{static_cast<std::uint16_t>(media.port.value + (choice & 1))};
  (void)media_socket_->send(as_bytes(bytes), {flow_.device.address, port});
}

}  // namespace gm::fuzz
