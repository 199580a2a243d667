// What an ACS sets, and what is read back from storage.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "fuzz.hpp"
#include "gm/platform/simulation.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/provisioning.hpp"

namespace gm::fuzz {
namespace {

using namespace std::chrono_literals;

/// A device with two lines, whose proxy never answers.
class Provisioned {
 public:
  explicit Provisioned(bool first_issue) {
    if (first_issue) options_.model = tr114::DataModel::Tr104Issue1;
    boot();
  }

  void boot() {
    voice_.reset();
    agent_.reset();
    tr114::UserAgentConfig config{.network = {.domain = "ims.test", .proxy = "192.0.2.1"}};
    config.store = &store_;
    agent_ = tr114::UserAgent::create(host_, *engine_, std::move(config)).value();
    auto voice = tr114::Provisioning::create(*agent_, options_);
    require(voice.has_value(), "a device starts, whatever it has stored", voice ? "" : voice.error().cause);
    voice_ = std::move(*voice);
  }

  /// A line `name=value` for each that can be written.
  std::string settings() const {
    std::string text;
    const auto all = voice_->get("").value();
    for (const tr114::Parameter& one : all) {
      require(one.value.empty() || !one.name.ends_with("Password"), "no password is shown", one.name);
      if (one.writable) text += concat({one.name.substr(options_.root.size()), "=", one.value, "\n"});
    }
    return text;
  }

  void set(std::string_view lines) {
    std::vector<tr114::ParameterValue> values;
    for (const std::string_view line : split(lines, "\n")) {
      const std::size_t equals = line.find('=');
      const std::string name = concat({options_.root, line.substr(0, equals)});
      if (equals == line.npos) {
        (void)voice_->get(name);
      } else {
        values.push_back({name, std::string(line.substr(equals + 1))});
      }
    }
    const std::string before = settings();
    if (!voice_->set(values)) require(settings() == before, "a refusal changes nothing");
    simulation_.run_for(100ms);
  }

  void replace_record(std::string_view text) {
    for (const char* key : {"tr-104/1", "tr-104/2"}) (void)store_.set(key, text);
  }

 private:
  Simulation simulation_;
  SimulatedHost& host_ = simulation_.add_host("192.0.2.100");
  std::unique_ptr<rtp::SoftwareEngine> engine_ = rtp::make_software_engine(host_);
  MemoryStateStore store_;
  tr114::ProvisioningOptions options_{.lines = {{.number = "+49305550100"}, {}}};
  std::optional<tr114::UserAgent> agent_;
  std::optional<tr114::Provisioning> voice_;
};

/// A byte for the data model, and then steps: `s` with values to set, or `b` with the record to boot from.
void run_provisioning(std::string_view input) {
  Provisioned device(take_byte(input) % 2 == 1);
  std::vector<std::string_view> steps = split(input, step_mark);
  steps.resize(std::min<std::size_t>(steps.size(), 6));
  for (std::string_view step : steps) {
    if (take_byte(step) == 'b') {
      device.replace_record(step);
      device.boot();
    } else {
      device.set(step);
    }
  }
  const std::string settings = device.settings();
  device.boot();
  require(device.settings() == settings, "the settings survive a restart",
          settings + "\n" + device.settings());
}

Inputs provisioning_seeds() {
  Inputs seeds;
  for (const std::string_view model : {"1", "2"}) {
    const std::string settings = Provisioned(model == "1").settings();
    seeds.push_back(concat({model, "s\n", settings}));
    seeds.push_back(concat({model, "bformat=1\n", settings, step_mark, "s\n"}));
    for (const std::string_view line : split(settings, "\n")) seeds.push_back(concat({model, "s\n", line}));
  }
  return seeds;
}

void run_state(std::string_view input) {
  const std::string path = std::filesystem::temp_directory_path() / ("gm-fuzz-" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary) << input;
  const Log log;
  const auto store = open_state_file(path, log);
  const bool kept = std::filesystem::remove(path);
  const bool set_aside = std::filesystem::remove(path + ".damaged");
  require(kept != set_aside, "a state file is kept or set aside");
  require(store ? kept || !(*store)->get("id") : kept,
          "a damaged file gives no value, and a later one stays");
}

}  // namespace

Target provisioning_target() {
  return {"provisioning", run_provisioning, provisioning_seeds, {step_mark, "\n", "="}};
}

Target state_target() {
  const auto seeds = [] {
    return Inputs{"gmstack-state 1\nid=a%3db\nkey=%0d%25\nend\n",
                  "\xef\xbb\xbfgmstack-state 1\r\nid=c\r\nend", "gmstack-state 2\n"};
  };
  return {"state", run_state, seeds, {"\n"}};
}

}  // namespace gm::fuzz
