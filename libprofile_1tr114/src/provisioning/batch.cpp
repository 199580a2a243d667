#include "provisioning/batch.hpp"

#include <set>

#include "provisioning/syntax.hpp"

namespace gm::tr114::tr104 {
namespace {

struct Assignment {
  const Name* name;
  std::string value;
};

tl::expected<Assignment, ParameterFault> read_assignment(const Batch& batch, const ParameterValue& given) {
  const std::string& root = batch.factory.options.root;
  const Name* name = given.name.starts_with(root)
                         ? find_name(batch.names, std::string_view(given.name).substr(root.size()))
                         : nullptr;
  if (name == nullptr)
    return tl::unexpected(ParameterFault{{}, FaultCode::InvalidName, "there is no such parameter"});
  if (name->row->access == Access::Read) {
    return tl::unexpected(ParameterFault{{}, FaultCode::NotWritable, "it cannot be written"});
  }
  return canonical(*name->row, given.value).map([&](std::string value) {
    return Assignment{name, std::move(value)};
  });
}

ParameterFault bad_value(const Batch& batch, const Assignment& assignment, std::string cause) {
  return {batch.factory.options.root + assignment.name->path, FaultCode::InvalidValue, std::move(cause)};
}

// When the values do not fit together, those are blamed without which the rest would fit. If there is no such
// value, all that are new are blamed.
std::vector<ParameterFault> blame(const Batch& batch, const Written& before, const Written& after,
                                  const std::vector<Assignment>& assignments, const Error& error) {
  std::vector<ParameterFault> culprits;
  std::vector<ParameterFault> suspects;
  const Values old(batch.factory, before);
  for (const Assignment& assignment : assignments) {
    const Key& key = assignment.name->key;
    // Any password fits, and blaming one only if it is new would confirm a guess.
    if (assignment.name->row->access != Access::Write || key.field == Field::Password) continue;
    Written without = after;
    without.erase(key);
    if (const auto kept = before.find(key); kept != before.end()) without.insert(*kept);
    const auto rest = batch.settings_for(without);
    if (rest || rest.error().cause != error.cause)
      culprits.push_back(bad_value(batch, assignment, error.cause));
    if (old.text(*assignment.name) != assignment.value)
      suspects.push_back(bad_value(batch, assignment, error.cause));
  }
  return culprits.empty() ? suspects : culprits;
}

tl::unexpected<Fault> invalid_arguments(std::vector<ParameterFault> faults, std::string cause) {
  return tl::unexpected(Fault{FaultCode::InvalidArguments, std::move(cause), std::move(faults)});
}

}  // namespace

Result<Settings> Batch::settings_for(const Written& written) const {
  auto settings = derive(Values(factory, written));
  if (!settings) return settings;
  return rollout.check(*settings).map([&] { return std::move(*settings); });
}

Provisioned<Outcome> Batch::try_on(const Written& before, const std::vector<ParameterValue>& values) const {
  std::set<std::string_view> seen;
  std::vector<Assignment> assignments;
  std::vector<ParameterFault> faults;
  Written after = before;
  for (const ParameterValue& given : values) {
    // A batch may not name a parameter twice (TR-069 A.3.2.1).
    if (!seen.insert(given.name).second) return invalid_arguments({}, "a parameter is named twice");
    if (auto assignment = read_assignment(*this, given)) {
      if (assignment->name->row->access == Access::Write) after[assignment->name->key] = assignment->value;
      assignments.push_back(std::move(*assignment));
    } else {
      faults.push_back({given.name, assignment.error().code, std::move(assignment.error().cause)});
    }
  }

  const Values now(factory, after);
  for (const Assignment& assignment : assignments) {
    const std::string result = now.text(*assignment.name);
    if (result == assignment.value) continue;
    // Only the three names of the transport share a setting.
    faults.push_back(bad_value(*this, assignment,
                               assignment.name->row->access == Access::Fixed
                                   ? "the device supports only " + result
                                   : "the proxy, the registrar and the user agent have one transport"));
  }
  if (!faults.empty()) return invalid_arguments(std::move(faults), "invalid arguments");

  auto settings = settings_for(after);
  if (settings) return Outcome{std::move(after), std::move(*settings)};
  return invalid_arguments(blame(*this, before, after, assignments, settings.error()),
                           settings.error().cause);
}

}  // namespace gm::tr114::tr104
