// The simulated name server and the resolvers that ask it.
#include "sim/host.hpp"

namespace gm::sim {
namespace {

std::string zone_key(std::string_view name) {
  if (name.ends_with('.')) name.remove_suffix(1);
  std::string key(name);
  for (char& c : key) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return key;
}

struct SimQuery final : DnsQuery {
  explicit SimQuery(EventLoop& loop) : timer(loop) {}
  Timer timer;
};

class SimResolver final : public Resolver {
 public:
  explicit SimResolver(Host& host) : host_(host) {}

  std::unique_ptr<DnsQuery> query(std::string_view name, DnsType type, DnsHandler handler) override {
    World& world = host_.world();
    auto query = std::make_unique<SimQuery>(world.loop);
    std::optional<DnsAnswer> answer = host_.online() ? world.dns.ask(name, type) : std::nullopt;
    if (answer) {
      query->timer.start(2 * world.latency(),
                         [handler = std::move(handler), answer = std::move(*answer)] { handler(answer); });
    } else {
      query->timer.start(std::chrono::seconds(5), [handler = std::move(handler)] {
        handler(fail(Errc::Timeout, "no DNS server answered"));
      });
    }
    return query;
  }

 private:
  Host& host_;
};

}  // namespace

void NameServer::set(std::string_view name, DnsType type, std::vector<DnsRecord> records,
                     std::chrono::seconds ttl) {
  zone_[{zone_key(name), type}] = {std::move(records), ttl};
}

void NameServer::observe(std::function<void(std::string_view, DnsType)> observer) {
  observers_.push_back(std::move(observer));
}

std::optional<DnsAnswer> NameServer::ask(std::string_view name, DnsType type) const {
  for (const auto& observer : observers_) observer(name, type);
  if (down_) return std::nullopt;
  const auto found = zone_.find({zone_key(name), type});
  return found == zone_.end() ? DnsAnswer{} : found->second;
}

Result<std::unique_ptr<Resolver>> Host::make_resolver(std::span<const Endpoint> /*servers*/) {
  return std::make_unique<SimResolver>(*this);
}

}  // namespace gm::sim
