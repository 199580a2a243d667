#include "trace/rules/checker.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>

#include "gm/sip/refusal.hpp"

namespace gm::check {
namespace {

using namespace std::chrono_literals;
using sip::Method;

// A transaction lasts for 64 times T1. This adds a margin.
constexpr Duration transaction_lifetime = 40s;
constexpr std::size_t most_ladder_bytes = 16 << 20;
constexpr std::size_t most_steps = 400;
constexpr std::size_t most_debts = 128;
constexpr std::size_t most_listed_devices = 64;
constexpr std::size_t longest_text = 256;
constexpr std::size_t udp_request_bytes = 1300;

tr114::Profile with_all_features(tr114::Profile profile) {
  profile.features = tr114::Features::all();
  return profile;
}

std::string party_text(const sip::NameAddr& party) {
  const std::string uri = tr114::redact(party.uri.text.substr(0, longest_text));
  if (party.display.empty()) return fmt::format("<{}>", uri);
  return fmt::format("{} <{}>",
                     tr114::redact('"' + sip::unquote(party.display.substr(0, longest_text)) + '"'), uri);
}

std::string column_name(const Ends& ends, const std::string& party, bool is_device) {
  const std::string role = is_device ? "device" : "network";
  return ends.from.empty() || ends.to.empty() ? role : fmt::format("{} {}", role, party);
}

/// Whether that byte is in a header which the device must copy from its peer (RFC 3261 8.2.6.2, 12.2.1.1).
bool is_echoed(const sip::MessageView& message, std::size_t offset) {
  const auto holds_it = [&](sip::HeaderId id) {
    const auto value = message.raw(id);
    if (!value) return false;
    const auto start = static_cast<std::size_t>(value->data() - message.text().data());
    return offset >= start && offset < start + value->size();
  };
  if (message.is_request()) return !message.to().tag.empty() && holds_it(sip::HeaderId::To);
  return holds_it(sip::HeaderId::From) || holds_it(sip::HeaderId::To);
}

}  // namespace

Checker::Checker(tr114::Profile profile, Roles& roles, std::vector<Report*> reports, bool keep_text)
    : gate_(with_all_features(std::move(profile))),
      roles_(roles),
      reports_(std::move(reports)),
      keep_text_(keep_text) {}

void Checker::on_sip(const Item& item) {
  ++summary_.messages;
  const auto message = sip::parse(item.data);
  if (!message) return on_malformed(item, message.error());

  const Ends ends = ends_of(item, message->via(), message->is_request());
  roles_.learn(ends, *message);  // The first pass has forgotten the earliest parties of a very large trace.
  const bool from_device = roles_.is_device(ends.from, ends.to);
  const bool to_device = roles_.is_device(ends.to, ends.from);
  const bool repeats = is_repeat(item, ends);

  Call& call = call_of(std::string(message->call_id().substr(0, longest_text)));
  if (call.title.empty()) {
    call.title = ladder::printable(fmt::format("{} from {} to {}", message->method_name().substr(0, 32),
                                               party_text(message->from()), party_text(message->to())));
    call.method = message->method();
  }
  add_step(call, item, ends, from_device, to_device, ladder::label(*message) + (repeats ? " again" : ""));
  if (repeats) return proxies_.on_datagram(item);

  for (const bool sent : {true, false}) {
    if (!(sent ? from_device : to_device)) continue;
    const Event event{item, *message, sent, sent ? ends.from : ends.to, sent ? ends.to : ends.from};
    note_device(event.device);
    if (sent) judge_sent(call, event);
    registrations_.follow(call, event);
    proxies_.follow(call, event);
    follow_call(*this, call, event);
    recoveries_.follow(call, event);
    transfers_.follow(call, event);
    hang_ups_.follow(call, event);
  }
  if (!from_device || message->body().empty()) return;
  for (const MediaStream& stream : call.streams) ports_[stream.local] = *calls_.find(call.id);
}

void Checker::on_malformed(const Item& item, const ParseError& error) {
  const auto refusal = sip::refuse(item.data, error, "x");
  const bool is_placed = item.from || refusal;
  const Ends ends = is_placed ? ends_of(item, refusal ? refusal->via : sip::Via{}, true) : Ends{};
  if (!is_placed || !roles_.is_device(ends.from, ends.to)) {
    if (malformed_++ == 0) first_malformed_ = item.frame;
    return on_loss();
  }
  if (is_repeat(item, ends)) return;
  on_loss();
  note_device(ends.from);
  ++summary_.checked;

  // The answer that the request would get has its Call-ID, if it has one.
  const auto answer = sip::parse(refusal ? std::string_view(refusal->text) : std::string_view());
  Call& call = call_of(answer ? std::string(answer->call_id().substr(0, longest_text)) : std::string());
  if (call.title.empty()) call.title = "Malformed messages";
  add_step(call, item, ends, true, false, "(malformed)");
  report(call, finding(item, ends.from, "SYNTAX",
                       fmt::format("the message is malformed at byte {}: {}", error.offset, error.cause)));
}

void Checker::judge_sent(Call& call, const Event& event) {
  const Item& item = event.item;
  ++summary_.checked;
  tr114::SendFacts facts{.preconditions_demanded = call.preconditions_demanded,
                         .in_tagless_dialog = call.is_tagless};
  if (item.from) facts.address = item.from->address;
  // Plain text on TCP with TLS in its Via is a capture that was decrypted, so there the Via decides.
  if (item.ip && item.ip->protocol == WireProtocol::Udp) facts.protocol = WireProtocol::Udp;
  const std::vector<tr114::Violation> violations = gate_.check_sent(event.message, facts);

  if (const auto strict = sip::parse(item.data, {.mode = sip::Mode::Strict});
      !strict && !is_echoed(event.message, strict.error().offset)) {
    report(call, event, "SYNTAX",
           fmt::format("the message breaks the grammar at byte {}: {}", strict.error().offset,
                       strict.error().cause));
  }
  for (const tr114::Violation& violation : violations)
    report(call, {item.frame, item.time, event.device, violation});
  for (const auto& [status, header] :
       {std::pair{405, sip::HeaderId::Allow}, {420, sip::HeaderId::Unsupported}}) {
    if (event.message.status() == status && !event.message.has(header)) {
      report(call, event, "TAB-1", fmt::format("the {} has no {} header", status, sip::to_string(header)));
    }
  }
  if (event.message.status() == 199 && profile().messages.reason_in_199 &&
      !event.message.has(sip::HeaderId::Reason))
    report(call, event, "TAB-3", "the 199 has no Reason header, which RFC 6228 asks for");
  judge_transport(call, event);
}

void Checker::judge_transport(Call& call, const Event& event) {
  const Item& item = event.item;
  const bool is_udp =
      item.ip ? item.ip->protocol == WireProtocol::Udp : iequals(event.message.via().transport, "UDP");
  if (item.ip && item.ip->fragmented) {
    report(call, event, "NET-4", "the message is sent in IP fragments, which the network does not take");
  } else if (is_udp && event.message.is_request() && item.data.size() > udp_request_bytes) {
    report(call, event, "NET-4",
           fmt::format("the request has {} bytes, and on UDP more than {} risk fragments", item.data.size(),
                       udp_request_bytes));
  }
  if (item.ip && !is_udp && !event.message.has(sip::HeaderId::ContentLength))
    report(call, event, "SYNTAX", "the message has no Content-Length, which on TCP shows where it ends");

  // The following faults are in all that a device sends, so each is reported once.
  const auto is_first = [&](unsigned fault) {
    unsigned& reported = transport_faults_[event.device];
    return (std::exchange(reported, reported | fault) & fault) == 0;
  };
  constexpr Dscp signalling{48};
  if (item.ip && item.ip->dscp != signalling && is_first(1)) {
    report(call, event, "NET-3",
           fmt::format("the signalling from {} has DSCP {}, not {}", event.device, item.ip->dscp.value,
                       signalling.value));
  }
  if (item.from && item.from->address.family() == Family::V6 && !profile().registration.use_ipv6 &&
      is_first(2)) {
    report(call, event, "NET-2", "the signalling uses IPv6, which this network does not have");
  }
  const bool registers = event.is_request_out() && event.message.method() == Method::Register &&
                         event.message.has(sip::HeaderId::Contact) &&
                         asked_expiry(event.message) != sip::Seconds(0);
  const bool keeps_alive = profile().registration.keep_alive != tr114::KeepAlive::Off;
  if (registers && event.message.via().params.has("keep") != keeps_alive && is_first(4)) {
    report(call, event, "NET-5",
           keeps_alive ? "the REGISTER's Via has no keep parameter"
                       : "the REGISTER's Via has keep, and this network has no keep-alives");
  }
}

void Checker::on_datagram(const Item& item) {
  if (const auto dns = read_dns(as_bytes(item.data))) {
    dns->is_response ? proxies_.on_dns(item, *dns) : registrations_.on_dns(item, *dns);
  }
  proxies_.on_datagram(item);
  const Endpoint before{item.from->address, Port{static_cast<std::uint16_t>(item.from->port.value - 1)}};
  for (const Endpoint& port : {*item.from, before}) {
    const auto* owner = ports_.find(port);
    const std::shared_ptr<Call> call = owner != nullptr ? owner->lock() : nullptr;
    if (!call || call->ended) continue;
    ++summary_.media_packets;
    for (MediaStream& stream : call->streams) {
      if (stream.local == port) check_media(*this, *call, stream, item);
    }
    return;
  }
}

bool Checker::is_repeat(const Item& item, const Ends& ends) {
  const std::hash<std::string_view> hash;
  const std::size_t key = (hash(item.data) * 31 + hash(ends.from)) * 31 + hash(ends.to);
  const auto* last = recent_messages_.find(key);
  const bool repeats = last != nullptr && !(*last && item.time > **last + transaction_lifetime);
  recent_messages_[key] = item.time;
  return repeats;
}

void Checker::note_device(const std::string& device) {
  auto& devices = summary_.devices;
  if (device.empty() || devices.size() == most_listed_devices) return;
  if (std::find(devices.begin(), devices.end(), device) == devices.end()) devices.push_back(device);
}

Call& Checker::call_of(const std::string& id) {
  while (ladder_bytes_ > most_ladder_bytes) {
    const auto holds_steps = [](const auto& entry) { return !entry.second->ladder.empty(); };
    flush_ladder(*std::find_if(calls_.begin(), calls_.end(), holds_steps)->second);
  }
  if (const auto* call = calls_.find(id)) return **call;
  if (calls_.full()) close(calls_.begin()->second->id);
  return *(calls_[id] = std::make_shared<Call>(Call{id}));
}

void Checker::add_step(Call& call, const Item& item, const Ends& ends, bool from_device, bool to_device,
                       std::string label) {
  if (call.ladder.size() >= most_steps) flush_ladder(call);
  LadderEntry entry{item.frame,
                    {item.time, column_name(ends, ends.from, from_device),
                     column_name(ends, ends.to, to_device), std::move(label), std::to_string(item.frame)}};
  if (keep_text_) entry.text = tr114::redact(item.data);
  const std::size_t bytes = 2 * sizeof entry + entry.text.size();
  call.bytes += bytes;
  ladder_bytes_ += bytes;
  call.ladder.push_back(std::move(entry));
  call.last_time = item.time;
}

void Checker::report(Call& call, Finding finding) {
  // A rule binds only where the profile names a text that states it.
  if (finding.violation.clause.empty()) return;
  finding.violation.explanation =
      ladder::printable(finding.violation.explanation.substr(0, 2 * longest_text));
  // On TCP a frame can hold several messages, of which the latest is being judged.
  auto entry = std::find_if(call.ladder.rbegin(), call.ladder.rend(),
                            [&](const LadderEntry& e) { return e.frame <= finding.frame; });
  if (entry != call.ladder.rend()) {
    tr114::Violation mark = finding.violation;
    if (entry->frame != finding.frame) mark.explanation += fmt::format(" (frame {})", finding.frame);
    if (std::find(entry->violations.begin(), entry->violations.end(), mark) != entry->violations.end())
      return;
    const std::size_t bytes = sizeof mark + mark.clause.size() + mark.explanation.size();
    call.bytes += bytes;
    ladder_bytes_ += bytes;
    entry->violations.push_back(std::move(mark));
  }
  call.has_findings = true;
  ++summary_.violations;
  ++summary_.by_rule[finding.violation.rule];
  const std::uint64_t shown_at = entry != call.ladder.rend() ? entry->frame : 0;
  for (Report* output : reports_) output->add_finding(finding, call.id, shown_at);
}

void Checker::owe(Call& call, Debt debt) {
  if (call.debts.size() < most_debts) call.debts.push_back(std::move(debt));
  any_debts_ = true;
}

void Checker::on_loss() {
  if (!std::exchange(any_debts_, false)) return;
  for (auto& entry : calls_) entry.second->debts.clear();
}

void Checker::on_time(Duration now) {
  // A merged capture's time can step back.
  if (now < next_sweep_ && now + 2s > next_sweep_) return;
  next_sweep_ = now + 1s;
  sweep(now);
}

void Checker::sweep(Duration now) {
  std::vector<std::string> over;
  for (auto& entry : calls_) {
    Call& call = *entry.second;
    std::erase_if(call.debts, [&](const Debt& debt) {
      if (debt.paid && *debt.paid) return true;
      const bool is_due = debt.due && now > *debt.due;
      if (is_due) report(call, debt.finding);
      return is_due;
    });
    const bool can_go_on = call.method == Method::Register ||
                           (!call.ended && (!call.dialogs.empty() || call.outgoing || call.incoming) &&
                            call.method != Method::Options);
    const bool is_barred = call.outgoing && call.outgoing->not_before > now;
    if (!can_go_on && !is_barred && call.debts.empty() && call.last_time &&
        now > *call.last_time + transaction_lifetime)
      over.push_back(call.id);
  }
  for (const std::string& id : over) close(id);
}

void Checker::flush_ladder(Call& call) {
  if (!call.ladder.empty() && (call.method != Method::Options || call.has_findings)) {
    for (Report* output : reports_) output->add_ladder(call);
    call.is_continued = true;
  }
  ladder_bytes_ -= std::exchange(call.bytes, 0);
  call.ladder = {};
}

void Checker::close(const std::string& id) {
  const std::shared_ptr<Call> call = *calls_.find(id);
  flush_ladder(*call);
  calls_.erase(call->id);
}

Summary Checker::finish(Reading reading) {
  std::vector<Call*> open;
  for (auto& entry : calls_) {
    if (!entry.second->ladder.empty()) open.push_back(entry.second.get());
  }
  const auto rank = [](const Call* call) { return std::tie(call->ladder[0].frame, call->id); };
  std::sort(open.begin(), open.end(), [&](const Call* a, const Call* b) { return rank(a) < rank(b); });
  for (Call* call : open) flush_ladder(*call);

  summary_.profile = profile().name;
  summary_.reading = std::move(reading);
  auto& notes = summary_.reading.notes;
  if (malformed_ != 0) {
    notes.push_back(
        fmt::format("malformed messages that are not known to be a device's, the first at {} {}: {}",
                    summary_.unit(), first_malformed_, malformed_));
  }
  if (roles_.has_guessed())
    notes.emplace_back(
        "nothing shows which side is the device, so the one that spoke first is taken; --device names "
        "another");
  return summary_;
}

}  // namespace gm::check
