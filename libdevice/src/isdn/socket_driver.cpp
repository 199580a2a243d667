// The platform has no Unix sockets, so this driver polls its own from a timer, as a chip's is polled from its
// interrupt.
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <deque>
#include <list>

#include "common/descriptor.hpp"
#include "gm/device/isdn_socket.hpp"
#include "isdn/codec/octets.hpp"

namespace gm::device {
namespace {

constexpr std::size_t most_socket_terminals = 8;
constexpr std::size_t most_octets_ahead = 8000;
constexpr int most_packets_a_turn = 64;
constexpr std::chrono::milliseconds empty_bus_poll{100};
constexpr int socket_type = SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC;

Result<Descriptor> listen_at(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof address.sun_path || path.find('\0') != std::string::npos) {
    return fail(Errc::InvalidArgument, "the path of a socket has 1 to 107 characters: " + path);
  }
  path.copy(address.sun_path, path.size());
  const auto* const name = reinterpret_cast<const sockaddr*>(&address);

  struct stat file{};
  if (::lstat(path.c_str(), &file) == 0) {
    if (!S_ISSOCK(file.st_mode)) return fail(Errc::InvalidArgument, path + " exists, and is not a socket");
    const Descriptor probe(::socket(AF_UNIX, socket_type, 0));
    if (::connect(probe.get(), name, sizeof address) == 0 || errno != ECONNREFUSED) {
      return fail(Errc::InvalidState, path + " is in use");
    }
    ::unlink(path.c_str());
  }
  // Whoever connects can make calls, and nobody can before listen().
  Descriptor listener(::socket(AF_UNIX, socket_type, 0));
  if (listener.get() < 0 || ::bind(listener.get(), name, sizeof address) != 0 ||
      ::chmod(path.c_str(), 0600) != 0 || ::listen(listener.get(), most_socket_terminals) != 0) {
    return fail(Errc::System, "cannot listen on " + path + ": " + std::strerror(errno));
  }
  return listener;
}

class SocketDriver final : public IsdnDriver {
 public:
  SocketDriver(EventLoop& loop, rtp::SoftwareEngine& engine, IsdnSocketOptions options, Descriptor listener)
      : engine_(engine), options_(std::move(options)), listener_(std::move(listener)), timer_(loop) {
    for (std::size_t i = 0; i < lanes_.size(); ++i) {
      lanes_[i].bus = this;
      lanes_[i].number = isdn::octet(i + 1);
      lanes_[i].id = engine.add_channel(lanes_[i]);
    }
    timer_.start({}, [this] { poll(); });
  }

  ~SocketDriver() override {
    for (const Lane& lane : lanes_) engine_.remove_channel(lane.id);
    ::unlink(options_.path.c_str());
  }

  rtp::ChannelId channel(BChannel which) const override { return lanes_[isdn::octet(which)].id; }
  void set_use(BChannel which, ChannelUse use) override {
    Lane& lane = lanes_[isdn::octet(which)];
    lane.in_use = use != ChannelUse::Free;
    lane.ahead.clear();
  }
  void attach(IsdnInput* input) override {
    input_ = input;
    active_ = false;
  }
  void activate() override {}  // A terminal that is connected is awake.
  void send(Bytes frame) override {
    if (options_.tap) options_.tap({frame, false});
    to_terminals(0, frame);
  }

 private:
  struct Lane final : rtp::OctetDevice {
    void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override {
      bus->to_terminals(number, to_line);
      const std::size_t count = std::min(ahead.size(), from_line.size());
      std::copy_n(ahead.begin(), count, from_line.begin());
      ahead.erase(ahead.begin(), ahead.begin() + count);
    }

    SocketDriver* bus = nullptr;
    std::uint8_t number = 0;
    rtp::ChannelId id;
    bool in_use = false;
    std::deque<std::uint8_t> ahead;
  };

  // A terminal that does not read loses the packet, as on a line.
  void to_terminals(std::uint8_t number, Bytes octets) const {
    std::array<iovec, 2> parts{{{&number, 1}, {const_cast<std::uint8_t*>(octets.data()), octets.size()}}};
    msghdr packet{};
    packet.msg_iov = parts.data();
    packet.msg_iovlen = parts.size();
    for (const Descriptor& terminal : terminals_) (void)::sendmsg(terminal.get(), &packet, MSG_NOSIGNAL);
  }

  void poll() {
    Descriptor arrived(::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (arrived.get() >= 0 && terminals_.size() < most_socket_terminals)
      terminals_.push_back(std::move(arrived));
    report_activation();
    terminals_.remove_if([this](const Descriptor& terminal) { return !read_from(terminal); });
    report_activation();
    timer_.start(terminals_.empty() ? empty_bus_poll : rtp::frame_time, [this] { poll(); });
  }

  void report_activation() {
    const bool active = !terminals_.empty();
    if (input_ != nullptr && std::exchange(active_, active) != active) input_->activation(active);
  }

  /// Returns whether it is still there.
  bool read_from(const Descriptor& terminal) {
    std::array<std::uint8_t, 1 + most_octets_ahead> packet;
    for (int i = 0; i < most_packets_a_turn; ++i) {
      const ssize_t size = ::recv(terminal.get(), packet.data(), packet.size(), 0);
      if (size <= 0) return size < 0 && (errno == EAGAIN || errno == EINTR);
      const Bytes octets = Bytes(packet).subspan(1, size - 1);
      if (packet[0] == 0) {
        if (options_.tap) options_.tap({octets, true});
        if (input_ != nullptr) input_->frame(octets);
      } else if (packet[0] <= lanes_.size()) {
        Lane& lane = lanes_[packet[0] - 1];
        if (lane.in_use && lane.ahead.size() + octets.size() <= most_octets_ahead) {
          lane.ahead.insert(lane.ahead.end(), octets.begin(), octets.end());
        }
      }
    }
    return true;
  }

  rtp::SoftwareEngine& engine_;
  IsdnSocketOptions options_;
  Descriptor listener_;
  std::list<Descriptor> terminals_;
  std::array<Lane, 2> lanes_;
  Timer timer_;
  IsdnInput* input_ = nullptr;
  bool active_ = false;
};

}  // namespace

Result<std::unique_ptr<IsdnDriver>> open_isdn_socket(EventLoop& loop, rtp::SoftwareEngine& engine,
                                                     IsdnSocketOptions options) {
  auto listener = listen_at(options.path);
  if (!listener) return fail(listener.error());
  return std::make_unique<SocketDriver>(loop, engine, std::move(options), std::move(*listener));
}

}  // namespace gm::device
