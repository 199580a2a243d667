// Takes the calls to the exchange's lines: it waits for the vendor's decision, and offers each to its ports.
#pragma once

#include <map>

#include "exchange/calls/connections.hpp"

namespace gm::device {

class IncomingCalls {
 public:
  IncomingCalls(EventLoop& loop, const ExchangeConfig& config, const Directory& directory,
                Connections& connections, Reports& reports)
      : loop_(loop), config_(config), directory_(directory), connections_(connections), reports_(reports) {}

  void on_call(tr114::UserAgent& agent, const tr114::IncomingCall& call);
  Result<> decide(ScreeningId id, const IncomingDecision& decision);

 private:
  struct Undecided {
    Undecided(EventLoop& loop, CallOffer its_offer) : offer(std::move(its_offer)), limit(loop) {}

    CallOffer offer;
    Timer limit;
  };

  Cadence cadence_of(const tr114::IncomingCall& call) const;
  Result<> carry_out(OutsideCall& call, CallOffer offer, const IncomingDecision& decision);

  EventLoop& loop_;
  const ExchangeConfig& config_;
  const Directory& directory_;
  Connections& connections_;
  Reports& reports_;
  std::map<ScreeningId, Undecided> undecided_;
  ScreeningId last_id_;
};

}  // namespace gm::device
