// gm-fuzz: every target in one program, as linking one for each would cost more than a brief run.
//
//     gm-fuzz                           lists the targets
//     gm-fuzz --target=sip --seed=DIR   writes its seeds
//     gm-fuzz --target=sip [ARGS]       is libFuzzer, which ignores arguments with two dashes
#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <random>
#include <set>
#include <span>

#include "fuzz.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t max_size);

namespace gm::fuzz {
namespace {

Target chosen;
/// For each of the target's joints, the pieces into which it cuts the seeds.
std::vector<Inputs> seed_pieces;

/// The richest come first.
std::vector<Target> all_targets() {
  return {agent_target(), sip_target(),     sdp_target(),          q931_target(),
          q921_target(),  capture_target(), rtp_target(),          video_target(),
          xml_target(),   framer_target(),  multipart_target(),    events_target(),
          rtcp_target(),  dns_target(),     provisioning_target(), state_target()};
}

std::string_view option(std::span<char*> arguments, std::string_view prefix) {
  for (const std::string_view argument : arguments) {
    if (argument.starts_with(prefix)) return argument.substr(prefix.size());
  }
  return {};
}

void write_seeds(const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  for (const std::string& seed : chosen.seeds()) {
    std::ofstream file(folder / ("seed-" + std::to_string(std::hash<std::string>{}(seed))), std::ios::binary);
    require(!(file << seed << std::flush).fail(), "a seed can be written", folder.string());
  }
}

void cut_seeds() {
  const Inputs seeds = chosen.seeds();
  for (const std::string_view joint : chosen.joints) {
    std::set<std::string_view> pieces;
    for (const std::string& seed : seeds) {
      for (const std::string_view piece : split(seed, joint)) pieces.insert(piece);
    }
    seed_pieces.emplace_back(pieces.begin(), pieces.end());
  }
}

void start(std::span<char*> arguments) {
  const std::string_view name = option(arguments, "--target=");
  const std::vector<Target> targets = all_targets();
  const auto found = std::ranges::find(targets, name, &Target::name);
  if (found == targets.end()) {
    if (arguments.size() > 1) std::fputs("gm-fuzz: give --target= with one of these:\n", stderr);
    for (const Target& target : targets) std::puts(std::string(target.name).c_str());
    std::exit(arguments.size() > 1 ? 2 : 0);
  }
  chosen = *found;
  if (const std::string_view folder = option(arguments, "--seed="); !folder.empty()) {
    write_seeds(folder);
    std::exit(0);
  }
  cut_seeds();
}

/// Inserts, replaces, drops, repeats or swaps a whole line, step or packet.
std::string with_piece_changed(std::string_view input, std::minstd_rand& random) {
  const std::size_t kind = random() % chosen.joints.size();
  const std::string_view joint = chosen.joints[kind];
  const std::string_view fresh = seed_pieces[kind][random() % seed_pieces[kind].size()];
  std::vector<std::string_view> pieces = split(input, joint);
  const auto at = pieces.begin() + static_cast<std::ptrdiff_t>(random() % pieces.size());
  std::string_view& other = pieces[random() % pieces.size()];
  switch (random() % 6) {
    case 0: *at = fresh; break;
    case 1: pieces.erase(at); break;
    case 2: pieces.insert(at + 1, std::string_view(other)); break;
    case 3: std::swap(*at, other); break;
    default: pieces.insert(at + 1, fresh);
  }
  std::string text;
  for (const std::string_view piece : pieces) text.append(piece).append(joint);
  return text.substr(0, text.size() - joint.size());
}

}  // namespace
}  // namespace gm::fuzz

// NOLINTBEGIN(readability-identifier-naming)
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  gm::fuzz::start({*argv, static_cast<std::size_t>(*argc)});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  gm::fuzz::chosen.run(gm::as_text({data, size}));
  return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t max_size,
                                               unsigned seed) {
  std::minstd_rand random(seed);
  if (gm::fuzz::chosen.joints.empty() || random() % 2 == 0) return LLVMFuzzerMutate(data, size, max_size);
  const std::string text = gm::fuzz::with_piece_changed(gm::as_text({data, size}), random);
  if (text.empty() || text.size() > max_size) return LLVMFuzzerMutate(data, size, max_size);
  return text.copy(reinterpret_cast<char*>(data), max_size);
}
// NOLINTEND(readability-identifier-naming)
