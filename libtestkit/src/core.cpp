#include "core.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gm::testkit::detail {
namespace {

using sip::Method;

constexpr std::size_t max_inbox = 1000;
constexpr std::size_t max_history = 30;
constexpr Duration retransmission_window = std::chrono::seconds(64);

/// The same for a message and its retransmissions, and for nothing else.
std::string repeat_key(const Flow& flow, const sip::MessageView& message) {
  return fmt::format("{} {} {}", flow.proxy, flow.device.to_string(), message.text());
}

bool makes_tagless_dialog(const sip::MessageView& sent) {
  if (sent.method() != Method::Invite) return false;
  return sent.is_request() ? sent.from().tag.empty() : sent.status() / 100 == 2 && sent.to().tag.empty();
}

}  // namespace

Core::Core(EventLoop& loop, Runner runner, FailureHandler on_failure, NetworkOptions options)
    : loop_(loop),
      runner_(std::move(runner)),
      on_failure_(std::move(on_failure)),
      options_(std::move(options)) {}

Result<std::size_t> Core::add_proxy(Platform& host, const ProxyOptions& options) {
  auto added = std::make_unique<Edge>(
      edges_.size(), host, options, [this](const Flow& flow, std::string_view text) { receive(flow, text); });
  if (const Result<> started = added->start(); !started) return fail(started.error());
  edges_.push_back(std::move(added));
  return edges_.size() - 1;
}

void Core::stop_proxy(std::size_t index) {
  edge(index).stop();
  const std::string own = fmt::format("{} ", index);
  std::erase_if(recent_, [&](const auto& entry) { return entry.first.starts_with(own); });
}

NetworkOptions& Core::change_options() {
  gate_.reset();
  return options_;
}

std::string Core::unique_word() {
  return fmt::format("kit{:08x}", ++words_);
}

void Core::receive(const Flow& flow, std::string_view text) {
  if (text.empty()) {
    ++keep_alives;
    return;
  }
  const auto message = sip::parse(text);
  if (!message)
    return report(fmt::format("the device sent a malformed message ({}):\n{}", message.error().cause, text));
  note(flow, true, *message);
  check(flow, *message);
  if (options_.services.routing && relay_.pass(flow, *message)) return;
  if (is_repeat(flow, *message)) return;

  Received received;
  received.core_ = this;
  received.message_ = sip::Message(*message);
  received.time_ = now();
  received.flow_ = flow;
  if (message->is_request() && serve(received)) return;
  if (inbox_.size() == max_inbox) inbox_.pop_front();
  inbox_.push_back(std::move(received));
  ++arrivals;
}

void Core::check(const Flow& flow, const sip::MessageView& message) {
  // Compiled again only after the script has had the options in its hands.
  if (!gate_) gate_.emplace(options_.profile);
  const tr114::SendFacts facts{.protocol = flow.protocol,
                               .address = flow.device.address,
                               .preconditions_demanded = preconditions_demanded_ == message.call_id(),
                               .in_tagless_dialog = tagless_calls_.contains(message.call_id())};
  for (const tr114::Violation& violation : gate_->check_sent(message, facts)) {
    report(fmt::format("the device broke the profile: {}\n{}", violation.to_string(), message.text()));
  }
}

bool Core::is_repeat(const Flow& flow, const sip::MessageView& message) {
  while (!recent_order_.empty() && recent_order_.front().first + retransmission_window < now()) {
    const auto oldest = recent_.find(recent_order_.front().second);
    if (oldest != recent_.end() && oldest->second.last_seen + retransmission_window < now())
      recent_.erase(oldest);
    recent_order_.pop_front();
  }
  const auto [entry, is_new] = recent_.try_emplace(repeat_key(flow, message));
  entry->second.last_seen = now();
  recent_order_.emplace_back(now(), entry->first);
  if (!entry->second.answer.empty()) send(flow, entry->second.answer);
  return !is_new;
}

