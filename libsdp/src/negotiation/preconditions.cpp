#include "negotiation/preconditions.hpp"

namespace gm::sdp::detail {
namespace {

constexpr Direction no_direction = Direction::Inactive;

/// A peer can name an unknown type, but not make us keep much of it.
constexpr std::size_t max_type_length = 32;

Direction without(Direction all, Direction some) {
  return static_cast<Direction>(static_cast<unsigned>(all) & ~static_cast<unsigned>(some));
}

// The peer's local segment is our remote one, and what it sends we receive (RFC 3312 table 4).
PreconditionStatus seen_from_here(const PreconditionStatus& theirs) {
  return {theirs.present, reversed(theirs.current), reversed(theirs.mandatory), reversed(theirs.optional),
          reversed(theirs.confirm)};
}

PreconditionTable seen_from_here(const PreconditionTable& theirs) {
  return {.e2e = seen_from_here(theirs.e2e),
          .local = seen_from_here(theirs.remote),
          .remote = seen_from_here(theirs.local)};
}

/// We know best about our own segment, and about the end-to-end direction in which we send (RFC 4032 4.1).
PreconditionTable with_own_knowledge(PreconditionTable table, bool reserved) {
  if (table.local.present) table.local.current = reserved ? Direction::SendRecv : no_direction;
  if (table.e2e.present) {
    table.e2e.current =
        (table.e2e.current & Direction::RecvOnly) | (reserved ? Direction::SendOnly : no_direction);
  }
  return table;
}

/// What we cannot meet by ourselves, the peer must confirm (RFC 3312 6).
PreconditionTable asking_for_confirmation(PreconditionTable table) {
  table.local.confirm = no_direction;
  table.remote.confirm = table.remote.met() ? no_direction : table.remote.mandatory;
  table.e2e.confirm = without(table.e2e.mandatory, table.e2e.current) & Direction::RecvOnly;
  return table;
}

bool confirmation_due(const PreconditionStatus& now, const PreconditionStatus& told) {
  const auto reached = [&](Direction current) { return (current & now.confirm) == now.confirm; };
  return reached(now.current) != reached(told.current);
}

std::string_view direction_tag(Direction direction) {
  static constexpr std::string_view tags[] = {"none", "send", "recv", "sendrecv"};
  return tags[static_cast<unsigned>(direction)];
}

std::string_view strength_tag(const PreconditionStatus& status, Direction direction) {
  if ((status.mandatory & direction) != no_direction) return "mandatory";
  return (status.optional & direction) != no_direction ? "optional" : "none";
}

struct NamedStatus {
  std::string_view name;
  const PreconditionStatus& status;
};

std::array<NamedStatus, 3> rows_of(const PreconditionTable& table) {
  return {{{" e2e ", table.e2e}, {" local ", table.local}, {" remote ", table.remote}}};
}

// Writes the `curr`, `des` and `conf` lines of one status type (RFC 3312 5.1.1).
void write_table(Writer& writer, std::string_view type, const PreconditionTable& table) {
  for (const auto& [name, status] : rows_of(table)) {
    if (status.present) writer.attribute("curr", {type, name, direction_tag(status.current)});
  }
  for (const auto& [name, status] : rows_of(table)) {
    if (!status.present) continue;
    const std::string_view send = strength_tag(status, Direction::SendOnly);
    const std::string_view receive = strength_tag(status, Direction::RecvOnly);
    writer.attribute("des", {type, " ", send, name, send == receive ? "sendrecv" : "send"});
    if (send != receive) writer.attribute("des", {type, " ", receive, name, "recv"});
  }
  for (const auto& [name, status] : rows_of(table)) {
    if (status.confirm != no_direction) writer.attribute("conf", {type, name, direction_tag(status.confirm)});
  }
}

}  // namespace

Preconditions offer_preconditions(const Settings& settings, const Slot* before, bool moved) {
  if (settings.precondition_use == PreconditionUse::Ignore) return {};
  Preconditions next = before != nullptr ? before->preconditions.value() : Preconditions();
  PreconditionTable& status = next.status;
  if (!status.present() && settings.precondition_use == PreconditionUse::Initiate) {
    status.local = {.present = true, .mandatory = Direction::SendRecv};
    status.remote = {.present = true, .optional = Direction::SendRecv};
  }
  // What was reserved for our old address does not hold for a new one (RFC 4032 4.1).
  if (moved) status.e2e.current = status.remote.current = no_direction;
  status = with_own_knowledge(status, settings.resources_reserved);
  next.written = asking_for_confirmation(status);
  return next;
}

Outcome<Preconditions> answer_preconditions(const Settings& settings, const Media& offer) {
  Preconditions next;
  if (settings.precondition_use == PreconditionUse::Ignore) return next;

  const PreconditionTable other = seen_from_here(offer.other_preconditions);
  const bool peer_must_meet = other.remote.mandatory != no_direction;
  if ((other.e2e.mandatory | other.local.mandatory) != no_direction ||
      (peer_must_meet && offer.other_precondition_type.size() > max_type_length)) {
    return refused(Reason::Precondition, "a mandatory precondition is of an unknown type");
  }
  if (peer_must_meet) {
    next.other = other.remote;
    next.other_type = offer.other_precondition_type;
  }

  PreconditionTable status = seen_from_here(offer.qos);
  if (status.local.present || status.remote.present) {
    status.local.present = status.remote.present = true;
    status.local.mandatory = Direction::SendRecv;  // We never alert without our own resources.
  }
  next.status = with_own_knowledge(status, settings.resources_reserved);
  next.written = asking_for_confirmation(next.status);
  return next;
}

void apply_answered_preconditions(Preconditions& ours, const Media& answer) {
  if (!in_use(ours)) return;
  // An answer without them comes from a peer that lacks the extension (RFC 3312 11).
  ours.status = seen_from_here(answer.qos);
  ours.other = ours.other.present ? seen_from_here(answer.other_preconditions.local) : PreconditionStatus();
  if (!ours.status.present()) return;
  for (const auto row : {&PreconditionTable::e2e, &PreconditionTable::local, &PreconditionTable::remote}) {
    // An answer cannot weaken what was offered (RFC 3312 5.2).
    PreconditionStatus& status = ours.status.*row;
    status.present = status.present || (ours.written.*row).present;
    status.mandatory = status.mandatory | (ours.written.*row).mandatory;
  }
}

bool in_use(const Preconditions& preconditions) {
  return preconditions.status.present() || preconditions.other.present;
}

bool are_met(const Preconditions& preconditions, bool reserved) {
  return with_own_knowledge(preconditions.status, reserved).met() && preconditions.other.met();
}

bool must_confirm(const Preconditions& preconditions, bool reserved) {
  PreconditionTable now = with_own_knowledge(preconditions.status, reserved);
  PreconditionStatus told_e2e = preconditions.written.e2e;
  // What the peer itself has told us is no news to it.
  told_e2e.current = (told_e2e.current & Direction::SendOnly) | (now.e2e.current & Direction::RecvOnly);
  return confirmation_due(now.local, preconditions.written.local) || confirmation_due(now.e2e, told_e2e);
}

void write_preconditions(Writer& writer, const Preconditions& preconditions) {
  if (preconditions.written.present()) write_table(writer, "qos", preconditions.written);
  if (preconditions.other.present) {
    const PreconditionTable table{.local = {.present = true}, .remote = preconditions.other};
    write_table(writer, preconditions.other_type, asking_for_confirmation(table));
  }
}

void write_unknown_preconditions(Writer& writer, const Media& offer) {
  const PreconditionTable table = seen_from_here(offer.other_preconditions);
  for (const auto& [name, status] : rows_of(table)) {
    if (status.mandatory == no_direction || &status == &table.remote) continue;
    writer.attribute("des",
                     {offer.other_precondition_type, " unknown", name, direction_tag(status.mandatory)});
  }
}

}  // namespace gm::sdp::detail
