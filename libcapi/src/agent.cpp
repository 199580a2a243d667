// The functions of gm/c/agent.h.
#include "agent_config.hpp"
#include "arguments.hpp"

using namespace gm;
using namespace gm::capi;
using tr114::UserAgent;

static Result<tr114::LineConfig> read_line_config(const gm_line_config* config) {
  return read_required(config, "gm_line_config").map([](const gm_line_config& given) {
    return tr114::LineConfig{std::string(text(given.number)), std::string(text(given.user)),
                             std::string(text(given.password))};
  });
}

gm_result gm_agent_create(gm_stack* stack, const gm_agent_config* config, gm_agent* agent) {
  return run(stack, [&]() -> Result<> {
    if (agent == nullptr) return is_null("agent");
    const auto given = read_required(config, "gm_agent_config");
    auto settings = given.and_then(settings_of);
    if (!settings) return fail(settings.error());
    const gm_agent handle{++stack->last_agent};
    settings->policy = policy_of(*stack, handle, *given);
    settings->store = stack->store.get();
    return UserAgent::create(*stack->platform, *stack->engine, std::move(*settings)).map([&](UserAgent made) {
      made.add_listener(handlers_of(handle, *given));
      stack->agents.emplace(handle.id, Agent{std::move(made)});
      *agent = handle;
    });
  });
}

gm_result gm_agent_shutdown(gm_stack* stack, gm_agent agent, void (*on_down)(void*), void* user) {
  return run_on(stack, agent, [&](UserAgent& found) -> Result<> {
    found.shutdown([on_down, user] {
      if (on_down != nullptr) on_down(user);
    });
    return {};
  });
}

gm_result gm_agent_destroy(gm_stack* stack, gm_agent agent) {
  return run_on(stack, agent, [&](UserAgent& found) -> Result<> {
    if (stack->exchange) stack->exchange->on_agent_gone(found);
    stack->agents.erase(agent.id);
    return {};
  });
}

gm_result gm_agent_address_changed(gm_stack* stack, gm_agent agent, const char* bind) {
  return run_on(stack, agent, [&](UserAgent& found) {
    return read_bind(bind).and_then(
        [&](std::optional<IpAddress> address) { return found.address_changed(address); });
  });
}

gm_result gm_line_add(gm_stack* stack, gm_agent agent, const gm_line_config* config, gm_line* line) {
  return run_on(stack, agent, [&](UserAgent& found) {
    return read_line_config(config)
        .and_then([&](const tr114::LineConfig& account) { return found.add_line(account); })
        .map([&](tr114::LineId added) {
          if (line != nullptr) *line = {agent, added.value};
        });
  });
}

gm_result gm_line_update(gm_stack* stack, gm_line line, const gm_line_config* config) {
  return run_on(stack, line.agent, [&](UserAgent& agent) {
    return read_line_config(config).and_then(
        [&](const tr114::LineConfig& account) { return agent.update_line({line.id}, account); });
  });
}

gm_result gm_line_remove(gm_stack* stack, gm_line line) {
  return run_on(stack, line.agent, [&](UserAgent& agent) { return agent.remove_line({line.id}); });
}

gm_result gm_line_unregister(gm_stack* stack, gm_line line) {
  return run_on(stack, line.agent, [&](UserAgent& agent) { return agent.unregister_line({line.id}); });
}

gm_result gm_line_register(gm_stack* stack, gm_line line) {
  return run_on(stack, line.agent, [&](UserAgent& agent) { return agent.register_now({line.id}); });
}

gm_result gm_get_line_status(gm_stack* stack, gm_line line, const gm_line_status** status) {
  const auto get = [&](UserAgent& agent) -> Result<> {
    if (status == nullptr) return is_null("status");
    return agent.line_status({line.id}).map([&](tr114::LineStatus found) {
      KeptResults& kept = stack->kept;
      kept.line = std::move(found.latest);
      kept.line.line = {line.id};
      *status = kept.line_view.emplace(line.agent, kept.line).get();
    });
  };
  return run_on(stack, line.agent, get, Freedom::AskForStatus);
}
