// Against ffmpeg on loopback: we join what it sends, and it decodes what we send.
#include <arpa/inet.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>

#include "rtp/video/fixture.hpp"

namespace gm::rtp::test {
namespace {

constexpr std::size_t clip_pictures = 12;
constexpr int patience_ms = 60'000;

class Ffmpeg {
 public:
  /// `arguments` are separated by blanks.
  explicit Ffmpeg(const std::string& arguments) {
    std::istringstream line("ffmpeg -nostdin -y -v error " + arguments);
    std::vector<std::string> words{std::istream_iterator<std::string>(line), {}};
    std::vector<char*> argv(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    if (posix_spawnp(&pid_, argv[0], nullptr, nullptr, argv.data(), environ) != 0) pid_ = 0;
    started_ = pid_ != 0;
  }
  Ffmpeg(const Ffmpeg&) = delete;
  Ffmpeg& operator=(const Ffmpeg&) = delete;
  ~Ffmpeg() {
    if (running() && kill(pid_, SIGKILL) == 0) waitpid(pid_, nullptr, 0);
  }

  bool started() const { return started_; }
  bool running() {
    if (pid_ != 0 && waitpid(pid_, &status_, WNOHANG) == pid_) pid_ = 0;
    return pid_ != 0;
  }
  bool succeeds() {
    for (int waited = 0; running() && waited < patience_ms; waited += 10) poll(nullptr, 0, 10);
    return status_ == 0;
  }

 private:
  pid_t pid_ = 0;
  int status_ = -1;
  bool started_ = false;
};

class LoopbackSocket {
 public:
  explicit LoopbackSocket(int port = 0) : fd_(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in address = at(port);
    socklen_t size = sizeof address;
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    if (bind(fd_, generic, size) == 0 && getsockname(fd_, generic, &size) == 0)
      port_ = ntohs(address.sin_port);
  }
  LoopbackSocket(const LoopbackSocket&) = delete;
  LoopbackSocket& operator=(const LoopbackSocket&) = delete;
  ~LoopbackSocket() { close(fd_); }

  /// Zero if it could not be bound.
  int port() const { return port_; }
  void send(const Data& data, int port) const {
    const sockaddr_in to = at(port);
    sendto(fd_, data.data(), data.size(), 0, reinterpret_cast<const sockaddr*>(&to), sizeof to);
  }
  /// Empty if nothing comes for a moment.
  Data receive() const {
    pollfd wanted{fd_, POLLIN, 0};
    Data data(poll(&wanted, 1, 20) == 1 ? 2000 : 0);
    if (!data.empty()) data.resize(std::max<ssize_t>(recv(fd_, data.data(), data.size(), 0), 0));
    return data;
  }

