// The kernel's own network, in three namespaces:  device (wan) -- (access) router (core) -- (wan) peer.
// Without the privilege to make them, device and peer share the loopback interface, and there are no faults.
#pragma once

#include <sys/resource.h>

#include "platform_linux/certificates.hpp"
#include "platform_linux/dns_messages.hpp"
#include "platform_suite/namespaces.hpp"
#include "platform_suite/testbed.hpp"

namespace gm::test {

class RealTestbed final : public Testbed {
 public:
  RealTestbed(const Pair& pair, Family family)
      : family_(family), platform_(pair.loop, make_crypto(pair.library)) {
    getrlimit(RLIMIT_NOFILE, &descriptor_limit_);
    if (!device_side.exists() || !device_side.succeeds("ip link set lo up; nft flush ruleset")) return;
    at_device_.emplace(device_side);
    router.run("cd /proc/sys/net; echo 1 >ipv4/ip_forward; echo 1 >ipv6/conf/all/forwarding");
    peer_side.ip(veth_to_router("core") + "address add " + peer_address().to_string() + " dev wan\n" +
                 default_route());
    router.ip(router_end("core", 2));
    create_wan();
  }
  ~RealTestbed() override { set_out_of_descriptors(false); }

  Platform& device() override { return platform_.get(); }
  Network& peer() override { return at_device_ ? in_peer_ : platform_.network(); }
  bool run_until(const std::function<bool()>& done, Duration limit) override {
    return platform_.run_until(done, limit);
  }
  void add_tap(PacketTap tap) override { platform_.add_tap(std::move(tap)); }
  IpAddress device_address(int number) const override {
    return at_device_ ? address_in(family_, 1, number) : IpAddress::loopback(family_);
  }
  IpAddress peer_address() const override {
    return at_device_ ? address_in(family_, 2, 1) : IpAddress::loopback(family_);
  }
  std::string interface_name() const override { return at_device_ ? "wan" : "lo"; }

  TlsOptions server_tls(const std::string& name) override {
    return {.certificate_file = authority_.issue({("DNS:" + name).c_str()}, &authority_.root).file};
  }
  TlsOptions client_tls(const std::string& name) override { return {name, authority_.root.file}; }

  Endpoint name_server() override {
    if (!name_server_) {
      const auto serve = [this](Bytes query, const Endpoint& from) {
        answer(std::string(as_text(query)), from);
      };
      name_server_ = peer().open_udp({{peer_address(), at_device_ ? Port{53} : Port{}}}, {serve}).value();
    }
    return name_server_->local();
  }
  void set_edns(Edns edns) override { edns_ = edns; }
  IpAddress source_of_last_query() const override { return asked_from_; }
  void set_out_of_descriptors(bool out) override {
    const rlimit limit{out ? 3 : descriptor_limit_.rlim_cur, descriptor_limit_.rlim_max};
    setrlimit(RLIMIT_NOFILE, &limit);
  }

  std::string lacks_faults() const override {
    return at_device_ ? "" : "this needs the privilege to make network namespaces, and ip and nft";
  }

  void set_link(LinkState state) override {
    if (state == LinkState::Down) return device_side.ip("link set wan down");
    if (state == LinkState::NoCarrier) return router.ip("link set access down");
    router.ip(router_end("access", 1));
    device_side.ip("link set wan up");
    set_addresses(addresses_);
  }

  void block_output(bool block) override {
    device_side.run(block ? filter("output", 0, "meta l4proto {tcp, udp} drop") : "nft flush ruleset");
  }

  void set_addresses(const std::vector<int>& numbers) override {
    std::string lines;
    for (const int number : numbers) lines += "address replace " + with_prefix(number) + " dev wan\n";
    for (const int number : addresses_) {
      if (std::ranges::count(numbers, number) == 0)
        lines += "address delete " + with_prefix(number) + " dev wan\n";
    }
    device_side.ip(lines + (numbers.empty() ? "" : default_route()));
    addresses_ = numbers;
    if (!numbers.empty()) await_path();
  }

