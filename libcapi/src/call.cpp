// The functions of gm/c/call.h and gm/c/services.h.
#include "arguments.hpp"
#include "stack.hpp"

using namespace gm;
using namespace gm::capi;
using tr114::UserAgent;

namespace {

/// All that gm_call_options can say.
struct CallOptions {
  tr114::DialOptions dial;
  bool waiting = false;
};

Result<CallOptions> read_options(const gm_call_options* options) {
  const auto given = read_optional(options, "gm_call_options");
  if (!given) return fail(given.error());
  const auto privacy = read_enum<tr114::Privacy>(given->privacy, GM_PRIVACY_PRESENTED, "privacy");
  if (!privacy) return fail(privacy.error());
  return read_array(given->headers, given->header_count, "headers")
      .map([&](std::span<const gm_header> headers) {
        CallOptions read{
            {.media = {.voice_band_data = given->fax}, .channel = {given->channel.id}, .privacy = *privacy},
            given->waiting};
        for (const gm_header& header : headers)
          read.dial.headers.push_back({std::string(text(header.name)), std::string(text(header.value))});
        return read;
      });
}

Result<tr114::ServiceRequest> read_request(const gm_service_request* request) {
  const auto given = read_required(request, "gm_service_request");
  if (!given) return fail(given.error());
  const auto service =
      read_enum<tr114::Service>(given->service, GM_SERVICE_TRACE_CALL_BEFORE_LAST, "service");
  if (!service) return fail(service.error());
  const auto action = read_enum<tr114::ServiceAction>(given->action, GM_INTERROGATE, "action");
  if (!action) return fail(action.error());
  tr114::ServiceRequest read{.service = *service,
                             .action = *action,
                             .pin = std::string(text(given->pin)),
                             .new_pin = std::string(text(given->new_pin)),
                             .number = std::string(text(given->number)),
                             .caller = std::string(text(given->caller)),
                             .all_lines = given->all_lines,
                             .call = {given->call.id}};
  if (given->delay_s != 0) read.delay = std::chrono::seconds(given->delay_s);
  return read;
}

Result<> give_call(const Result<tr114::CallId>& made, gm_agent agent, gm_call* call) {
  return made.map([&](tr114::CallId id) {
    if (call != nullptr) *call = id ? gm_call{agent, id.value} : gm_call{};
  });
}

// The ids of calls count from 1 in each agent, so one of another agent could name the wrong call.
Result<> of_one_agent(gm_agent agent, gm_call call) {
  if (call.id == 0 || call.agent.id == agent.id) return {};
  return fail(Errc::InvalidArgument, "the call belongs to another agent");
}

}  // namespace

gm_result gm_dial(gm_stack* stack, gm_line line, const char* number, const gm_call_options* options,
                  gm_call* call) {
  return run_on(stack, line.agent, [&](UserAgent& agent) -> Result<> {
    if (number == nullptr) return is_null("number");
    return read_options(options).and_then([&](const CallOptions& read) {
      return give_call(agent.dial({line.id}, number, read.dial), line.agent, call);
    });
  });
}

gm_result gm_ring(gm_stack* stack, gm_call call, const gm_call_options* options) {
  return run_on(stack, call.agent, [&](UserAgent& agent) {
    return read_options(options).and_then([&](const CallOptions& read) {
      return agent.ring({call.id},
                        {.media = read.dial.media, .waiting = read.waiting, .headers = read.dial.headers});
    });
  });
}

gm_result gm_answer(gm_stack* stack, gm_call call, const gm_call_options* options) {
  return run_on(stack, call.agent, [&](UserAgent& agent) {
    return read_options(options).and_then([&](const CallOptions& read) {
      return agent.answer({call.id},
                          {read.dial.media, read.dial.channel, read.dial.privacy, read.dial.headers});
    });
  });
}

gm_result gm_reject(gm_stack* stack, gm_call call, int status) {
  tr114::RejectOptions options;
  set_if_given(options.status, status);
  return run_on(stack, call.agent, [&](UserAgent& agent) { return agent.reject({call.id}, options); });
}

