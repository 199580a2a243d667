#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>

#include "gm/platform/simulation.hpp"
#include "gm/platform/state_store.hpp"

namespace gm {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;

TEST(Address, TextComesBackInCanonicalForm) {
  EXPECT_EQ(IpAddress::parse("192.0.002.255")->to_string(), "192.0.2.255");
  EXPECT_EQ(IpAddress::parse("2001:DB8:0:0:0:0:0:1")->to_host(), "[2001:db8::1]");
  EXPECT_EQ(Endpoint::parse("[::1]:5061")->to_string(), "[::1]:5061");
  EXPECT_EQ(Endpoint::parse("::1", Port{53})->to_string(), "[::1]:53");
  EXPECT_EQ(Endpoint::parse("127.0.0.1", Port{5060})->to_string(), "127.0.0.1:5060");
}

TEST(Address, BadTextIsRefused) {
  for (const char* text : {"", "1.2.3", "1.2.3.4.", "1.2.3.256", "1.2.3.0004", "a.b.c.d", "[::1]", ":::"}) {
    EXPECT_FALSE(IpAddress::parse(text)) << text;
  }
  EXPECT_FALSE(IpAddress::parse("::1\0x"s));
  for (const char* text :
       {"1.2.3.4", "1.2.3.4:", "1.2.3.4:65536", "1.2.3.4:5x", "[::1", "[::1]x5", "[1.2.3.4]:5"}) {
    EXPECT_FALSE(Endpoint::parse(text)) << text;
  }
}

TEST(Address, KnowsItsKind) {
  EXPECT_TRUE(IpAddress::parse("127.9.9.9")->is_loopback());
  EXPECT_TRUE(IpAddress::parse("::1")->is_loopback());
  EXPECT_TRUE(IpAddress::parse("::")->is_unspecified());
  EXPECT_TRUE(IpAddress::parse("224.0.1.75")->is_multicast());
  EXPECT_FALSE(IpAddress::parse("192.0.2.1")->is_multicast());
}

TEST(Text, OnlyLettersAreFolded) {
  EXPECT_TRUE(iequals("Call-ID", "cALL-id"));
  EXPECT_FALSE(iequals("[", "{"));
  EXPECT_FALSE(iequals("a", "ab"));
}

TEST(Log, PeersTextCannotForgeALine) {
  Log log;
  std::vector<std::string> lines;
  log.set_sink([&](LogLevel, std::string_view, std::string_view text) { lines.emplace_back(text); });
  log.write(LogLevel::Debug, "test", "too quiet");
  log.write(LogLevel::Info, "test", "a\r\nb\x1b");
  EXPECT_EQ(lines, std::vector<std::string>{"a??b?"});
}

TEST(Random, StaysInRangeAndCoversIt) {
  Simulation simulation;
  Random& random = simulation.add_host("192.0.2.1").random();
  std::set<Duration::rep> seen;
  for (int i = 0; i < 200; ++i) seen.insert(random.between(3us, 6us).count());
  EXPECT_EQ(seen, (std::set<Duration::rep>{3, 4, 5, 6}));
  EXPECT_NE(random.token(16), random.token(16));
}

TEST(Hashes, MatchPublishedVectors) {
  Simulation simulation;
  Hashes& hashes = simulation.add_host("192.0.2.1").hashes();
  const auto start = [&](HashAlgorithm algorithm) {
    return to_hex(*hashes.hash(algorithm, as_bytes("abc"))).substr(0, 16);
  };
  EXPECT_EQ(start(HashAlgorithm::Md5), "900150983cd24fb0");
  EXPECT_EQ(start(HashAlgorithm::Sha1), "a9993e364706816a");
  EXPECT_EQ(start(HashAlgorithm::Sha256), "ba7816bf8f01cfea");
  EXPECT_EQ(start(HashAlgorithm::Sha512T256), "53048e2681941ef9");
  EXPECT_EQ(
      to_hex(*hashes.hmac(HashAlgorithm::Sha1, as_bytes("Jefe"), as_bytes("what do ya want for nothing?"))),
      "effcdf6ae5eb2fa2d27416d5f184df9c259a7c79");
}

// RFC 2202 and RFC 4231, test case 2.
TEST(Hashes, AnHmacOwesNothingToTheOneBefore) {
  Simulation simulation;
  Hashes& hashes = simulation.add_host("192.0.2.1").hashes();
  const auto start = [&](HashAlgorithm algorithm, std::string_view key) {
    return to_hex(*hashes.hmac(algorithm, as_bytes(key), as_bytes("what do ya want for nothing?")))
        .substr(0, 8);
  };
  const std::string without_key = start(HashAlgorithm::Sha1, {});
  EXPECT_EQ(start(HashAlgorithm::Sha1, "Jefe"), "effcdf6a");
  EXPECT_EQ(start(HashAlgorithm::Sha1, "Jefe"), "effcdf6a");
  EXPECT_NE(start(HashAlgorithm::Sha1, "Jeff"), "effcdf6a");
  EXPECT_EQ(start(HashAlgorithm::Sha1, {}), without_key);
  EXPECT_EQ(start(HashAlgorithm::Sha1, "Jefe"), "effcdf6a");
  EXPECT_EQ(start(HashAlgorithm::Sha256, "Jefe"), "5bdcc146");
}

class StateFileTest : public testing::Test {
 protected:
  StateFileTest() {
    std::filesystem::create_directories(folder);
    log.set_sink([this](LogLevel, std::string_view, std::string_view text) { logged += text; });
  }
  ~StateFileTest() override { std::filesystem::remove_all(folder); }

