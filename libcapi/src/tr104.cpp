// The functions of gm/c/tr104.h.
#include "gm/c/tr104.h"

#include "arguments.hpp"
#include "gm/tr114/provisioning.hpp"
#include "stack.hpp"

using namespace gm;
using namespace gm::capi;

namespace {

struct ProvisioningPart final : Part {
  ProvisioningPart(tr114::Provisioning made, const gm_tr104_config& given)
      : voice(std::move(made)), config(given) {}

  /// Shows the vendor the fault with its codes, and returns it as an error.
  tl::unexpected<Error> refuse(gm_stack& stack, const tr114::Fault& fault) const {
    const auto show = [&](const char* name, tr114::FaultCode code, const std::string& cause) {
      if (config.see_fault == nullptr) return;
      stack.call_back(Freedom::AskForStatus, config.see_fault, config.user, name, static_cast<int>(code),
                      cause.c_str());
    };
    show("", fault.code, fault.cause);
    for (const tr114::ParameterFault& parameter : fault.parameters)
      show(parameter.name.c_str(), parameter.code, parameter.cause);
    std::string cause = fault.cause;
    for (const tr114::ParameterFault& parameter : fault.parameters)
      cause += "; " + parameter.name + ": " + parameter.cause;
    switch (fault.code) {
      case tr114::FaultCode::RequestDenied: return fail(Errc::InvalidState, cause);
      case tr114::FaultCode::InternalError: return fail(Errc::System, cause);
      case tr114::FaultCode::InvalidName: return fail(Errc::NotFound, cause);
      default: return fail(Errc::InvalidArgument, cause);
    }
  }

  tr114::Provisioning voice;
  gm_tr104_config config;
};

template <class Action>
gm_result run_on_provisioning(gm_stack* stack, gm_agent agent, const Action& action) {
  return run_on(stack, agent, [&](tr114::UserAgent& /*found*/) -> Result<> {
    Part* const part = stack->agents.at(agent.id).provisioning.get();
    if (part == nullptr) return fail(Errc::InvalidState, "gm_tr104_start has not been called");
    return action(static_cast<ProvisioningPart&>(*part));
  });
}

}  // namespace

gm_result gm_tr104_start(gm_stack* stack, gm_agent agent, const gm_tr104_config* config) {
  return run_on(stack, agent, [&](tr114::UserAgent& found) -> Result<> {
    const auto given = read_required(config, "gm_tr104_config");
    if (!given) return fail(given.error());
    if (given->issue < 0 || given->issue > 2) return fail(Errc::InvalidArgument, "issue is 1 or 2");
    if (given->line_count > 64) return fail(Errc::InvalidArgument, "line_count is 1 to 64");
    tr114::ProvisioningOptions options{
        .model = given->issue == 1 ? tr114::DataModel::Tr104Issue1 : tr114::DataModel::Tr104Issue2,
        .lines = std::vector<tr114::LineConfig>(given->line_count)};
    set_if_given(options.root, given->root);
    return tr114::Provisioning::create(found, options).map([&](tr114::Provisioning made) {
      stack->agents.at(agent.id).provisioning = std::make_unique<ProvisioningPart>(std::move(made), *given);
    });
  });
}

gm_result gm_tr104_line(gm_stack* stack, gm_agent agent, size_t instance, gm_line* line) {
  return run_on_provisioning(stack, agent, [&](ProvisioningPart& part) -> Result<> {
    if (line == nullptr) return is_null("line");
    const std::vector<tr114::LineId> lines = part.voice.lines();
    if (instance == 0 || instance > lines.size()) return fail(Errc::NotFound, "no such instance");
    *line = {agent, lines[instance - 1].value};
    return {};
  });
}

gm_result gm_tr104_get(gm_stack* stack, gm_agent agent, const char* path,
                       void (*see)(void*, const gm_parameter*), void* user) {
  return run_on_provisioning(stack, agent, [&](ProvisioningPart& part) -> Result<> {
    if (see == nullptr) return is_null("see");
    const auto parameters = part.voice.get(text(path));
    if (!parameters) return part.refuse(*stack, parameters.error());
    for (const tr114::Parameter& parameter : *parameters) {
      const std::string type(to_string(parameter.type));
      const gm_parameter view{parameter.name.c_str(), parameter.value.c_str(), type.c_str(),
                              parameter.writable};
      stack->call_back(Freedom::AskForStatus, see, user, &view);
    }
    return {};
  });
}

gm_result gm_tr104_set(gm_stack* stack, gm_agent agent, const gm_setting* settings, size_t count,
                       bool* pending) {
  return run_on_provisioning(stack, agent, [&](ProvisioningPart& part) -> Result<> {
    const auto given = read_array(settings, count, "settings");
    if (!given) return fail(given.error());
    std::vector<tr114::ParameterValue> values;
    for (const gm_setting& setting : *given)
      values.push_back({std::string(text(setting.name)), std::string(text(setting.value))});
    const auto status = part.voice.set(values);
    if (!status) return part.refuse(*stack, status.error());
    if (pending != nullptr) *pending = *status == tr114::SetStatus::Pending;
    return {};
  });
}
