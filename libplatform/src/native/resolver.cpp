#include "native/resolver.hpp"

#include "native/dns_attempt.hpp"

namespace gm::native {
namespace {

/// What the queries of one resolver share.
struct ResolverState {
  Reactor& reactor;
  EventLoop& loop;
  ResolverOptions options;
  /// Until then queries start without EDNS0, so that only the first one waits for a server that drops it.
  TimePoint without_edns_until = TimePoint::min();
};

/// Some forwarders drop or refuse a query with EDNS0 (RFC 6891 6.2.2 and 7; DNS-1). So after an error, or a
/// second of silence, the same question is also asked in the other form, and the first answer counts.
class FallbackQuery final : public DnsQuery {
 public:
  FallbackQuery(ResolverState& resolver, std::string_view name, DnsType type, DnsHandler handler)
      : resolver_(resolver),
        name_(name),
        type_(type),
        handler_(std::move(handler)),
        first_has_edns_(resolver.loop.now() >= resolver.without_edns_until),
        silence_(resolver.loop) {
    first_ = ask(first_has_edns_, &FallbackQuery::on_first_result);
    silence_.start(std::chrono::seconds(1), [this] { ask_again(); });
  }

 private:
  enum class Second : std::uint8_t { NotAsked, Pending, Failed };
  static constexpr Duration time_without_edns = std::chrono::minutes(10);

  std::unique_ptr<DnsAttempt> ask(bool with_edns, void (FallbackQuery::*on_result)(Result<DnsAnswer>)) {
    auto attempt = std::make_unique<DnsAttempt>(
        resolver_.reactor, resolver_.loop, resolver_.options,
        DnsAttempt::Handlers{
            [this] { ask_again(); },
            [this, on_result](Result<DnsAnswer> result) { (this->*on_result)(std::move(result)); }});
    attempt->start(name_, type_, with_edns);
    return attempt;
  }

  void ask_again() {
    if (second_state_ != Second::NotAsked) return;
    second_state_ = Second::Pending;
    second_ = ask(!first_has_edns_, &FallbackQuery::on_second_result);
  }

  void on_first_result(Result<DnsAnswer> result) {
    const bool out_of_time = !result && result.error().code == Errc::Timeout;
    if (result || out_of_time || second_state_ == Second::Failed) return finish(std::move(result));
    first_.reset();
    ask_again();
  }

  void on_second_result(Result<DnsAnswer> result) {
    if (result) {
      resolver_.without_edns_until =
          first_has_edns_ ? resolver_.loop.now() + time_without_edns : TimePoint::min();
    }
    if (result || !first_) return finish(std::move(result));
    second_state_ = Second::Failed;
  }

  void finish(Result<DnsAnswer> result) {
    silence_.stop();
    first_.reset();
    second_.reset();
    if (const DnsHandler handler = std::move(handler_)) handler(std::move(result));
  }

  ResolverState& resolver_;
  std::string name_;
  DnsType type_;
  DnsHandler handler_;
  bool first_has_edns_;
  std::unique_ptr<DnsAttempt> first_;  ///< Null once it has failed.
  std::unique_ptr<DnsAttempt> second_;
  Second second_state_ = Second::NotAsked;
  Timer silence_;
};

class AresResolver final : public Resolver {
 public:
  explicit AresResolver(ResolverState state) : state_(std::move(state)) {}

  std::unique_ptr<DnsQuery> query(std::string_view name, DnsType type, DnsHandler handler) override {
    return std::make_unique<FallbackQuery>(state_, name, type, std::move(handler));
  }

 private:
  ResolverState state_;
};

}  // namespace

Result<std::unique_ptr<Resolver>> make_ares_resolver(Reactor& reactor, EventLoop& loop,
                                                     const ResolverOptions& options) {
  for (const Endpoint& server : options.servers) {
    if (server.address.is_unspecified()) {
      return fail(Errc::InvalidArgument, server.to_string() + " cannot be a DNS server");
    }
  }
  return std::make_unique<AresResolver>(ResolverState{reactor, loop, options});
}

}  // namespace gm::native
