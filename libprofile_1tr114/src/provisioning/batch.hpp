// One SetParameterValues: what it would make of the written values, or all that is wrong with it.
#pragma once

#include "provisioning/rollout.hpp"
#include "provisioning/values.hpp"

namespace gm::tr114::tr104 {

struct Outcome {
  Written written;
  Settings settings;
};

struct Batch {
  Provisioned<Outcome> try_on(const Written& before, const std::vector<ParameterValue>& values) const;
  // Returns the settings for the values that it is given, if the agent could work with them.
  Result<Settings> settings_for(const Written& written) const;

  const Factory& factory;
  const std::vector<Name>& names;
  const Rollout& rollout;
};

}  // namespace gm::tr114::tr104
