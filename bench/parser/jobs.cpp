#include "jobs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "contenders.hpp"
#include "gm/sip/builder.hpp"
#include "gm/sip/framer.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::bench {
namespace {

using Texts = std::vector<std::string>;

struct Contender {
  const char* name;
  ParseFunction parse;
};

Job parse_job(const std::string& row, Contender contender, const Texts& texts) {
  return {row, contender.name, texts.size(), [contender, texts] {
            for (const std::string& text : texts) contender.parse(text, nullptr);
          }};
}

/// `facts` has an entry for each contender, ours first.
void compare(Plan& plan, const std::string& where, const std::vector<Contender>& contenders,
             const std::vector<Facts>& facts) {
  for (const auto& [name, ours] : facts[0].values) {
    std::vector<std::string> others;
    for (std::size_t i = 1; i < facts.size(); ++i) {
      const auto theirs = facts[i].values.find(name);
      if (theirs == facts[i].values.end()) continue;
      ++plan.values_compared;
      others.push_back(theirs->second);
      if (theirs->second == ours) continue;
      plan.notes.push_back(fmt::format("{}: {} differs between gm and {}", where, name, contenders[i].name));
    }
    const auto agree = [&](const std::string& value) { return value == others[0]; };
    plan.outvoted |=
        others.size() > 1 && others[0] != ours && std::all_of(others.begin(), others.end(), agree);
  }
}

/// Adds the jobs of a row, and returns the texts that they run on. Our parser is the first contender.
Texts add_row(Plan& plan, const std::string& row, std::vector<Contender> contenders,
              std::vector<Sample> samples) {
  std::erase_if(samples, [&](const Sample& sample) {
    if (contenders[0].parse(sample.text, nullptr)) return false;
    plan.notes.push_back(fmt::format("{}, {}: left out, as gm refuses it", row, sample.name));
    return true;
  });
  std::erase_if(contenders, [&](const Contender& contender) {
    const auto takes = [&](const Sample& sample) { return contender.parse(sample.text, nullptr); };
    if (samples.empty() || std::any_of(samples.begin(), samples.end(), takes)) return false;
    plan.notes.push_back(fmt::format("{}: {} is left out, as it refuses every message", row, contender.name));
    return true;
  });

  Texts texts;
  for (const Sample& sample : samples) {
    const std::string where = row + ", " + sample.name;
    std::vector<Facts> facts(contenders.size());
    bool taken = true;
    for (std::size_t i = 0; i < contenders.size(); ++i) {
      if (contenders[i].parse(sample.text, &facts[i])) continue;
      plan.notes.push_back(fmt::format("{}: left out, as {} refuses it", where, contenders[i].name));
      taken = false;
    }
    compare(plan, where, contenders, facts);
    if (taken) texts.push_back(sample.text);
  }
  if (texts.empty()) return texts;
  for (const Contender& contender : contenders) plan.jobs.push_back(parse_job(row, contender, texts));
  return texts;
}

/// Each pass takes the next messages of a set that neither the caches nor the branch predictor can hold.
void add_shuffled_rows(Plan& plan, const Texts& texts, std::size_t shuffled_bytes) {
  constexpr std::size_t batch = 250;
  const auto copies = std::make_shared<const Texts>(shuffled(texts, shuffled_bytes));
  if (copies->empty()) return;
  const auto next = std::make_shared<std::size_t>(0);
  const auto add = [&](const char* row, Contender contender) {
    plan.jobs.push_back({row, contender.name, batch, [=] {
                           for (std::size_t i = 0; i < batch; ++i) {
                             contender.parse((*copies)[*next], nullptr);
                             if (++*next == copies->size()) *next = 0;
                           }
                         }});
  };
  add("route_shuffled", {"gm", gm_route});
  add("route_shuffled", {"sofia", sofia_route});
  add("full_shuffled", {"gm", gm_full});
  add("full_shuffled", {"sofia", sofia_full});
}

/// The parts around the parser. The gate and the builder start from parsed messages.
void add_neighbour_rows(Plan& plan, const Texts& texts) {
  std::vector<sip::Message> messages;
  std::string stream;
  for (const std::string& text : texts) {
    messages.push_back(*sip::Message::parse(text));
    stream += sip::Builder::from(messages.back()).finish_text().value_or("");
  }
  plan.jobs.push_back({"gate", "gm", texts.size(), [messages, gate = tr114::Gate(tr114::telekom())] {
                         for (const sip::Message& message : messages) gate.check_received(message);
                       }});
  plan.jobs.push_back({"build", "gm", texts.size(), [messages] {
                         for (const sip::Message& message : messages)
                           (void)sip::Builder::from(message).finish_text();
                       }});
  plan.jobs.push_back({"frame", "gm", texts.size(), [stream] {
                         constexpr std::size_t segment = 1400;
                         sip::Framer framer;
                         for (std::size_t at = 0; at < stream.size(); at += segment) {
                           framer.append(std::string_view(stream).substr(at, segment));
                           while (framer.next().kind == sip::Frame::Kind::Message) {
                           }
                         }
                       }});
}

}  // namespace

Plan make_plan(const std::vector<Sample>& samples, std::size_t shuffled_bytes) {
  Plan plan;
  const Texts texts = add_row(
      plan, "route",
      {{"gm", gm_route}, {"sofia", sofia_route}, {"osip", osip_message}, {"libre", libre_route}}, samples);
  add_row(plan, "full",
          {{"gm", gm_full}, {"sofia", sofia_full}, {"osip", osip_message}, {"libre", libre_full}}, samples);
  add_row(plan, "sdp", {{"gm", gm_sdp}, {"sofia", sofia_sdp}, {"osip", osip_sdp}, {"libre", libre_sdp}},
          descriptions_of(samples));
  if (texts.empty()) return plan;

  for (const auto& [row, parse] :
       {Contender{"route_baseline", gm_route_baseline}, Contender{"route_portable", gm_route_portable}}) {
    plan.jobs.push_back(parse_job(row, {"gm", parse}, texts));
    plan.jobs.push_back(parse_job(row, {"sofia", sofia_route}, texts));
  }
  add_shuffled_rows(plan, texts, shuffled_bytes);
  add_neighbour_rows(plan, texts);
  plan.jobs.push_back(parse_job("full_17_headers", {"gm", gm_full}, {scaled_request(4, 1)}));
  plan.jobs.push_back(parse_job("full_170_headers", {"gm", gm_full}, {scaled_request(55, 1)}));
  plan.jobs.push_back(parse_job("full_long_values", {"gm", gm_full}, {scaled_request(4, 25)}));
  return plan;
}

}  // namespace gm::bench
