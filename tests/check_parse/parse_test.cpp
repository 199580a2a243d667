// `gm-check parse`, run as a user runs it.
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <fstream>

#include "sip/message/samples.hpp"

namespace gm::sip::test {
namespace {

using Outcome = std::pair<int, std::string>;

Outcome run_check(const std::string& arguments) {
  std::FILE* pipe = popen(("'" GM_CHECK "' parse " + arguments + " 2>&1").c_str(), "r");
  std::string output(4096, '\0');
  output.resize(std::fread(output.data(), 1, output.size(), pipe));
  const int status = pclose(pipe);
  return {WEXITSTATUS(status), output};
}

Outcome check_text(const std::string& options, const std::string& text) {
  const std::string path = testing::TempDir() + "gm-check-" + std::to_string(getpid()) + ".sip";
  std::ofstream(path, std::ios::binary) << text;
  Outcome outcome = run_check(options + " - <'" + path + "'");
  std::remove(path.c_str());
  return outcome;
}

TEST(GmCheckParse, JsonKeepsAPeersTextAsText) {
  EXPECT_EQ(check_text("--json", replaced(request_with("", "hi"), "From: ", "From: \"\\\"\xFF\" ")),
            Outcome(0, R"({"ok":true,"method":"OPTIONS","uri":"sip:bob@example.net","call_id":"c1","cseq":7,)"
                       R"("cseq_method":"OPTIONS","from":{"display":"\")"
                       "\xEF\xBF\xBD"
                       R"(","uri":"sip:alice@example.net","tag":"a1"},)"
                       R"("to":{"display":"","uri":"sip:bob@example.net","tag":""},"body_size":2})"
                       "\n"));
}

TEST(GmCheckParse, APeersControlCharactersDoNotReachTheTerminal) {
  const std::string text = replaced(request_with(""), "From: ", "From: \"\xC2\x9B\" ");
  const auto [status, output] = check_text("", replaced(text, "c1", "c\xC2\x9B"));
  EXPECT_EQ(status, 0);
  EXPECT_EQ(output.find('\x9B'), std::string::npos) << output;
}

TEST(GmCheckParse, AFaultInAnyKnownHeaderIsPlacedInTheFile) {
  const std::string text = "\r\n" + request_with("Expires: soon\r\n");
  const std::string offset = std::to_string(text.find("soon"));
  EXPECT_EQ(check_text("", text),
            Outcome(1, "-:8:10: expected a number (offset " + offset + ")\n  Expires: soon\n           ^\n"));
  EXPECT_EQ(check_text("--json", text),
            Outcome(1, R"({"ok":false,"error":{"cause":"expected a number","offset":)" + offset + "}}\n"));
}

TEST(GmCheckParse, ExitStatus) {
  const std::string forgivable = request_with("Allow: ACK,\r\n");
  EXPECT_EQ(check_text("", forgivable).first, 0);
  EXPECT_EQ(check_text("--strict", forgivable).first, 1);
  EXPECT_NE(check_text("", "\xEF\xBB\xBF" + forgivable).second.find("byte-order mark"), std::string::npos);
  EXPECT_EQ(run_check("/dev/zero").first, 1);
  EXPECT_EQ(run_check("/"), Outcome(1, "gm-check: cannot read /: Is a directory\n"));
  EXPECT_EQ(run_check("--no-such-option -").first, 2);
}

}  // namespace
}  // namespace gm::sip::test