 private:
  static sockaddr_in at(int port) {
    return {AF_INET, htons(static_cast<std::uint16_t>(port)), {htonl(INADDR_LOOPBACK)}};
  }
  int fd_;
  int port_ = 0;
};

/// An even port that is free, with the one after it.
int free_port_pair() {
  for (int attempt = 0; attempt < 100; ++attempt) {
    const LoopbackSocket first;
    if (LoopbackSocket(first.port() ^ 1).port() != 0) return first.port() & ~1;
  }
  return 0;
}

std::string read_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

/// The bytes that wait in the UDP socket on that port; none if there is no such socket.
std::optional<unsigned long> queued_at(int port) {
  std::ifstream table("/proc/net/udp");
  for (std::string line; std::getline(table, line);) {
    std::string slot, local, remote, state, queues;
    std::istringstream(line) >> slot >> local >> remote >> state >> queues;
    if (local.find(':') != 8 || std::stoi(local.substr(9), nullptr, 16) != port) continue;
    return std::stoul(queues.substr(9), nullptr, 16);
  }
  return std::nullopt;
}

std::uint32_t big_endian(const Data& data, std::size_t at, std::size_t size) {
  std::uint32_t value = 0;
  while (size-- > 0) value = value << 8 | data.at(at++);
  return value;
}

Data rtp_packet(const Sent& packet, int type) {
  Data data = {0x80, static_cast<std::uint8_t>(type | (packet.marker ? 0x80 : 0))};
  const auto put = [&](std::uint32_t value, int size) {
    while (size-- > 0) data.push_back(static_cast<std::uint8_t>(value >> 8 * size));
  };
  put(packet.sequence, 2);
  put(packet.timestamp, 4);
  put(packet.ssrc, 4);
  data.insert(data.end(), packet.data.begin(), packet.data.end());
  return data;
}

struct Clip {
  std::string name;
  PacketizerOptions ours;
  std::string encoder;
  std::string raw_format;
  int payload_type;
  std::string attributes;
  std::string muxer;
};

void PrintTo(const Clip& clip, std::ostream* out) {
  *out << clip.name;
}

class WithFfmpeg : public testing::TestWithParam<Clip> {
 protected:
  void SetUp() override {
    std::string pattern = testing::TempDir() + "gm-video-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    folder_ = pattern + "/";
  }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  /// Has ffmpeg encode the clip and send it to us. None if there is no ffmpeg.
  std::optional<std::vector<Sent>> receive_clip(const std::string& options = "") {
    const LoopbackSocket rtp;
    const LoopbackSocket rtcp;
    Ffmpeg sender("-re " + encoding() + options + " -strict experimental " + GetParam().muxer +
                  " -sdp_file " + folder_ + "sent.sdp -f rtp rtp://127.0.0.1:" + std::to_string(rtp.port()) +
                  "?localaddr=127.0.0.1&pkt_size=700&rtcpport=" + std::to_string(rtcp.port()));
    if (!sender.started()) return std::nullopt;
    std::vector<Sent> packets;
    for (int waited = 0; waited < patience_ms; waited += 20) {
      const bool more_may_come = sender.running();
      for (Data data = rtp.receive(); !data.empty(); data = rtp.receive()) {
        packets.push_back({Data(data.begin() + 12, data.end()), big_endian(data, 4, 4), data[1] >= 0x80,
                           static_cast<std::uint16_t>(big_endian(data, 2, 2)), big_endian(data, 8, 4)});
      }
      if (!more_may_come) break;
    }
    EXPECT_TRUE(sender.succeeds());
    return packets;
  }

  /// The pixels of the same clip, encoded and decoded without RTP.
  std::string reference_pixels() {
    const std::string file = folder_ + "reference";
    EXPECT_TRUE(Ffmpeg(encoding() + " -f " + GetParam().raw_format + " " + file).succeeds());
    return decode_file(file);
  }

  std::string decode(const std::vector<Data>& pictures) {
    std::ofstream file(folder_ + "joined", std::ios::binary);
    for (const Data& picture : pictures) file << as_text(picture);
    file.close();
    return decode_file(folder_ + "joined");
  }

  /// The pixels that ffmpeg makes of our packets.
  std::string decode_over_rtp(const std::vector<Data>& pictures) {
    const Clip& clip = GetParam();
    const int port = free_port_pair();
    std::ofstream(folder_ + "in.sdp")
        << "v=0\no=- 1 1 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0\nm=video " << port << " RTP/AVP "
        << clip.payload_type << "\n"
        << clip.attributes;
    Ffmpeg receiver(
        "-protocol_whitelist file,udp,rtp -localaddr 127.0.0.1 -threads 1 -analyzeduration 1 "
        "-probesize 32 -i " +
        folder_ + "in.sdp -frames:v " + std::to_string(clip_pictures) + pixels_to("received"));
    // A decoder lags, so the clip goes out three times. Each packet waits until the last has been read.
    std::vector<Data> repeated;
    for (int i = 0; i < 3; ++i) repeated.insert(repeated.end(), pictures.begin(), pictures.end());
    const LoopbackSocket socket;
    int waited = 0;
    for (const Sent& packet : split(clip.ours, repeated)) {
      while (queued_at(port) != 0UL && receiver.running() && ++waited < patience_ms) poll(nullptr, 0, 1);
      if (!receiver.running() || waited >= patience_ms) break;
      socket.send(rtp_packet(packet, clip.payload_type), port);
    }
    EXPECT_TRUE(receiver.succeeds());
    return read_file(folder_ + "received");
  }

 private:
  static std::string encoding() {
    return "-f lavfi -i testsrc2=size=176x144:rate=30,scroll=h=0.02:v=0.01 -threads 1 -frames:v " +
           std::to_string(clip_pictures) + " -c:v " + GetParam().encoder;
  }
  std::string pixels_to(const std::string& name) const { return " -vsync 0 -f rawvideo " + folder_ + name; }
  std::string decode_file(const std::string& file) {
    EXPECT_TRUE(
        Ffmpeg("-threads 1 -f " + GetParam().raw_format + " -i " + file + pixels_to("pixels")).succeeds());
    return read_file(folder_ + "pixels");
  }

