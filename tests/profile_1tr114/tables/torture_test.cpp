// RFC 4475's messages, sent to a registered user agent.
#include <cstdlib>
#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"
#include "samples.hpp"
#include "support/network_fixture.hpp"

namespace gm::tr114::samples {
namespace {

using namespace std::chrono_literals;

std::string file_text(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

// 200 stands for "is processed as any other request", and 0 for silence. A device is no registrar, so a
// well-formed REGISTER gets 405. Where RFC 4475 leaves a receiver the choice, both outcomes are listed.
const std::multimap<std::string, int> torture_answers = {
    {"wsinv", 200},    {"intmeth", 501},   {"esc01", 200},     {"escnull", 405},    {"esc02", 501},
    {"lwsdisp", 200},  {"longreq", 200},   {"dblreq", 405},    {"semiuri", 200},    {"transports", 200},
    {"mpart01", 200},  {"unreason", 0},    {"noreason", 0},    {"badinv01", 400},   {"clerr", 400},
    {"ncl", 400},      {"scalar02", 400},  {"scalarlg", 0},    {"quotbal", 400},    {"quotbal", 200},
    {"ltgtruri", 400}, {"ltgtruri", 200},  {"lwsruri", 400},   {"lwsruri", 200},    {"lwsstart", 400},
    {"lwsstart", 200}, {"trws", 400},      {"trws", 200},      {"escruri", 400},    {"escruri", 200},
    {"baddate", 200},  {"regbadct", 400},  {"regbadct", 405},  {"badaspec", 400},   {"badaspec", 200},
    {"baddn", 400},    {"baddn", 200},     {"badvers", 505},   {"mismatch01", 400}, {"mismatch02", 501},
    {"bigcode", 0},    {"badbranch", 400}, {"badbranch", 200}, {"insuf", 400},      {"unkscm", 416},
    {"novelsc", 416},  {"unksm2", 405},    {"bext01", 420},    {"invut", 200},      {"regaut01", 405},
    {"multi01", 400},  {"mcl01", 400},     {"bcast", 0},       {"zeromf", 200},     {"cparam01", 405},
    {"cparam02", 405}, {"regescrt", 405},  {"sdp01", 406},     {"inv2543", 200},    {"inv2543", 400},
};

/// The agent's last answer. Most go to a port or are in a form that the test kit's script does not take.
std::string answer_to(const Profile& profile, const std::string& text) {
  test::SimulatedNetwork world;
  world.network.options().profile = profile;
  world.network.options().services.registrar = true;
  const auto engine = rtp::make_software_engine(world.device_host, {});
  auto agent =
      UserAgent::create(world.device_host, *engine,
                        {.profile = profile, .network = {.domain = "ims.test", .proxy = "192.0.2.1:5060"}});
  const LineId line = *agent->add_line({.number = "+49305550100"});
  world.simulation.run_for(5s);
  EXPECT_TRUE(agent->is_registered(line));

  std::string answer;
  world.simulation.drop_if([&](const Packet& packet) {
    if (packet.from != agent->line_status(line)->local) return false;
    answer = as_text(packet.data);
    return true;
  });
  world.network.send_raw(*world.network.binding("+49305550100"), text);
  world.simulation.run_for(400ms);
  world.simulation.drop_if({});
  if (const auto message = sip::parse(answer)) {
    EXPECT_TRUE(Gate(profile).check_sent(*message).empty()) << answer;
  }
  return answer;
}

class Torture : public Carrier {};
GM_FOR_BOTH_CARRIERS(Torture);

TEST_P(Torture, Tab1_Rfc4475GetsTheTreatmentOfAUserAgent) {
  const char* corpus = std::getenv("GM_CORPUS");
  if (corpus == nullptr) GTEST_SKIP() << "GM_CORPUS does not name the folder that holds rfc4475/";
  const std::string folder = std::string(corpus) + "/rfc4475/";
  profile.features.message = true;
  // The messages are for other users, dialogs and codecs than ours.
  const std::set<int> processed = {100, 200, 404, 481, 488};

  std::istringstream index(file_text(folder + "expected.tsv"));
  std::string row;
  int count = 0;
  for (std::getline(index, row); std::getline(index, row); ++count) {
    const std::string name = row.substr(0, row.find('.'));
    const std::string answer = answer_to(profile, file_text(folder + name + ".dat"));
    const int status = answer.empty() ? 0 : std::stoi(answer.substr(8, 3));
    const int outcome = processed.contains(status) ? 200 : status;
    const auto [first, last] = torture_answers.equal_range(name);
    EXPECT_TRUE(std::any_of(first, last, [&](const auto& entry) { return entry.second == outcome; }))
        << row << "\ngot " << status;
    const char* header = status == 405   ? "Allow: "
                         : status == 406 ? "Warning: 399"
                         : status == 415 ? "Accept: "
                                         : "";
    if (status == 420) header = "Unsupported: nothingSupportsThis, nothingSupportsThisEither";
    EXPECT_NE(answer.find(header), std::string::npos) << name;
  }
  EXPECT_EQ(count, 49);
}

}  // namespace
}  // namespace gm::tr114::samples
