// Q.921 5.3: the assignment, check and removal of TEIs.
#include "isdn/link/layer2.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t management_entity = 0x0f;
/// A bus has eight terminals. With more TEIs than that in use, some are those of terminals that have left.
constexpr std::size_t terminals_on_a_bus = 8;
constexpr std::size_t most_teis = 2 * terminals_on_a_bus;

}  // namespace

// A TEI that we do not know is a fixed one, or was assigned before we restarted. Either may call at once.
Layer2::Terminal* Layer2::admit(Tei tei) {
  if (const auto found = terminals_.find(tei); found != terminals_.end()) return &found->second;
  if (mode_ == IsdnMode::PointToPoint) return nullptr;
  if (terminals_.size() >= terminals_on_a_bus) {
    for (const auto& [known, terminal] : terminals_) doubt(known);
  }
  return terminals_.size() < most_teis ? &terminals_.try_emplace(tei, *this, tei).first->second : nullptr;
}

void Layer2::manage(Bytes message) {
  if (message.size() < 5 || message[0] != management_entity) return;
  const Tei tei = octet(message[4] >> 1);
  switch (Management{message[3]}) {
    case Management::Request: return assign(static_cast<std::uint16_t>(message[1] << 8 | message[2]), tei);
    case Management::Verify:
      if (tei != all_terminals && admit(tei) != nullptr) doubt(tei);
      return;
    case Management::CheckResponse:
      for (const std::uint8_t named : message.subspan(4)) {
        const auto found = terminals_.find(octet(named >> 1));
        if (found != terminals_.end() && found->second.t201.running()) ++found->second.answers;
      }
      return;
    default: return;
  }
}

// 5.3.2
void Layer2::assign(std::uint16_t reference, Tei wanted) {
  if (wanted < first_assigned_tei) return;
  do {
    last_assigned_ = last_assigned_ + 1 == all_terminals ? first_assigned_tei : octet(last_assigned_ + 1);
  } while (terminals_.contains(last_assigned_));
  if (wanted == all_terminals && admit(last_assigned_) != nullptr) {
    send_management(Management::Assigned, last_assigned_, reference);
  } else {
    send_management(Management::Denied, wanted, reference);
  }
}

void Layer2::doubt(Tei tei) {
  if (mode_ == IsdnMode::Multipoint && !terminals_.at(tei).t201.running()) check(tei, false);
}

// 5.3.3
void Layer2::check(Tei tei, bool is_repeat) {
  Terminal& terminal = terminals_.at(tei);
  terminal.answers = 0;
  terminal.t201.start(timing_.t201, [this, tei, is_repeat] {
    const int answers = terminals_.at(tei).answers;
    if (answers == 0 && !is_repeat) return check(tei, true);
    if (answers != 1) remove(tei);
  });
  send_management(Management::CheckRequest, tei);
}

// 5.3.4. A fixed TEI that is merely silent is forgotten, as its terminal could not get another.
void Layer2::remove(Tei tei) {
  auto entry = terminals_.extract(tei);
  if (tei >= first_assigned_tei || entry.mapped().answers > 1) {
    send_management(Management::Remove, tei);
    send_management(Management::Remove, tei);
  }
  entry.mapped().link.drop();
}

void Layer2::send_management(Management type, Tei tei, std::uint16_t reference) {
  const Octets message{management_entity, reference >> 8, reference, octet(type), tei << 1 | 1};
  transmit({.sapi = management_sapi, .tei = all_terminals, .information = message});
}

}  // namespace gm::device::isdn
