#include "harness.hpp"

#include <algorithm>

namespace gm::sip::test {
namespace {

Endpoint user_endpoint() {
  return *Endpoint::parse("192.0.2.1:5060");
}
Endpoint peer_endpoint() {
  return *Endpoint::parse("192.0.2.2:5060");
}

std::string event_detail(const SessionEvent& event) {
  static const Lines reasons = {"Change", "Refresh", "Solicited", "Resynchronize"};
  switch (event.kind) {
    case Kind::AnswerPreviewed:
    case Kind::AnswerReceived:
    case Kind::OfferReceived: return std::string(event.description);
    case Kind::DialogEnded:
    case Kind::Ended: return std::string(to_string(event.cause));
    case Kind::OfferNeeded: return reasons.at(static_cast<std::size_t>(event.reason));
    case Kind::RequestReceived: return std::string(event.message->method_name());
    case Kind::DialogCreated:
    case Kind::OfferFailed:
    case Kind::Confirmed: return "";
    default: return std::to_string(event.status);
  }
}

}  // namespace

Extras with_headers(const Lines& lines) {
  Extras extras;
  for (const std::string& line : lines) {
    const std::size_t colon = line.find(": ");
    extras.headers.add(line.substr(0, colon), line.substr(colon + 2));
  }
  return extras;
}

std::string header(const MessageView& message, std::string_view name) {
  std::string values;
  for (const Field& field : message.fields()) {
    if (field.name == name) values.append(values.empty() ? "" : "|").append(field.value);
  }
  return values;
}

Fields reliably(std::uint32_t rseq, Fields fields) {
  fields.headers.emplace_back("Require: 100rel");
  fields.headers.push_back("RSeq: " + std::to_string(rseq));
  return fields;
}

ScriptedPeer::ScriptedPeer(Simulation& simulation) : simulation_(simulation) {
  const auto on_datagram = [this](Bytes data, const Endpoint&) {
    const std::string text(as_text(data));
    auto message = Message::parse(text, {.mode = Mode::Strict});
    ASSERT_TRUE(message) << message.error().cause << " in\n" << text;
    if (++seen_[text] == 1 && message->status() != 100) inbox_.push_back(std::move(*message));
  };
  socket_ = *simulation.add_host("192.0.2.2").network().open_udp({peer_endpoint()}, {on_datagram});
}

Message ScriptedPeer::next(Duration within) {
  if (!simulation_.run_until([&] { return !inbox_.empty(); }, within))
    throw std::runtime_error("no message came");
  Message message = std::move(inbox_.front());
  inbox_.pop_front();
  return message;
}

Message ScriptedPeer::expect(Method method, Duration within) {
  Message message = next(within);
  if (!message.is_request() || message.method() != method) {
    throw std::runtime_error("expected " + std::string(to_string(method)) + ", got\n" +
                             std::string(message.text()));
  }
  return message;
}

Message ScriptedPeer::expect(int status, Duration within) {
  Message message = next(within);
  if (message.status() != status) {
    throw std::runtime_error("expected " + std::to_string(status) + ", got\n" + std::string(message.text()));
  }
  // RFC 3261 17.1.1.3
  if (status >= 300 && message.method() == Method::Invite) {
    Builder ack = Builder::request(Method::Ack, "sip:user@192.0.2.1");
    for (const HeaderId id : {HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId})
      ack.copy(message, id);
    send(ack.cseq(message.cseq().number, Method::Ack), {});
  }
  return message;
}

Message ScriptedPeer::expect_after(Duration delay, Method method) {
  expect_nothing(delay - 20ms);
  return expect(method, 40ms);
}

void ScriptedPeer::expect_nothing(Duration span) {
  simulation_.run_for(span);
  if (!inbox_.empty()) throw std::runtime_error("unexpected\n" + std::string(inbox_.front().text()));
}

Message ScriptedPeer::send(Builder message, const Fields& fields) {
  message.append(with_headers(fields.headers).headers);
  if (!message.has(HeaderId::Contact) && !fields.tag.empty()) {
    message.address(HeaderId::Contact, "sip:" + fields.tag + "@192.0.2.2");
  }
  if (!fields.sdp.empty()) message.body(fields.type, fields.sdp);
  auto finished = message.finish();
  if (!finished) throw std::runtime_error(finished.error().cause);
  EXPECT_TRUE(socket_->send(as_bytes(finished->text()), user_endpoint()));
  simulation_.run_for(1ms);
  return std::move(*finished);
}

void ScriptedPeer::reply(const Message& request, int status, const Fields& fields) {
  send(Builder::response(request, status, fields.tag), fields);
}

Message ScriptedPeer::invite(const Fields& fields) {
  Builder invite = Builder::request(Method::Invite, "sip:user@192.0.2.1");
  invite.via("UDP", "192.0.2.2:5060", branch());
  invite.address(HeaderId::From, "sip:peer@ims.test").param("tag", fields.tag);
  invite.address(HeaderId::To, "sip:user@ims.test")
      .add(HeaderId::CallId, branch())
      .cseq(++cseq, Method::Invite);
  return send(invite, fields);
}

void ScriptedPeer::cancel(const Message& invite, const Fields& fields) {
  Builder cancel = Builder::request(Method::Cancel, invite.request_uri().text);
  for (const HeaderId id : {HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId})
    cancel.copy(invite, id);
  send(cancel.cseq(invite.cseq().number, Method::Cancel), fields);
}

Builder ScriptedPeer::in_dialog(const Message& made, std::string_view method, std::uint32_t number,
                                std::string_view tag) {
  Builder request = Builder::request(method, "sip:user@192.0.2.1");
  request.via("UDP", "192.0.2.2:5060", branch());
  request.address(HeaderId::From, "sip:peer@ims.test").param("tag", tag);
  request.add(HeaderId::To, made.is_request() ? made.from().text : made.to().text);
  request.add(HeaderId::CallId, made.call_id());
  return request.add(HeaderId::CSeq, std::to_string(number) + " " + std::string(method));
}

Message ScriptedPeer::request(const Message& made, std::string_view method, const Fields& fields) {
  return send(in_dialog(made, method, ++cseq, fields.tag), fields);
}

void ScriptedPeer::ack(const Message& success, const Fields& fields) {
  send(in_dialog(success, "ACK", success.cseq().number, fields.tag), fields);
}

Message ScriptedPeer::prack(const Message& provisional, Fields fields) {
  fields.headers.push_back("RAck: " + header(provisional, "RSeq") + " " + header(provisional, "CSeq"));
  return request(provisional, "PRACK", fields);
}

SessionTest::SessionTest(const StackOptions& options)
    : stack(host, options,
            {.on_request = [this](IncomingRequest& request) { on_request(request); },
             .filter_outbound = [this](const MessageView& message, const Flow&) -> Result<> {
               if (is_forbidden && is_forbidden(message)) return fail(Errc::Forbidden, "not in this network");
               return {};
             }}),
      sessions(std::make_unique<Sessions>(stack, [this](const SessionEvent& event) { record(event); })),
      flow(*stack.open_flow({.remote = peer_endpoint(), .local = user_endpoint()})) {
  config->contact_user = "user";
  config->refuse_offer = [](std::string_view offer) { return "refused " + std::string(offer); };
}

void SessionTest::on_request(IncomingRequest& request) {
  if (sessions->receive(request) || request.message.method() == Method::Ack) return;
  if (request.message.method() != Method::Invite) return (void)request.transaction.reply(481);
  if (on_invite) on_invite(request.message);
  if (const auto admitted = sessions->admit(request, {config})) {
    session = admitted->session;
    dialogs.push_back(admitted->dialog);
  }
}

void SessionTest::record(const SessionEvent& event) {
  static const Lines names = {"",
                              "DialogCreated",
                              "DialogEnded",
                              "AnswerPreviewed",
                              "AnswerReceived",
                              "OfferReceived",
                              "OfferFailed",
                              "Progress",
                              "Confirmed",
                              "Rejected",
                              "ChangeFailed",
                              "RequestReceived",
                              "RequestCompleted",
                              "ReferProgress",
                              "ReferCompleted",
                              "OfferNeeded",
                              "Ended"};
  if (event.kind == Kind::DialogCreated) dialogs.push_back(event.dialog);
  if (event.kind == Kind::MessageReceived) {
    messages.emplace_back(event.message->start_line());
  } else {
    std::string line = names.at(static_cast<std::size_t>(event.kind));
    const auto place = std::find(dialogs.begin(), dialogs.end(), event.dialog);
    if (event.dialog) line += " " + std::to_string(place - dialogs.begin() + 1);
    if (const std::string detail = event_detail(event); !detail.empty()) line += " " + detail;
    log_.push_back(line);
  }
  if (on_event) on_event(event);
}

Lines SessionTest::events() {
  simulation.run_for(0ms);
  return std::exchange(log_, {});
}

Message SessionTest::call(std::string offer) {
  session =
      sessions
          ->invite(flow,
                   {.target = "sip:peer@ims.test", .from = "sip:user@ims.test", .offer = std::move(offer)},
                   {config})
          .value();
  return peer.expect(Method::Invite);
}

Message SessionTest::connect_as_caller(Fields success) {
  Message invite = call();
  success.sdp = "answer";
  peer.reply(invite, 200, success);
  peer.expect(Method::Ack);
  events();
  return invite;
}

Message SessionTest::connect_as_callee(Fields invite) {
  invite.sdp = "offer";
  peer.invite(invite);
  EXPECT_TRUE(sessions->accept(dialogs.back(), "answer"));
  Message success = peer.expect(200);
  peer.ack(success);
  events();
  return success;
}

void SessionTest::expect_all_gone() {
  peer.expect_nothing(70s);
  EXPECT_FALSE(sessions->busy());
  EXPECT_EQ(sessions->size(), 0U);
  EXPECT_EQ(simulation.pending(), 0U);
}

}  // namespace gm::sip::test
