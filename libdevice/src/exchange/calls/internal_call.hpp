// A call between two ports, which needs no agent and no network.
#pragma once

#include "exchange/calls/call_log.hpp"
#include "exchange/calls/members.hpp"
#include "exchange/plan/directory.hpp"

namespace gm::device {

class InternalCall final : public Connection {
 public:
  InternalCall(EventLoop& loop, Members& members, CallLog& log, const Directory& directory)
      : loop_(loop), members_(members), log_(log), directory_(directory), ring_limit_(loop) {}

  /// Offers the call to `ports`, and returns the caller's member.
  PortCallId start(PortId caller, const std::vector<PortId>& ports, std::string dialled,
                   const ExchangeConfig& config);
  /// For a transfer: `member` ends, and the other member, which has gone on to another connection, is left
  /// alone.
  void dissolve(PortCallId member);
  bool has_member(PortCallId member) const;
  PortId calling_port() const { return caller_.port; }
  bool is_finished() const { return !caller_.member; }

  PortCall describe(PortCallId member) const override;
  PortCallId other_member(PortCallId member) const override;
  std::optional<TimePoint> ringing_since() const override;
  PortCallId add_called_member(PortId port) override;
  Result<> alert(PortCallId member, const tr114::RingOptions& options) override;
  Result<> answer(PortCallId member, const tr114::AnswerOptions& options) override;
  void leave(PortCallId member, const tr114::RejectOptions& why) override;
  Result<> set_held(PortCallId member, bool held) override;
  Result<> send_keys(PortCallId member, std::string_view keys) override;
  void hand_over(PortCallId member, PortCallId successor) override;

 private:
  struct Party {
    PortCallId member{};
    PortId port{};
    tr114::Identity identity{};
    bool holds = false;
  };
  struct Offered {
    PortCallId member{};
    bool alerting = false;
  };

  Party party_of(PortCallId member) const;
  bool is_answered() const { return static_cast<bool>(callee_.member); }
  bool is_offered(PortCallId member) const;
  void end_offers(const tr114::CallEnd& end);
  /// Ends every member that is left, and the record.
  void finish(const tr114::CallEnd& end);

  EventLoop& loop_;
  Members& members_;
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
