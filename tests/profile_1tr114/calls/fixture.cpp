#include "fixture.hpp"

#include <algorithm>
#include <fstream>

namespace gm::test {

std::string far_sdp(int port, const std::string& formats, const std::string& more) {
  static int version = 0;
  return "v=0\no=- 1 " + std::to_string(++version) +
         " IN IP4 192.0.2.50\ns=-\nc=IN IP4 192.0.2.50\nt=0 0\nm=audio " + std::to_string(port) + " " +
         formats + "\n" + (formats.ends_with(" 101") ? "a=rtpmap:101 telephone-event/8000\n" : "") + more;
}

Content corpus_message(const std::string& name, std::initializer_list<std::string_view> left_out) {
  const std::string folder = name.starts_with("field/") ? "/tests/data/" : "/bench/corpus/";
  std::ifstream file(GM_SOURCE_DIR + folder + name, std::ios::binary);
  const std::string text(std::istreambuf_iterator<char>(file), {});
  const auto message = sip::parse(text);
  EXPECT_TRUE(message) << name;
  Content content;
  if (!message) return content;
  for (const sip::Field& field : message->fields()) {
    const bool framing = field.id == sip::HeaderId::Via || field.id == sip::HeaderId::ContentLength ||
                         field.id == sip::HeaderId::ContentType || field.id == sip::HeaderId::CSeq;
    if (framing || std::find(left_out.begin(), left_out.end(), field.name) != left_out.end()) continue;
    content.headers.append(field.name).append(": ").append(field.value).append("\n");
  }
  content.body = message->body();
  content.reason = message->reason();
  return content;
}

Content corpus_message_in_dialog(const std::string& name) {
  return corpus_message(name, {"From", "To", "Call-ID"});
}

testing::AssertionResult has(std::string_view text, std::string_view part) {
  const bool found = text.find(part) != std::string_view::npos;
  return testing::AssertionResult(found)
         << '"' << part << (found ? "\" is in:\n" : "\" is not in:\n") << text;
}

testing::AssertionResult fails_with(const Error* error, Errc code) {
  if (!error) return testing::AssertionFailure() << "it succeeded";
  return testing::AssertionResult(error->code == code) << "the error is: " << error->cause;
}

EventHandlers Recorder::handlers() {
  return {.on_incoming_call = [this](const IncomingCall& event) { offers.push_back(event); },
          .on_call = [this](const CallStatus& event) { statuses.push_back(event); },
          .on_hearing = [this](const HearingEvent& event) { hearings.push_back(event); },
          .on_digit = [this](const DigitEvent& event) { digits += event.key; },
          .on_media = [this](const MediaEvent& event) { media.push_back(event.change); },
          .on_statistics = [this](const StatisticsEvent& event) { statistics.push_back(event); },
          .on_body = [this](const BodyEvent& event) { bodies.push_back(event); },
          .on_message = [this](const MessageEvent& event) { messages.push_back(event); }};
}

std::vector<CallState> Recorder::states(CallId call) const {
  std::vector<CallState> result;
  for (const CallStatus& event : statuses) {
    if (event.call == call && (result.empty() || result.back() != event.state)) result.push_back(event.state);
  }
  return result;
}

CallStatus Recorder::status(CallId call) const {
  CallStatus last;
  for (const CallStatus& event : statuses) {
    if (event.call == call) last = event;
  }
  return last;
}

Hearing Recorder::hearing(CallId call) const {
  Hearing last = Hearing::Silence;
  for (const HearingEvent& event : hearings) {
    if (event.call == call) last = event.hearing;
  }
  return last;
}

CallFixture::CallFixture() {
  network.options().services.registrar = true;
  config.network = {.domain = "ims.test", .proxy = "192.0.2.1"};
  config.policy.on_violation = [this](Way way, const Violation& violation) {
    if (way == Way::Sending) violations.push_back(violation);
  };
}

void CallFixture::use_tls() {
  config.network.transport = TransportChoice::Tls;
  config.network.proxy = "192.0.2.1:5061";
}

void CallFixture::create() {
  network.options().profile = config.profile;
  network.options().profile.features.mediasec = config.network.mediasec;
  config.profile.services.max_active_calls = 0;  // These tests leave calls open.
  agent = UserAgent::create(device_host, engine, config).value();
  recorder_id = agent->add_listener(seen.handlers());
  line = agent->add_line({.number = own_number, .password = "secret"}).value();
}

void CallFixture::start() {
  create();
  ASSERT_TRUE(simulation.run_until([&] { return agent->is_registered(line); }, 10s));
  settle();
}

CallId CallFixture::dial(std::string_view number, const DialOptions& options) {
  const auto call = agent->dial(line, number, options);
  EXPECT_TRUE(call) << call.error().cause;
  return call.value_or(CallId{});
}

CallFixture::Talk CallFixture::invite(const Content& content) {
  const std::size_t before = seen.offers.size();
  Far far = network.call(own_number, content);
  settle();
  EXPECT_EQ(seen.offers.size(), before + 1);
  return {seen.offers.size() > before ? seen.offers.back().call : CallId{}, std::move(far)};
}

CallFixture::Talk CallFixture::call_out(const Content& answer, const DialOptions& options) {
  Talk talk{dial("0305550199", options), Far(network.expect(Method::Invite))};
  talk.far.reply(200, answer).expect(Method::Ack);
  settle();
  return talk;
}

CallFixture::Talk CallFixture::call_in(const Content& content, const AnswerOptions& options) {
  Talk talk = invite(content);
  EXPECT_TRUE(agent->answer(talk.call, options));
  talk.far.expect(200);
  talk.far.ack();
  settle();
  return talk;
}

const rtp::Negotiated& CallFixture::negotiated(CallId call) {
  EXPECT_EQ(slot(call).forks.size(), 1U);
  return slot(call).forks.at(slot(call).forks.empty() ? rtp::ForkId{} : slot(call).forks.begin()->first);
}

void CallFixture::raise(CallId call, const rtp::SessionEvent& event) {
  simulation.loop().post([interrupt = slot(call).interrupt, event] { interrupt(event); });
  settle();
}

}  // namespace gm::test
