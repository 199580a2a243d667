// Q.921, and Q.931 with its Facility element. An input with steps is a script for a whole port. One without
// goes to the parsers alone, which is a hundred times quicker.
#include <algorithm>

#include "agent/play.hpp"
#include "isdn/codec/elements.hpp"
#include "isdn/codec/frame.hpp"
#include "isdn/codec/rose.hpp"
#include "seeds.hpp"

namespace gm::fuzz {
namespace {

namespace dss1 = device::isdn;

void check_frame(Bytes octets) {
  const auto frame = dss1::parse_frame(octets);
  if (!frame || frame->type == dss1::FrameType::Bad) return;
  require(std::ranges::equal(Bytes(dss1::write_frame(*frame, dss1::Side::Terminal)), octets),
          "a frame is written as it was read");
}

/// Each reader gets each element, whatever its id.
void check_element(Bytes contents) {
  (void)dss1::parse_channel(contents);
  (void)dss1::parse_keys(contents);
  (void)dss1::parse_small_value(contents);
  (void)dss1::parse_bearer(contents);
  if (const auto cause = dss1::parse_cause(contents))
    require(dss1::parse_cause(dss1::write_cause(*cause)).value() == *cause, "a written cause reads the same");
  if (const auto number = dss1::parse_number(contents)) {
    const dss1::Octets written = dss1::write_number(*number);
    const auto again = dss1::parse_number(written);
    require(again && again->digits == number->digits && again->showing == number->showing,
            "a written number reads the same");
  }
  dss1::InvokeReader reader(contents);
  for (auto invoke = reader.next(); invoke && *invoke; invoke = reader.next()) {
    const dss1::Octets result = dss1::write_result(**invoke);
    require(dss1::InvokeReader(result).next().has_value(), "a written result is sound BER");
  }
}

void check_message(Bytes octets) {
  const auto message = dss1::parse_message(octets);
  if (!message) return;
  (void)message->needs_unknown_element();
  dss1::ElementReader reader(message->elements);
  while (const auto element = reader.next()) {
    require(lies_in(as_text(element->contents), as_text(octets)), "an element is in its message");
    check_element(Exact(as_text(element->contents)).bytes());
  }
}

template <char setup_letter, void (*check)(Bytes)>
Target isdn_target(std::string_view name) {
  const auto run = [](std::string_view input) {
    if (input.find(step_mark) == input.npos) return check(as_bytes(input));
    play(setup_letter + std::string(input));
  };
  const auto seeds = [] {
    Inputs found;
    for (const std::string& script : scripts()) {
      if (!script.starts_with(setup_letter)) continue;
      found.push_back(script.substr(1));
      for (const std::string_view step : split(script, step_mark)) {
        if (step.starts_with('i') && step.size() > 2) found.emplace_back(step.substr(2));
      }
    }
    return found;
  };
  return {name, run, seeds, {step_mark}};
}

}  // namespace

Target q921_target() {
  return isdn_target<'i', check_frame>("q921");
}
Target q931_target() {
  return isdn_target<'j', check_message>("q931");
}

}  // namespace gm::fuzz
