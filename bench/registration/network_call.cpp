#include "network_call.hpp"

#include <fmt/format.h>

#include "chance.hpp"
#include "gm/sip/flow.hpp"

namespace gm::bench {
namespace {

using namespace std::chrono_literals;
using sip::HeaderId;
using sip::Method;

constexpr Duration transaction_timeout = 32s;

}  // namespace

void Retransmitter::start(Task send, Task on_timeout) {
  send_ = std::move(send);
  on_timeout_ = std::move(on_timeout);
  deadline_ = loop_.now() + transaction_timeout;
  send_and_wait(500ms);
}

void Retransmitter::send_and_wait(Duration wait) {
  timer_.start_at(std::min(loop_.now() + wait, deadline_), [this, wait] {
    if (loop_.now() < deadline_) return send_and_wait(std::min<Duration>(2 * wait, 4s));
    if (const Task on_timeout = on_timeout_) on_timeout();
  });
  send_();
}

NetworkCall::NetworkCall(Carrier& carrier, const CallHabits& habits, State state, const testkit::Flow& flow)
    : carrier_(carrier),
      random_(carrier.gateway.random()),
      habits_(habits),
      state_(state),
      began_(carrier.simulation.now()),
      since_(began_),
      media_(carrier.gateway, Carrier::gateway_addresses(), habits.latching),
      flow_(flow),
      response_(carrier.simulation.loop()),
      request_(carrier.simulation.loop()),
      step_timer_(carrier.simulation.loop()),
      refresh_timer_(carrier.simulation.loop()) {}

NetworkCall::NetworkCall(Carrier& carrier, const CallHabits& habits, const testkit::Received& invite)
    : NetworkCall(carrier, habits, State::Ringing, invite.flow()) {
  party_ = invite->request_uri().user;
  call_id_ = invite->call_id();
  local_ = fmt::format("{};tag={}", invite->to().text, tag_);
  remote_ = invite->from().text;
  remote_cseq_ = invite->cseq().number;
  invite_ = invite;
  learn_target(invite.flow(), invite.message());
  media_.take_description(invite.message());
  ring();
}

NetworkCall::NetworkCall(Carrier& carrier, const CallHabits& habits, std::string party,
                         const std::string& number, std::string contact, const testkit::Flow& flow)
    : NetworkCall(carrier, habits, State::Offered, flow) {
  party_ = std::move(party);
  call_id_ = random_.token(16);
  local_ = fmt::format("<sip:{}@{};user=phone>;tag={}", party_, Carrier::domain, tag_);
  initial_to_ = remote_ = fmt::format("<sip:{}@{};user=phone>", number, Carrier::domain);
  target_ = std::move(contact);
  send_invite();
  step_timer_.start(one_in(random_, 4) ? some_time(random_, 2min) : 2min, [this] { hang_up(); });
}

void NetworkCall::enter(State state) {
  state_ = state;
  since_ = carrier_.simulation.now();
  step_timer_.stop();
  response_.stop();
  if (state == State::Gone) {
    refresh_timer_.stop();
    media_.close();
  } else {
    media_.start();
  }
  if (state != State::Confirmed) return;
  plan_next_step();
  plan_refresh();
}

void NetworkCall::clear() {
  request_.stop();
  enter(State::Gone);
}

bool NetworkCall::finished() const {
  return !alive() && carrier_.simulation.now() > since_ + 2 * transaction_timeout;
}

// The far party's telephone rings, with or without early media, and is mostly picked up.
void NetworkCall::ring() {
  const bool early_media = one_in(random_, 2);
  last_status_ = early_media ? 183 : 180;
  if (early_media) {
    last_response_ = {"P-Early-Media: sendrecv", media_.answer(direction_)};
    media_.start();
  }
  if (one_in(random_, 2)) {
    last_response_.headers += "\nRequire: 100rel\nRSeq: 1";
    response_.start([this] { respond(); },
                    [this] {
                      refuse_invite(504);  // RFC 3262 3
                      clear();
                    });
  } else {
    respond();
  }
  if (!one_in(random_, 5)) step_timer_.start(some_time(random_, 4min), [this] { accept(); });
}

void NetworkCall::accept() {
  // RFC 3262 3: the 200 waits for the PRACK.
  if (response_.running()) return step_timer_.start(1s, [this] { accept(); });
  const std::string answer = last_response_.body.empty() ? media_.answer(direction_) : last_response_.body;
  last_status_ = 200;
  last_response_ = {session_headers(false), answer};
  enter(State::Accepted);
  response_.start([this] { respond(); }, [this] { hang_up(); });
}

void NetworkCall::respond() {
  testkit::Leg(invite_, tag_).reply(last_status_, last_response_);
}

void NetworkCall::refuse_invite(int status) {
  last_status_ = status;
  last_response_ = {};
  respond();
}

void NetworkCall::on_request(const testkit::Received& request) {
  const Method method = request->method();
  if (method == Method::Ack) {
    if (!invite_ || request->cseq().number != invite_->cseq().number) return;
    response_.stop();
    if (state_ == State::Accepted) enter(State::Confirmed);
    return;
  }
  if (method == Method::Cancel) return take_cancel(request);
  if (method == Method::Invite && invite_ && request->via().branch == invite_->via().branch) {
    // A retransmission from a NAT's new port.
    invite_ = request;
    flow_ = request.flow();
    return alive() || last_status_ >= 200 ? respond() : refuse_invite(503);
  }
  if (!alive() || request->to().tag != tag_) return (void)request.reply(481);
  if (request->cseq().number < remote_cseq_) return (void)request.reply(500);  // RFC 3261 12.2.2
  remote_cseq_ = request->cseq().number;

  if (method == Method::Invite || method == Method::Update) return accept_change(request);
  request.reply(200);
  if (method == Method::Prack && state_ == State::Ringing) {
    progress_acknowledged_ = true;
    response_.stop();
  } else if (method == Method::Bye) {
    if (state_ == State::Ringing) refuse_invite(487);
    clear();
  }
}

// Only the proxy that holds the INVITE's transaction can cancel it.
void NetworkCall::take_cancel(const testkit::Received& cancel) {
  const bool matches = invite_ && cancel->via().branch == invite_->via().branch &&
                       Carrier::proxy_of(cancel.flow()) == Carrier::proxy_of(invite_.flow());
  cancel.reply(matches ? 200 : 481);
  if (!matches || state_ != State::Ringing) return;
  refuse_invite(487);
  clear();
}

void NetworkCall::accept_change(const testkit::Received& request) {
  const bool is_invite = request->method() == Method::Invite;
  const bool has_offer = !request->body().empty();
  if (invite_cseq_ != 0 && (is_invite || has_offer)) return (void)request.reply(491);
  if (is_invite && state_ == State::Ringing) return (void)request.reply(500, {"Retry-After: 1"});
  // A re-INVITE shows that our 200 has arrived.
  if (is_invite && state_ == State::Accepted) enter(State::Confirmed);

  learn_target(request.flow(), request.message());
  media_.take_description(request.message());
  testkit::Content content{session_headers(false)};
  if (has_offer) content.body = media_.answer(direction_);
  if (state_ == State::Confirmed) plan_refresh();
  if (!is_invite) return (void)request.reply(200, content);

  if (!has_offer) content.body = media_.offer(flow_.device.address.family(), direction_);
  invite_ = request;
  last_status_ = 200;
  last_response_ = std::move(content);
  response_.start([this] { respond(); }, {});
}

void NetworkCall::on_response(const testkit::Flow& flow, const sip::MessageView& response) {
  const bool is_final = response.status() >= 200;
  if (response.cseq().number == cseq_ && (is_final || response.method() == Method::Invite)) request_.stop();
  if (response.method() != Method::Invite) return;
  if (!is_final) {
    // Without a final response the INVITE's transaction would bar the device's own offers for ever.
    if (state_ == State::Confirmed && response.cseq().number == invite_cseq_) {
      request_.start([] {}, [this] { invite_cseq_ = 0; });
    }
    return;
  }

  const std::uint32_t cseq = response.cseq().number;
  const bool accepted = response.status() < 300;
  if (accepted) learn_target(flow, response);
  const std::string branch = accepted ? random_.token(8) : fmt::format("{}.{}", call_id_, cseq);
  carrier_.network.send_raw(flow, compose(Method::Ack, cseq, branch, response.to().text));
  if (cseq == invite_cseq_) {
    take_invite_response(response);
  } else if (accepted && !alive() && !request_.running()) {
    // RFC 3261 9.1: the device has answered a call that the caller has given up.
    remote_ = response.to().text;
    send_request(Method::Bye, {}, {}, {});
  }
}

void NetworkCall::take_invite_response(const sip::MessageView& response) {
  invite_cseq_ = 0;
  const bool accepted = response.status() < 300;
  if (accepted) media_.take_description(response);
  if (state_ == State::Offered && accepted) {
    remote_ = response.to().text;
    enter(State::Confirmed);
  } else if (state_ == State::Offered || response.status() == 481) {
    clear();
  } else if (accepted && alive()) {
    plan_refresh();
  }
}

void NetworkCall::learn_target(const testkit::Flow& flow, const sip::MessageView& message) {
  flow_ = flow;
  if (const auto contact = message.get<HeaderId::Contact>()) target_ = contact->uri.text;
}

// The far party holds, resumes or hangs up.
void NetworkCall::plan_next_step() {
  step_timer_.start(some_time(random_, 40min), [this] {
    if (one_in(random_, 3)) return hang_up();
    plan_next_step();
    if (request_.running() || response_.running()) return;
    direction_ = direction_ != "sendrecv" ? "sendrecv" : one_in(random_, 2) ? "sendonly" : "inactive";
    send_invite();
  });
}

void NetworkCall::plan_refresh() {
  if (!habits_.network_refreshes) return;
  refresh_timer_.start(habits_.session_expires / 2, [this] {
    plan_refresh();
    if (!request_.running() && !response_.running()) send_invite();
  });
}

void NetworkCall::send_invite() {
  invite_cseq_ = cseq_ + 1;
  send_request(Method::Invite, session_headers(true), media_.offer(flow_.device.address.family(), direction_),
               [this] {
                 invite_cseq_ = 0;
                 if (state_ == State::Offered) clear();
               });
}

void NetworkCall::hang_up() {
  const bool answered = state_ != State::Offered;
  invite_cseq_ = 0;
  enter(State::Gone);
  if (answered) return send_request(Method::Bye, {}, {}, {});
  const std::string cancel =
      compose(Method::Cancel, cseq_, fmt::format("{}.{}", call_id_, cseq_), initial_to_);
  request_.start([this, cancel] { carrier_.network.send_raw(flow_, cancel); }, {});
}

// RFC 4028 7.4: "uac" is whoever sends the request.
std::string NetworkCall::session_headers(bool we_ask) const {
  return fmt::format(
      "Allow: INVITE,ACK,CANCEL,BYE,PRACK,OPTIONS{}\r\n{}: timer\r\nSession-Expires: {};refresher={}\r\n",
      habits_.allows_update ? ",UPDATE" : "", we_ask ? "Supported" : "Require",
      habits_.session_expires.count(), we_ask == habits_.network_refreshes ? "uac" : "uas");
}

std::string NetworkCall::compose(Method method, std::uint32_t cseq, std::string_view branch,
                                 std::string_view to, const std::string& headers, const std::string& sdp) {
  const std::string proxy = carrier_.network.address(flow_.proxy, flow_.protocol).to_string();
  const std::string_view transport = sip::via_transport(flow_.protocol);
  std::string text = fmt::format(
      "{0} {1} SIP/2.0\r\nVia: SIP/2.0/{2} {3};branch=z9hG4bK{4}\r\nMax-Forwards: 69\r\nFrom: {5}\r\nTo: "
      "{6}\r\n"
      "Call-ID: {7}\r\nCSeq: {8} {0}\r\n{9}",
      to_string(method), target_, transport, proxy, branch, local_, to, call_id_, cseq, headers);
  if (method == Method::Invite) {
    text += fmt::format("Contact: <sip:network@{};transport={}>\r\nContent-Type: application/sdp\r\n", proxy,
                        transport);
  }
  return text + fmt::format("Content-Length: {}\r\n\r\n{}", sdp.size(), sdp);
}

void NetworkCall::send_request(Method method, const std::string& headers, const std::string& sdp,
                               Task on_timeout) {
  ++cseq_;
  const std::string text =
      compose(method, cseq_, fmt::format("{}.{}", call_id_, cseq_), remote_, headers, sdp);
  request_.start(
      [this, text, flow = flow_, sent = false]() mutable {
        if (!std::exchange(sent, true) || flow.protocol == WireProtocol::Udp)
          carrier_.network.send_raw(flow, text);
      },
      std::move(on_timeout));
}

}  // namespace gm::bench
