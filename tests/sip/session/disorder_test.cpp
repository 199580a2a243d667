// A peer that keeps to no rule, and a user who calls anything at any time.
#include "gm/sip/digest.hpp"
#include "harness.hpp"

namespace gm::sip::test {
namespace {

class Disorder : public SessionTest {
 protected:
  Disorder() : SessionTest({.limits = {.early_dialogs = 2}}) {
    config->authenticator = std::make_shared<Authenticator>(host, Credentials{"user", "secret"});
    is_forbidden = [this](const MessageView&) { return misbehaving && one_in(40); };
    on_event = [this](const SessionEvent& event) {
      ++kinds[event.kind];
      if (event.kind == Kind::RequestReceived && one_in(2)) {
        referral = sessions->accept_refer(event.dialog, *event.transaction).value_or(referral);
      }
      if (misbehaving && one_in(4)) act_as_user();
    };
  }

  bool one_in(std::uint64_t n) { return host.random().below(n) == 0; }
  /// Mostly one of the latest.
  template <class List>
  auto recent(const List& list) {
    return list[list.size() - 1 -
                host.random().below(std::min<std::size_t>(list.size(), one_in(5) ? 20 : 3))];
  }
  template <class T>
  T any_of(std::initializer_list<T> values) {
    return values.begin()[host.random().below(values.size())];
  }

  Fields any_fields() {
    Fields fields{.sdp = one_in(2) ? "sdp" : "", .tag = any_of({"a", "a", "a", "a", "a", "b", "c"})};
    for (const char* line : {"Supported: 100rel, timer, 199", "Allow: UPDATE", "Session-Expires: 100",
                             "Min-SE: 120", "Retry-After: 1", "Event: refer", "Refer-To: <sip:c@ims.test>"}) {
      if (!one_in(3)) fields.headers.emplace_back(line);
    }
    fields.headers.push_back("Proxy-Authenticate: Digest realm=\"r\",nonce=\"" + host.random().token(4) +
                             "\"");
    if (one_in(8)) fields.type = "multipart/mixed";
    return one_in(2) ? reliably(any_of({1, 2, 3}), fields) : fields;
  }

  void act_as_peer() {
    for (Message& message : peer.take_all()) {
      if (message.method() == Method::Invite) invites.push_back(message);
      if (message.is_request() && message.method() != Method::Ack) requests.push_back(std::move(message));
    }
    if (!requests.empty() && one_in(2)) {
      const int status =
          any_of({100, 180, 183, 183, 183, 199, 200, 200, 200, 200, 407, 422, 481, 488, 491, 500});
      return peer.reply(recent(requests), status, any_fields());
    }
    if (!sent.empty() && one_in(12)) return peer.cancel(recent(sent));
    if (invites.empty()) return;
    const Message made = recent(invites);
    if (made.is_response() && one_in(2)) {
      return made.has(HeaderId::RSeq) ? (void)peer.prack(made, any_fields()) : peer.ack(made, any_fields());
    }
    const char* method =
        one_in(20) ? "BYE" : any_of({"INVITE", "INVITE", "UPDATE", "INFO", "REFER", "NOTIFY", "SUBSCRIBE"});
    Message request = peer.request(made, method, any_fields());
    if (request.method() == Method::Invite) sent.push_back(std::move(request));
  }

  void act_as_user() {
    const DialogId dialog = dialogs.empty() ? DialogId{} : recent(dialogs);
    switch (host.random().below(14)) {
      case 0: return (void)sessions->progress(dialog, {183, one_in(2) ? "sdp" : "", one_in(2)});
      case 1: return (void)sessions->accept(dialog, "sdp");
      case 2: return (void)sessions->change(dialog, {any_of({Method::Invite, Method::Update}), !one_in(3)});
      case 3: return (void)sessions->cancel_change(dialog);
      case 4:
      case 5: return (void)sessions->offer(dialog, "sdp");
      case 6:
      case 7: return (void)sessions->answer(dialog, "sdp");
      case 8: return (void)sessions->refuse(dialog);
      case 9:
        return (void)(one_in(2) ? sessions->send(dialog, Method::Info)
                                : sessions->refer(dialog, "sip:c@ims.test"));
      case 10: return (void)sessions->report_refer(referral, any_of({180, 200}));
      case 11: return (void)sessions->retry(session, {.offer = one_in(2) ? "sdp" : ""});
      case 12:
        if (const auto added = sessions->add_dialog(session)) dialogs.push_back(*added);
        return;
      default:
        if (one_in(8)) (void)sessions->end(session);
        if (one_in(8)) (void)sessions->reject(session, 486);
        if (one_in(3)) (void)sessions->end_dialog(dialog);
    }
  }

  void run_one_call() {
    dialogs = {};
    invites = requests = sent = {};
    if (one_in(2)) {
      requests.push_back(call(one_in(2) ? "sdp" : ""));
      invites = requests;
    } else {
      Fields fields = any_fields();
      fields.tag = "a";
      sent.push_back(peer.invite(fields));
    }
    misbehaving = true;
    for (int step = 0; step < 150 && sessions->size() > 0; ++step) {
      one_in(2) ? act_as_peer() : act_as_user();
      simulation.run_for(one_in(60) ? 20s : 2ms);
    }
    misbehaving = false;
    sessions->release(session);
    simulation.run_for(400s);
    peer.take_all();
  }

  bool misbehaving = false;
  std::map<Kind, int> kinds;
  std::vector<Message> requests;  ///< The user's.
  std::vector<Message> invites;   ///< The user's, and its responses to the peer's.
  std::vector<Message> sent;      ///< The peer's INVITEs.
  RequestId referral;
};

TEST_F(Disorder, NothingCrashesAndNothingIsLeft) {
  for (int round = 0; round < 200; ++round) {
    run_one_call();
    ASSERT_EQ(sessions->size(), 0U) << "round " << round << ": " << ::testing::PrintToString(events());
    ASSERT_EQ(simulation.pending(), 0U) << "round " << round;
    events();
  }
  EXPECT_GE(kinds.size(), 16U) << "the run should reach nearly every kind of event";
}

}  // namespace
}  // namespace gm::sip::test
