// A call between two ports, which needs no agent and no network.
#pragma once

#include "exchange/calls/call_log.hpp"
#include "exchange/calls/legs.hpp"
#include "exchange/plan/directory.hpp"

namespace gm::device {

class InternalCall final : public Connection {
 public:
  InternalCall(EventLoop& loop, Legs& legs, CallLog& log, const Directory& directory)
      : loop_(loop), legs_(legs), log_(log), directory_(directory), ring_limit_(loop) {}

  /// Offers the call to `ports`, and returns the caller's leg.
  PortCallId start(PortId caller, const std::vector<PortId>& ports, std::string dialled,
                   const ExchangeConfig& config);
  /// For a transfer: `leg` ends, and the other leg, which has gone on to another connection, is left alone.
  void dissolve(PortCallId leg);
  bool has_leg(PortCallId leg) const;
  PortId calling_port() const { return caller_.port; }
  bool is_finished() const { return !caller_.leg; }

  PortCall describe(PortCallId leg) const override;
  PortCallId other_leg(PortCallId leg) const override;
  std::optional<TimePoint> ringing_since() const override;
  PortCallId add_called_leg(PortId port) override;
  Result<> alert(PortCallId leg, const tr114::RingOptions& options) override;
  Result<> answer(PortCallId leg, const tr114::AnswerOptions& options) override;
  void leave(PortCallId leg, const tr114::RejectOptions& why) override;
  Result<> set_held(PortCallId leg, bool held) override;
  Result<> send_keys(PortCallId leg, std::string_view keys) override;
  void hand_over(PortCallId leg, PortCallId successor) override;

 private:
  struct Party {
    PortCallId leg{};
    PortId port{};
    tr114::Identity identity{};
    bool holds = false;
  };
  struct Offered {
    PortCallId leg{};
    bool alerting = false;
  };

  Party party_of(PortCallId leg) const;
  bool is_answered() const { return static_cast<bool>(callee_.leg); }
  bool is_offered(PortCallId leg) const;
  void end_offers(const tr114::CallEnd& end);
  /// Ends every leg that is left, and the record.
  void finish(const tr114::CallEnd& end);

  EventLoop& loop_;
  Legs& legs_;
  CallLog& log_;
  const Directory& directory_;
  Timer ring_limit_;
  Party caller_;
  Party callee_;  ///< Once it is answered.
  std::vector<Offered> offered_;
  std::optional<TimePoint> rang_at_;
  OpenRecord record_;
};

}  // namespace gm::device
