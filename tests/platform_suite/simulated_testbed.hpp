#pragma once

#include "platform_suite/testbed.hpp"

namespace gm::test {

class SimulatedTestbed final : public Testbed {
 public:
  explicit SimulatedTestbed(Family family) : family_(family) {
    device_.set_interface("wan", {device_address(1), device_address(2)});
    simulation_.dns().set("ims.test", DnsType::A, {IpAddress::loopback(Family::V4)},
                          std::chrono::seconds(77));
    simulation_.dns().observe_questions([this](const DnsQuestion& question) { asked_from_ = question.from; });
  }

  Platform& device() override { return device_; }
  Network& peer() override { return peer_.network(); }
  bool run_until(const std::function<bool()>& done, Duration limit) override {
    return simulation_.run_until(done, limit);
  }
  void add_tap(PacketTap tap) override { simulation_.add_tap(std::move(tap)); }
  IpAddress device_address(int number) const override { return address_in(family_, 1, number); }
  IpAddress peer_address() const override { return address_in(family_, 2, 1); }

  TlsOptions server_tls(const std::string& name) override { return {.certificate_file = name}; }
  TlsOptions client_tls(const std::string& name) override { return {.server_name = name}; }

  Endpoint name_server() override { return {peer_address(), Port{53}}; }
  void set_edns(Edns edns) override { simulation_.dns().set_edns(edns); }
  IpAddress source_of_last_query() const override { return asked_from_; }
  void set_out_of_descriptors(bool out) override { device_.set_out_of_descriptors(out); }

  void set_link(LinkState state) override { device_.set_link(state); }
  void block_output(bool block) override {
    device_.block_output_if([block](const Packet&) { return block; });
  }
  void set_addresses(const std::vector<int>& numbers) override {
    std::vector<IpAddress> addresses;
    addresses.reserve(numbers.size());
    for (const int number : numbers) addresses.push_back(device_address(number));
    device_.set_addresses(addresses);
  }
  void narrow_path(std::size_t mtu) override { simulation_.faults().mtu = mtu; }
  void drop_fragments() override { simulation_.faults().drops_fragments = true; }
  void reset_connections() override { peer_.reset_streams(); }

 private:
  Family family_;
  Simulation simulation_;
  SimulatedHost& device_ = simulation_.add_host({address_in(family_, 1, 1)});
  SimulatedHost& peer_ = simulation_.add_host({address_in(family_, 2, 1)});
  IpAddress asked_from_;
};

}  // namespace gm::test