bool Core::serve(const Received& request) {
  // A copy, as the handler may replace itself.
  if (const auto handler = request_handler; handler && handler(request)) return true;
  if (request->method() == Method::Options && options_.services.options) {
    if (awaited_ != nullptr && (*awaited_)(request)) return false;
    request.reply(200);
    return true;
  }
  if (!options_.services.registrar) return false;
  if (request->method() == Method::Register) {
    request.reply(registrar_.judge(request.message(), edge(request.flow().proxy).host().hashes()));
  } else if (request->method() == Method::Subscribe) {
    request.reply(489);
  } else {
    return false;
  }
  ++served.at(static_cast<std::size_t>(request->method()));
  return true;
}

void Core::add_route_and_contact(const Flow& flow, std::string_view tag, bool record_route, Draft& draft) {
  const std::string proxy = address(flow).to_string() + std::string(transport_param(flow.protocol));
  if (record_route) draft.add("Record-Route", fmt::format("<sip:{};lr>", proxy));
  draft.add("Contact", fmt::format("<sip:{}@{}>", tag, proxy));
}

std::string Core::reply(const Received& request, int status, const Content& content, std::string_view tag) {
  const Method method = request->method();
  Draft response = Draft::response(request.message(), request.flow().device, status, content.reason, tag);
  if (status == 401) response.add("WWW-Authenticate", registrar_.challenge());
  if (status == 407) response.add("Proxy-Authenticate", registrar_.challenge());
  if (status > 100 && status < 300) {
    if (method == Method::Register && status >= 200) registrar_.accept(request, content, response);
    if (method == Method::Subscribe) response.add("Expires", request.header("Expires"));
    if (method == Method::Invite || method == Method::Update || method == Method::Subscribe) {
      const std::string_view own_tag = request->to().tag;
      add_route_and_contact(request.flow(), own_tag.empty() ? tag : own_tag, own_tag.empty(), response);
    }
  }
  std::string text = response.finish(content);
  const auto entry = recent_.find(repeat_key(request.flow(), request.message()));
  if (entry != recent_.end()) entry->second.answer = text;
  send(request.flow(), text);
  return text;
}

void Core::send(const Flow& flow, std::string_view text) {
  if (const auto message = sip::parse(text)) {
    note(flow, false, *message);
    if (tr114::demands_preconditions(*message)) preconditions_demanded_ = message->call_id();
    if (makes_tagless_dialog(*message)) tagless_calls_.emplace(message->call_id());
  }
  edge(flow.proxy).send(flow, text);
}

void Core::note(const Flow& flow, bool from_device, const sip::MessageView& message) {
  if (history_.size() == max_history) history_.pop_front();
  history_.push_back(fmt::format("{:12.3f} s  {} {} proxy {}  {} ({} {})",
                                 std::chrono::duration<double>(now().time_since_epoch()).count(),
                                 flow.device.to_string(), from_device ? "->" : "<-", flow.proxy,
                                 message.start_line(), message.cseq().number, message.method_name()));
  for (const MessageObserver& observer : observers) observer(flow, from_device, message);
}

Received Core::take(const Filter& wanted, Duration within) {
  std::optional<std::size_t> searched_at;
  auto found = inbox_.end();
  awaited_ = &wanted;
  runner_(
      [&] {
        if (std::exchange(searched_at, arrivals) != arrivals)
          found = std::find_if(inbox_.begin(), inbox_.end(), wanted);
        return found != inbox_.end();
      },
      within);
  awaited_ = nullptr;
  if (found == inbox_.end()) return {};
  Received taken = std::move(*found);
  inbox_.erase(found);
  return taken;
}

Received Core::expect(const Filter& wanted, Duration within, const std::string& what) {
  Received taken = take(wanted, within);
  if (!taken)
    report(fmt::format("expected {} within {} s", what, std::chrono::duration<double>(within).count()));
  return taken;
}

void Core::report(const std::string& text) {
  std::string whole = text + "\nThe last messages:";
  for (const std::string& line : history_) whole += "\n" + line;
  on_failure_(whole);
}

void Core::forget() {
  inbox_.clear();
  recent_.clear();
  recent_order_.clear();
  history_.clear();
  tagless_calls_.clear();
}

}  // namespace gm::testkit::detail
