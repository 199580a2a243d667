// The optional functions that a vendor may override, and the interfaces of a cryptographic library. A changed
// signature, or a new pure virtual function, fails here. Every later release must compile it unchanged.
#include <gm/device/pots_driver.hpp>
#include <gm/platform/crypto.hpp>
#include <gm/platform/reactor.hpp>
#include <gm/rtp/software_engine.hpp>
#include <gm/rtp/srtp.hpp>
#include <gm/sip/session.hpp>
#include <type_traits>
#include <typeinfo>

namespace vendor {

using namespace gm;

struct Sockets : Network {
  Result<IpAddress> source_address_by(const Egress&, const IpAddress&) override;
  bool has_address(const IpAddress&) override;
  std::unique_ptr<AddressWatch> watch_addresses(Task) override;
};

struct System : Platform {
  Result<std::unique_ptr<Resolver>> open_resolver(const ResolverOptions&) override;
};

struct Chip : rtp::MediaEngine {
  Result<rtp::SessionPorts> move_session(rtp::SessionId, const rtp::SessionOptions&) override;
  Result<> join_channels(std::span<const rtp::ChannelId>) override;
};

struct Wideband : rtp::G722Codec {
  void note_loss() override;
};

struct Cipher : rtp::SrtpContext {
  std::optional<std::uint32_t> rollover_counter(std::uint32_t) const override;
};

struct Slic : device::PotsDriver {
  void set_cadence(device::Cadence) override;
  void set_lamp(bool) override;
};

struct Pipe final : Waker {
  void wake() override;
};

struct Loop final : MainLoop {
  Result<std::unique_ptr<Watch>> watch(int, ReadyHandler) override;
  std::unique_ptr<Waker> make_waker(Task) override;
  void run_one(std::optional<Duration>) override;
};

struct Connection final : TlsSession {
  Result<> receive(Bytes, std::string&) override;
  bool established() const override;
  Result<> send(Bytes) override;
  void close() override;
  void take_output(std::string&) override;
};

struct Certificates final : TlsContext {
  Result<> add_root(const std::string&) override;
  Result<std::unique_ptr<TlsSession>> start(const std::string&) override;
};

struct Aes final : AesCounter {
  bool apply(const Block&, std::span<std::uint8_t>) override;
};

struct Hmac final : HmacSha1 {
  std::optional<Tag> sign(Bytes, Bytes) override;
};

struct Library : Crypto {
  bool has_tls() const override;
  Result<std::unique_ptr<TlsContext>> make_tls_context(TlsRole, const TlsOptions&) override;
  std::string system_roots_file() const override;
};

template <class... Classes>
constexpr bool complete = (!std::is_abstract_v<Classes> && ...);

static_assert(complete<AddressWatch, Pipe, Loop, Connection, Certificates, Aes, Hmac>);

/// A user of libsip alone whose sessions outlive their flow.
sip::SessionConfig recovering_on(const sip::Flow& flow) {
  const auto next_flow = [flow](std::uint64_t /*context*/, const sip::Flow& /*broken*/) { return flow; };
  return {.recovery = {.next_flow = next_flow,
                       .survives_silence = [](std::uint64_t /*context*/) { return true; },
                       .limit = std::chrono::minutes(1),
                       .next_flow_to_same_hop = next_flow}};
}

void on_new_address(sip::Sessions& sessions) {
  sessions.flows_changed();
}

}  // namespace vendor

// A subclass in a program with RTTI needs the type information of its base, although the libraries have none.
template <class... Classes>
bool has_rtti() {
  return (*typeid(Classes).name() && ...);
}

int main() {
  using namespace gm;
  return !(has_rtti<AddressWatch, Watch, Waker, Reactor, MainLoop>() &&
           has_rtti<Crypto, TlsContext, TlsSession, AesCounter, HmacSha1>() &&
           vendor::recovering_on({}).recovery.next_flow);
}
