#include "isdn/link/tei_management.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t management_entity = 0x0f;
/// A bus has eight terminals. With more TEIs than that in use, some are those of terminals that have left.
constexpr std::size_t terminals_on_a_bus = 8;
constexpr std::size_t most_teis = 2 * terminals_on_a_bus;

}  // namespace

// Terminals keep their TEIs across our restart, so the first that we assign is a random one.
TeiManagement::TeiManagement(Platform& platform, IsdnMode mode, const IsdnTiming& timing, LinkOwner& owner)
    : loop_(platform.loop()),
      mode_(mode),
      timing_(timing),
      owner_(owner),
      last_assigned_(
          octet(first_assigned_tei + platform.random().below(all_terminals - first_assigned_tei))) {
  if (mode_ == IsdnMode::PointToPoint) add(0);
}

DataLink& TeiManagement::add(Tei tei) {
  return terminals_.try_emplace(tei, loop_, timing_, tei, owner_).first->second.link;
}

DataLink* TeiManagement::find(Tei tei) {
  const auto found = terminals_.find(tei);
  return found == terminals_.end() ? nullptr : &found->second.link;
}

void TeiManagement::drop_links() {
  for (auto& [tei, terminal] : terminals_) terminal.link.drop();
}

// A TEI that we do not know is a fixed one, or was assigned before we restarted. Either may call at once.
DataLink* TeiManagement::admit(Tei tei) {
  if (DataLink* const link = find(tei)) return link;
  if (mode_ == IsdnMode::PointToPoint) return nullptr;
  if (terminals_.size() >= terminals_on_a_bus) {
    for (const auto& [known, terminal] : terminals_) doubt(known);
  }
  return terminals_.size() < most_teis ? &add(tei) : nullptr;
}

void TeiManagement::receive(Bytes message) {
  if (message.size() < 5 || message[0] != management_entity) return;
  const Tei tei = octet(message[4] >> 1);
  switch (MessageType{message[3]}) {
    case MessageType::Request: return assign(static_cast<std::uint16_t>(message[1] << 8 | message[2]), tei);
    case MessageType::Verify:
      if (tei != all_terminals && admit(tei) != nullptr) doubt(tei);
      return;
    case MessageType::CheckResponse:
      for (const std::uint8_t named : message.subspan(4)) {
        const auto found = terminals_.find(octet(named >> 1));
        if (found != terminals_.end() && found->second.t201.running()) ++found->second.answers;
      }
      return;
    default: return;
  }
}

// A terminal asks for any TEI, and one that asks for a particular one is denied (Q.921 5.3.2).
void TeiManagement::assign(std::uint16_t reference, Tei wanted) {
  if (wanted < first_assigned_tei) return;
  do {
    last_assigned_ = last_assigned_ + 1 == all_terminals ? first_assigned_tei : octet(last_assigned_ + 1);
  } while (terminals_.contains(last_assigned_));
  if (wanted == all_terminals && admit(last_assigned_) != nullptr) {
    send(MessageType::Assigned, last_assigned_, reference);
  } else {
    send(MessageType::Denied, wanted, reference);
  }
}

void TeiManagement::doubt(Tei tei) {
  if (mode_ == IsdnMode::Multipoint && !terminals_.at(tei).t201.running()) check(tei, false);
}

// Silence is asked about twice. Two answers mean that two terminals share the TEI (Q.921 5.3.3).
void TeiManagement::check(Tei tei, bool is_repeat) {
  Terminal& terminal = terminals_.at(tei);
  terminal.answers = 0;
  terminal.t201.start(timing_.t201, [this, tei, is_repeat] {
    const int answers = terminals_.at(tei).answers;
    if (answers == 0 && !is_repeat) return check(tei, true);
    if (answers != 1) remove(tei);
  });
  send(MessageType::CheckRequest, tei);
}

// The removal is sent twice (Q.921 5.3.4). A fixed TEI that is merely silent is only forgotten, as its
// terminal could not get another.
void TeiManagement::remove(Tei tei) {
  auto entry = terminals_.extract(tei);
  if (tei >= first_assigned_tei || entry.mapped().answers > 1) {
    send(MessageType::Remove, tei);
    send(MessageType::Remove, tei);
  }
  entry.mapped().link.drop();
}

void TeiManagement::send(MessageType type, Tei tei, std::uint16_t reference) {
  const Octets message{management_entity, reference >> 8, reference, octet(type), tei << 1 | 1};
  owner_.transmit({.sapi = management_sapi, .tei = all_terminals, .information = message});
}

}  // namespace gm::device::isdn