  std::unique_ptr<StateStore> open() { return std::move(open_state_file(path, log).value()); }
  void write(std::string_view text) const { std::ofstream(path, std::ios::binary) << text; }

  std::string folder = testing::TempDir() + "gm-state-" + std::to_string(getpid());
  std::string path = folder + "/state";
  Log log;
  std::string logged;
};

TEST_F(StateFileTest, AnyBytesSurviveARestart) {
  const std::string value = "a=b%\r\nend\n\0\xff"s;
  ASSERT_TRUE(open()->set("k=\n", value));
  EXPECT_EQ(open()->get("k=\n"), value);
  EXPECT_EQ(open()->get("other"), std::nullopt);
  EXPECT_EQ(logged, "");
}

TEST_F(StateFileTest, IsForItsOwnerAloneWhateverWasLeftBehind) {
  using std::filesystem::perms;
  std::ofstream(path + ".new") << "half";
  std::filesystem::permissions(path + ".new", perms::all);
  ASSERT_TRUE(open()->set("id", "a"));
  EXPECT_EQ(std::filesystem::status(path).permissions(), perms::owner_read | perms::owner_write);
}

TEST_F(StateFileTest, FormatOneKeepsOpening) {
  write("gmstack-state 1\nid=a%3db\nend\n");
  EXPECT_EQ(open()->get("id"), "a=b");
  write("\xef\xbb\xbfgmstack-state 1\r\nid=c\r\nend");
  EXPECT_EQ(open()->get("id"), "c");
}

TEST_F(StateFileTest, DamagedFileIsReportedAndSetAside) {
  for (const char* text : {"", "junk", "gmstack-state 1\nid=a", "gmstack-state 1\nid=%4\nend\n"}) {
    write(text);
    logged.clear();
    EXPECT_EQ(open()->get("id"), std::nullopt);
    EXPECT_NE(logged.find("damaged"), std::string::npos) << text;
    EXPECT_TRUE(std::filesystem::remove(path + ".damaged"));
  }
}

TEST_F(StateFileTest, ASymbolicLinkStaysOneEvenIfItDanglesOrItsFileIsDamaged) {
  namespace fs = std::filesystem;
  fs::create_directory(folder + "/flash");
  fs::create_symlink(folder + "/flash/link", path);
  fs::create_symlink("file", folder + "/flash/link");
  for (const char* value : {"first", "second"}) {
    ASSERT_TRUE(open()->set("id", value));
    EXPECT_EQ(open_state_file(folder + "/flash/file", log).value()->get("id"), value);
  }
  write("junk");
  ASSERT_TRUE(open()->set("id", "third"));
  EXPECT_EQ(fs::file_size(folder + "/flash/file.damaged"), 4U);
  EXPECT_EQ(open()->get("id"), "third");
  EXPECT_TRUE(fs::is_symlink(path) && fs::is_symlink(folder + "/flash/link"));
}

TEST_F(StateFileTest, ALinkToItselfIsAnError) {
  const auto store = open();
  std::filesystem::create_symlink("state", path);
  EXPECT_EQ(store->set("id", "a").error().code, Errc::System);
  EXPECT_FALSE(open_state_file(path, log));
  EXPECT_TRUE(std::filesystem::is_symlink(path));
}

TEST_F(StateFileTest, LaterFormatIsLeftAlone) {
  write("gmstack-state 2\n");
  EXPECT_EQ(open_state_file(path, log).error().code, Errc::Unsupported);
  EXPECT_TRUE(std::filesystem::exists(path));
}

TEST_F(StateFileTest, FailedWriteKeepsTheOldValue) {
  const auto store = open();
  ASSERT_TRUE(store->set("id", "old"));
  std::filesystem::create_directory(path + ".new");
  EXPECT_FALSE(store->set("id", "new"));
  EXPECT_EQ(store->get("id"), "old");
}

TEST_F(StateFileTest, KillDuringAWriteLeavesTheOldOrTheNewValue) {
  const std::array<std::string, 2> values{std::string(20000, 'a'), std::string(30000, 'b')};
  ASSERT_TRUE(open()->set("key", values[0]));
  for (unsigned round = 0; round < 20; ++round) {
    const pid_t writer = fork();
    ASSERT_GE(writer, 0);
    if (writer == 0) {
      const auto store = open();
      for (std::size_t i = 0; i < 10000; ++i) (void)store->set("key", values[i % 2]);
      _exit(0);
    }
    usleep(2000 + round * 700);
    kill(writer, SIGKILL);
    waitpid(writer, nullptr, 0);
    const auto value = open()->get("key");
    EXPECT_TRUE(value == values[0] || value == values[1]);
  }
}

}  // namespace
}  // namespace gm