gm_result gm_forward(gm_stack* stack, gm_call call, const char* number) {
  return run_on(stack, call.agent, [&](UserAgent& agent) {
    return number != nullptr ? agent.forward({call.id}, number) : is_null("number");
  });
}

gm_result gm_hang_up(gm_stack* stack, gm_call call) {
  return run_on(stack, call.agent, [&](UserAgent& agent) { return agent.hang_up({call.id}); });
}

gm_result gm_hold(gm_stack* stack, gm_call call) {
  return run_on(stack, call.agent, [&](UserAgent& agent) { return agent.hold({call.id}); });
}

gm_result gm_resume(gm_stack* stack, gm_call call) {
  return run_on(stack, call.agent, [&](UserAgent& agent) { return agent.resume({call.id}); });
}

gm_result gm_transfer(gm_stack* stack, gm_call transferee, gm_call target) {
  return run_on(stack, transferee.agent, [&](UserAgent& agent) {
    return of_one_agent(transferee.agent, target).and_then([&] {
      return agent.transfer({transferee.id}, {target.id});
    });
  });
}

gm_result gm_connect(gm_stack* stack, gm_channel channel, gm_call first, const gm_call* second) {
  const gm_call other = second != nullptr ? *second : gm_call{};
  return run_on(stack, first.agent, [&](UserAgent& agent) {
    return of_one_agent(first.agent, other).and_then([&] {
      return agent.connect({channel.id}, {first.id}, {other.id});
    });
  });
}

gm_result gm_send_digits(gm_stack* stack, gm_call call, const char* keys) {
  return run_on(stack, call.agent, [&](UserAgent& agent) {
    return keys != nullptr ? agent.send_digits({call.id}, keys) : is_null("keys");
  });
}

gm_result gm_get_call_status(gm_stack* stack, gm_call call, const gm_call_status** status) {
  const auto get = [&](UserAgent& agent) -> Result<> {
    if (status == nullptr) return is_null("status");
    return agent.call_status({call.id}).map([&](tr114::CallStatus found) {
      KeptResults& kept = stack->kept;
      kept.call = std::move(found);
      *status = kept.call_view.emplace(call.agent, kept.call).get();
    });
  };
  return run_on(stack, call.agent, get, Freedom::AskForStatus);
}

gm_result gm_get_statistics(gm_stack* stack, gm_call call, const gm_statistics** statistics) {
  const auto get = [&](UserAgent& agent) -> Result<> {
    if (statistics == nullptr) return is_null("statistics");
    return agent.statistics({call.id}).map(
        [&](const rtp::Statistics& found) { *statistics = &(stack->kept.statistics = view_of(found)); });
  };
  return run_on(stack, call.agent, get, Freedom::AskForStatus);
}

gm_result gm_request_service(gm_stack* stack, gm_line line, const gm_service_request* request,
                             const gm_call_options* options, gm_call* call) {
  return run_on(stack, line.agent, [&](UserAgent& agent) -> Result<> {
    const auto service = read_request(request);
    if (!service) return fail(service.error());
    if (auto own = service->call ? of_one_agent(line.agent, request->call) : Result<>(); !own) return own;
    return read_options(options).and_then([&](const CallOptions& read) {
      return give_call(agent.request_service({line.id}, *service, read.dial), line.agent, call);
    });
  });
}

gm_result gm_set_call_waiting(gm_stack* stack, gm_line line, bool on) {
  return run_on(stack, line.agent, [&](UserAgent& agent) { return agent.set_call_waiting({line.id}, on); });
}

gm_result gm_get_service_status(gm_stack* stack, gm_line line, const gm_service_status** status) {
  const auto get = [&](UserAgent& agent) -> Result<> {
    if (status == nullptr) return is_null("status");
    return agent.service_status({line.id}).map([&](const tr114::ServiceStatus& found) {
      *status = &(stack->kept.services = view_of(line.agent, found));
    });
  };
  return run_on(stack, line.agent, get, Freedom::AskForStatus);
}