  void narrow_path(std::size_t mtu) override { router.ip("link set core mtu " + std::to_string(mtu)); }

  void drop_fragments() override {
    constexpr int before_reassembly = -450;
    peer_side.run(
        filter("prerouting", before_reassembly,
               family_ == Family::V4 ? "ip frag-off & 0x3fff != 0 drop" : "exthdr frag exists drop"));
  }

  void reset_connections() override {
    peer_side.run(filter("input", 0, "meta l4proto tcp reject with tcp reset"));
  }

  /// Makes the device's interface, with a new index.
  void create_wan() {
    device_side.ip(veth_to_router("access"));
    set_link(LinkState::Up);
  }

  /// The command for an nftables chain with one rule.
  static std::string filter(const std::string& hook, int priority, const std::string& rule) {
    return "nft 'add table inet t; add chain inet t c { type filter hook " + hook + " priority " +
           std::to_string(priority) + "; }; add rule inet t c " + rule + "'";
  }

  NetworkNamespace device_side;
  NetworkNamespace router;
  NetworkNamespace peer_side;

 private:
  /// Both ends have one MAC address and no ARP, as on a point-to-point link, so no packet waits for a
  /// neighbour.
  std::string veth_to_router(const std::string& other_end) const {
    return "link add name wan address 02:00:00:00:00:01 type veth peer name " + other_end +
           " address 02:00:00:00:00:01 netns " + router.path() + "\nlink set dev wan arp off up\n";
  }

  std::string router_end(const std::string& name, int network) const {
    return "link set dev " + name + " arp off up\naddress replace " +
           address_in(family_, network, 200).to_string() + (family_ == Family::V4 ? "/24" : "/64") + " dev " +
           name;
  }

  std::string default_route() const {
    return family_ == Family::V4 ? "route replace 0.0.0.0/0 dev wan" : "route replace ::/0 dev wan";
  }

  std::string with_prefix(int number) const {
    return device_address(number).to_string() + (family_ == Family::V4 ? "/32" : "/128");
  }

  /// The kernel brings links and IPv6 addresses up a moment after the command.
  void await_path() {
    bool echoed = false;
    std::unique_ptr<UdpSocket> echo;
    echo = peer()
               .open_udp({{IpAddress::any(family_)}},
                         {[&](Bytes, const Endpoint& from) { (void)echo->send({}, from); }})
               .value();
    for (int attempt = 0; attempt < 500 && !echoed; ++attempt) {
      const auto probe = platform_.network().open_udp({{device_address(addresses_.back())}},
                                                      {[&](Bytes, const Endpoint&) { echoed = true; }});
      if (probe) (void)(*probe)->send({}, {peer_address(), echo->local().port});
      run_until([&] { return echoed; }, std::chrono::milliseconds(20));
    }
    EXPECT_TRUE(echoed) << "the path to the peer does not work";
  }

  void answer(const std::string& query, const Endpoint& from) {
    asked_from_ = from.address;
    Reply reply{.code = 3};
    if (query.find(dns_name("ims.test")) == 12) reply = {{record(asked, 1, 77, "\x7f\0\0\1"s)}};
    if (!has_edns(query) || edns_ == Edns::Answered) {
      (void)name_server_->send(as_bytes(reply.to(query)), from);
    } else if (edns_ == Edns::Refused) {
      (void)name_server_->send(as_bytes(bare_error(query, 1)), from);
    }
  }

  Family family_;
  std::optional<NetworkNamespace::Visit> at_device_;
  RealPlatform platform_;
  NetworkInside in_peer_{platform_.network(), peer_side};
  Authority authority_;
  std::vector<int> addresses_{1};
  std::unique_ptr<UdpSocket> name_server_;
  Edns edns_ = Edns::Answered;
  IpAddress asked_from_;
  rlimit descriptor_limit_{};
};

}  // namespace gm::test
