// The devices' platform: the real one, but with name service from a table, so that the demo needs no DNS
// server.
#pragma once

#include "gm/platform/platform.hpp"

namespace gm::demo {

class Directory final : public Platform {
 public:
  explicit Directory(Platform& real) : real_(real) {}

  /// Lists a proxy on IPv4 loopback, with a worse SRV priority than those before it.
  void add_proxy(Port port) {
    proxies_.emplace_back(SrvRecord{static_cast<std::uint16_t>(proxies_.size()), 0, port, "proxy.ims.test"});
  }

  EventLoop& loop() override { return real_.loop(); }
  Network& network() override { return real_.network(); }
  Random& random() override { return real_.random(); }
  Hashes& hashes() override { return real_.hashes(); }
  Log& log() override { return real_.log(); }
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> /*servers*/) override {
    return std::make_unique<TableResolver>(*this);
  }

 private:
  struct Query final : DnsQuery {
    explicit Query(EventLoop& loop) : timer(loop) {}
    Timer timer;
  };

  struct TableResolver final : Resolver {
    explicit TableResolver(Directory& owner) : directory(owner) {}
    std::unique_ptr<DnsQuery> query(std::string_view /*name*/, DnsType type, DnsHandler handler) override {
      DnsAnswer answer{.ttl = std::chrono::hours(1)};
      if (type == DnsType::Srv) answer.records = directory.proxies_;
      if (type == DnsType::A) answer.records = {IpAddress::loopback(Family::V4)};
      auto pending = std::make_unique<Query>(directory.loop());
      pending->timer.start({}, [answer, handler = std::move(handler)] { handler(answer); });
      return pending;
    }
    Directory& directory;
  };

  Platform& real_;
  std::vector<DnsRecord> proxies_;
};

}  // namespace gm::demo