  std::string folder_;
};

/// RFC 2190's mode B headers, without SBIT and EBIT, by picture, GOB and macroblock.
std::map<std::pair<int, std::uint32_t>, Data> mode_b_headers(const std::vector<Sent>& packets) {
  std::map<std::pair<int, std::uint32_t>, Data> headers;
  int picture = 0;
  for (const Sent& packet : packets) {
    if (packet.data[0] >> 6 == 2) {
      headers[{picture, big_endian(packet.data, 2, 2)}] =
          Data(packet.data.begin() + 1, packet.data.begin() + 8);
    }
    picture += packet.marker ? 1 : 0;
  }
  return headers;
}

/// ffmpeg's encoder knows the state at each macroblock, which we must find by reading the picture.
void expect_same_mode_b_headers(const std::vector<Sent>& theirs, const std::vector<Data>& pictures) {
  std::map<std::pair<int, std::uint32_t>, Data> ours;
  for (std::size_t size = 500; size < 800; size += 15) {
    ours.merge(mode_b_headers(split({VideoFormat::H263, size}, pictures)));
  }
  int compared = 0;
  for (const auto& [place, header] : mode_b_headers(theirs)) {
    if (!ours.contains(place)) continue;
    EXPECT_EQ(ours[place], header) << "picture " << place.first << " at " << place.second;
    ++compared;
  }
  EXPECT_GT(compared, 10);
}

TEST_P(WithFfmpeg, Med5_EachSideGetsTheOthersPicturesPixelForPixel) {
  const auto packets = receive_clip();
  if (!packets) GTEST_SKIP() << "ffmpeg is not installed";
  std::vector<Data> pictures;
  for (const Received& picture : join({GetParam().ours.format}, *packets)) {
    EXPECT_TRUE(picture.complete && !picture.after_loss);
    pictures.push_back(picture.data);
  }
  ASSERT_EQ(pictures.size(), clip_pictures);
  const std::string reference = reference_pixels();
  ASSERT_EQ(reference.size(), clip_pictures * 176 * 144 * 3 / 2);
  EXPECT_TRUE(decode(pictures) == reference) << "we joined its packets wrongly";
  EXPECT_TRUE(decode_over_rtp(pictures) == reference) << "it decoded our packets differently";
  if (GetParam().ours.format != VideoFormat::H263) return;
  // Only with this option does ffmpeg fill in mode B headers. Version 5.1 then overwrites with ones each
  // header that has a negative vector, so those packets cannot be joined, and count as mode C in the
  // comparison.
  expect_same_mode_b_headers(receive_clip(" -mb_info 680").value(), pictures);
}

const std::string x264 = "libx264 -profile:v baseline -preset veryfast -tune zerolatency";

INSTANTIATE_TEST_SUITE_P(
    Video, WithFfmpeg,
    testing::Values(Clip{"H261", {VideoFormat::H261, 400}, "h261 -q:v 3", "h261", 31},
                    Clip{
                        "H263", {VideoFormat::H263, 500}, "h263 -q:v 3", "h263", 34, "", "-rtpflags rfc2190"},
                    Clip{"H263WithGobHeaders",
                         {VideoFormat::H263, 500},
                         "h263 -b:v 600k -scplx_mask 0.3 -ps 500",
                         "h263",
                         34,
                         "",
                         "-rtpflags rfc2190"},
                    Clip{"H263Plus",
                         {VideoFormat::H263Plus, 400},
                         "h263p -q:v 3 -ps 300",
                         "h263",
                         96,
                         "a=rtpmap:96 H263-1998/90000\n"},
                    Clip{"H264",
                         {VideoFormat::H264, 400},
                         x264,
                         "h264",
                         96,
                         "a=rtpmap:96 H264/90000\na=fmtp:96 packetization-mode=1\n"},
                    Clip{"H264SingleUnits",
                         {VideoFormat::H264, 700, true},
                         x264 + " -slice-max-size 600 -bsf:v filter_units=remove_types=6",
                         "h264",
                         96,
                         "a=rtpmap:96 H264/90000\n",
                         "-rtpflags h264_mode0"}),
    [](const testing::TestParamInfo<Clip>& clip) { return clip.param.name; });

}  // namespace
}  // namespace gm::rtp::test
