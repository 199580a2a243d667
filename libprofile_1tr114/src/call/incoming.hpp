// An incoming call until it is answered: its offer to the application, and one early dialog for each set of
// codecs that rings (CALL-3, CALL-7, CALL-8; Amendment 3, 4 and 5.1.4.1).
#pragma once

#include "call/call.hpp"

namespace gm::tr114 {

class IncomingSetup final : public Setup {
 public:
  explicit IncomingSetup(Call& call);

  // Screens the call and offers it to the application. If the result is false it has been refused, and the
  // application hears nothing of it. With `replacing` it is answered with that media instead.
  bool start(const sip::MessageView& invite, sip::DialogId dialog, const MediaOptions* replacing);

  Result<> ring(const RingOptions& options);
  Result<> answer(const AnswerOptions& options);
  Result<> reject(const RejectOptions& options);
  Result<> forward(std::string_view number);
  void claim() { ++claims_; }
  Result<> decline(const RejectOptions& options);

  bool on_event(const sip::SessionEvent& event) override;
  void on_negotiated(Leg& leg) override;
  void on_unusable(Leg& leg, const Error& error) override;
  IncomingSetup* incoming() override { return this; }
  void stop() override;

 private:
  // The ports that share a set of codecs.
  struct Group {
    sip::DialogId dialog;
    MediaPlan plan;
    std::string description;  // Our answer, or our offer if the INVITE had none.
    sip::Extras ringing;
    bool wanted = false;     // A port has asked for it.
    bool described = false;  // The description has gone out.
    bool rang = false;
  };
  struct PendingAnswer {
    sip::DialogId dialog;
    sip::Extras extras;
  };

  // incoming.cpp
  bool check_offer(const sip::MessageView& invite, sip::DialogId dialog, IncomingCall& offer);
  void choose_precondition_use(const sip::MessageView& invite, const sdp::Description* offer);
  bool screen(const IncomingCall& offer);
  bool refuse(int status, const sip::Extras& extras = {});
  Result<sip::Extras> rejection(const RejectOptions& options) const;
  Result<sip::Extras> redirection(std::string_view number) const;
  Result<> finish(CallEnd outcome, const sip::Extras& extras = {});
  void settle_claims();

  // incoming_ringing.cpp
  sdp::Outcome<std::string> describe(sdp::Negotiator& negotiator, const sdp::Description* offer) const;
  sdp::Negotiator make_negotiator(const MediaPlan& plan) const;
  Result<Group*> group_for(const MediaOptions& options, bool answering);
  bool is_ready(const Group& group) const;
  Group& ready_stand_in(Group& group);
  bool may_alert() const;
  void send_soon();
  void send_progress();
  void watch_preconditions(bool waits, bool holds_back);
  Result<> send_provisional(Group& group, int status, bool with_description);
  Result<> accept(Group& group, const sip::Extras& extras);
  Result<> start_media(Group& group);

  Call& call_;
  Calls& calls_;
  std::string offer_;
  std::vector<Group> groups_;
  std::optional<PendingAnswer> answer_;
  std::optional<RejectOptions> declined_;
  int claims_ = 0;
  sdp::PreconditionUse preconditions_ = sdp::PreconditionUse::Ignore;
  bool grace_over_ = false;
  bool offer_seen_ = false;
  bool takes_reliable_ = false;
  bool requires_reliable_ = false;
  bool takes_early_media_header_ = false;
  Timer ring_timer_;
  Timer precondition_timer_;
  Timer grace_timer_;
  Timer send_timer_;
};

}  // namespace gm::tr114
