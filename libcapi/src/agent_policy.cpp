#include <algorithm>

#include "agent_config.hpp"
#include "arguments.hpp"

namespace gm::capi {
namespace {

using namespace std::chrono_literals;

/// The vendor's policy callbacks, in the shape that tr114::Policy asks for.
class VendorPolicy {
 public:
  VendorPolicy(gm_stack& stack, gm_agent agent, const gm_agent_config& given)
      : stack_(stack), agent_(agent), given_(given) {}

  tr114::CallDecision screen_call(const tr114::IncomingCall& call) const {
    gm_decision decision{};
    ask(given_.screen_call, IncomingView(agent_, call).get(), &decision);
    switch (number_of(decision.action)) {
      case GM_ALLOW: return tr114::CallDecision::accept();
      case GM_REDIRECT: return tr114::CallDecision::forward(std::string(text(decision.text)));
      default:
        return decision.status != 0 ? tr114::CallDecision::reject(decision.status)
                                    : tr114::CallDecision::reject();
    }
  }

  tr114::DialDecision screen_number(const tr114::DialFacts& facts) const {
    gm_decision decision{};
    const std::string number(facts.number);  // The decision may point into it.
    ask(given_.screen_number, gm_line{agent_, facts.line.value}, number.c_str(), &decision);
    switch (number_of(decision.action)) {
      case GM_ALLOW: return tr114::DialDecision::allow();
      case GM_REDIRECT: return tr114::DialDecision::rewrite(std::string(text(decision.text)));
      default: return tr114::DialDecision::block(std::string(text(decision.text)));
    }
  }

  std::vector<rtp::Codec> order_codecs(const tr114::CodecFacts& facts) const {
    std::vector<gm_codec> order(facts.codecs.size());
    std::ranges::transform(facts.codecs, order.begin(), codec_of);
    ask(given_.order_codecs, gm_line{agent_, facts.line.value}, std::string(facts.remote).c_str(),
        order.data(), order.size());
    std::vector<rtp::Codec> codecs;
    for (const gm_codec& codec : order) {
      const int number = number_of(codec);
      if (number >= GM_CODEC_PCMA && number <= GM_CODEC_PCMU)
        codecs.push_back(static_cast<rtp::Codec>(number - GM_CODEC_PCMA));
    }
    return codecs;
  }

  Duration retry_delay(const tr114::RetryFacts& facts) const {
    const std::int64_t chosen = ask(given_.retry_delay_ms, gm_line{agent_, facts.line.value},
                                    facts.earliest / 1ms, facts.latest / 1ms, facts.proposed / 1ms);
    // The agent applies the bounds. This only keeps the change of unit from overflowing.
    return std::chrono::milliseconds(std::clamp<std::int64_t>(chosen, 0, facts.latest / 1ms + 1));
  }

  tr114::HeaderEdits edit_headers(const sip::MessageView& message) const {
    const std::string method(message.method_name());
    tr114::HeaderEdits edits;
    while (edits.add.size() < Limits().headers) {
      const gm_header* header = ask(given_.add_header, method.c_str(), message.status(), edits.add.size());
      if (header == nullptr) break;
      edits.add.push_back({std::string(text(header->name)), std::string(text(header->value))});
    }
    return edits;
  }

  void see_message(const tr114::ObservedMessage& message) const {
    ask(given_.see_message, message.way == tr114::Way::Sending, message.redacted().c_str());
  }

  void see_violation(tr114::Way way, const tr114::Violation& violation) const {
    ask(given_.see_violation, way == tr114::Way::Sending, violation.to_string().c_str());
  }

 private:
  template <class Answer, class... Parameters, class... Arguments>
  Answer ask(Answer (*callback)(Parameters...), Arguments... arguments) const {
    return stack_.call_back(Freedom::AskForStatus, callback, given_.user, arguments...);
  }

  gm_stack& stack_;
  gm_agent agent_;
  gm_agent_config given_;  ///< Only its callbacks are used: its strings are gone.
};

}  // namespace

tr114::Policy policy_of(gm_stack& stack, gm_agent agent, const gm_agent_config& given) {
  const auto vendor = std::make_shared<VendorPolicy>(stack, agent, given);
  tr114::Policy policy;
  if (given.screen_call) policy.screen_call = std::bind_front(&VendorPolicy::screen_call, vendor);
  if (given.screen_number) policy.screen_number = std::bind_front(&VendorPolicy::screen_number, vendor);
  if (given.order_codecs) policy.order_codecs = std::bind_front(&VendorPolicy::order_codecs, vendor);
  if (given.retry_delay_ms)
    policy.registration.retry_delay = std::bind_front(&VendorPolicy::retry_delay, vendor);
  if (given.add_header) policy.edit_headers = std::bind_front(&VendorPolicy::edit_headers, vendor);
  if (given.see_message) policy.on_message = std::bind_front(&VendorPolicy::see_message, vendor);
  if (given.see_violation) policy.on_violation = std::bind_front(&VendorPolicy::see_violation, vendor);
  return policy;
}

}  // namespace gm::capi
