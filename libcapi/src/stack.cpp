#include "stack.hpp"

#include "arguments.hpp"
#include "gm/platform/build_info.hpp"
#include "gm/rtp/builtin_srtp.hpp"
#include "gm/rtp/spandsp.hpp"
#include "gm/rtp/speexdsp.hpp"

namespace gm::capi {
namespace {

class VendorStore final : public StateStore {
 public:
  VendorStore(gm_stack& stack, const gm_config& config) : stack_(stack), config_(config) {}

  std::optional<std::string> get(std::string_view key) const override {
    const char* value =
        stack_.call_back(Freedom::Nothing, config_.store_get, config_.user, std::string(key).c_str());
    return value != nullptr ? std::optional<std::string>(value) : std::nullopt;
  }

  Result<> set(std::string_view key, std::string_view value) override {
    const std::string name(key);
    if (stack_.call_back(Freedom::Nothing, config_.store_set, config_.user, name.c_str(),
                         std::string(value).c_str()))
      return {};
    return fail(Errc::System, "store_set has failed for " + name);
  }

 private:
  gm_stack& stack_;
  gm_config config_;
};

Result<std::unique_ptr<StateStore>> open_store(gm_stack& stack, const gm_config& config) {
  const bool has_own = config.store_get != nullptr;
  if (has_own != (config.store_set != nullptr)) return is_null(has_own ? "store_set" : "store_get");
  const bool has_file = !text(config.state_file).empty();
  if (has_own && has_file)
    return fail(Errc::InvalidArgument, "give either a state_file or a store of your own");
  if (has_own) return std::make_unique<VendorStore>(stack, config);
  if (has_file) return open_state_file(config.state_file, stack.platform->log());
  return std::make_unique<MemoryStateStore>();
}

Result<> open_log(gm_stack& stack, const gm_config& config) {
  const int least = number_of(config.log_level);
  if (least < GM_LOG_DEBUG || least > GM_LOG_ERROR)
    return fail(Errc::InvalidArgument, "log_level has no such value");
  if (config.log == nullptr) return {};
  const auto sink = [&stack, log = config.log, user = config.user](LogLevel level, std::string_view component,
                                                                   std::string_view line) {
    stack.call_back(Freedom::Nothing, log, user,
                    static_cast<gm_log_level>(static_cast<int>(level) + GM_LOG_DEBUG),
                    std::string(component).c_str(), std::string(line).c_str());
  };
  stack.platform->log().set_sink(sink, static_cast<LogLevel>(least - GM_LOG_DEBUG));
  return {};
}

std::unique_ptr<Crypto> make_crypto() {
#if GM_WITH_OPENSSL
  return make_openssl_crypto();
#else
  return make_mbedtls_crypto();
#endif
}

Result<> open_stack(gm_stack& stack, const gm_config& config) {
  auto reactor = PollReactor::create();
  if (!reactor) return fail(reactor.error());
  stack.reactor = std::move(*reactor);
  auto platform = LinuxPlatform::create(*stack.reactor, make_crypto());
  if (!platform) return fail(platform.error());
  stack.platform = std::move(*platform);
  if (auto opened = open_log(stack, config); !opened) return opened;
  auto store = open_store(stack, config);
  if (!store) return fail(store.error());
  stack.store = std::move(*store);

#if GM_WITH_SPANDSP
  stack.dsp = rtp::make_spandsp();
#endif
  // So that an agent of another stack, or of this one's predecessor, is not taken for one of ours.
  stack.last_agent = stack.platform->random().below(std::uint64_t{1} << 62);
  stack.srtp = rtp::make_builtin_srtp(stack.platform->crypto());
  rtp::SoftwareEngineOptions options{.dsp = stack.dsp.get(), .srtp = stack.srtp.get()};
#if GM_WITH_SPEEXDSP
  options.make_echo_canceller = rtp::make_speexdsp_echo_canceller;
#endif
  stack.engine = rtp::make_software_engine(*stack.platform, options);
  return {};
}

Result<> outside_callbacks(const gm_stack& stack, const char* function) {
  if (!stack.dispatching && stack.freedom == Freedom::Anything) return {};
  return fail(Errc::InvalidState, std::string(function) + " may not be called from a callback");
}

}  // namespace
}  // namespace gm::capi

using namespace gm;
using namespace gm::capi;

Result<tr114::UserAgent*> gm_stack::find(gm_agent handle) {
  const auto found = agents.find(handle.id);
  if (found == agents.end()) return fail(Errc::NotFound, "no such agent");
  return &found->second.agent;
}

gm_agent gm_stack::handle_of(const tr114::UserAgent* agent) const {
  for (const auto& [id, entry] : agents) {
    if (&entry.agent == agent) return {id};
  }
  return {};
}

Result<> gm_stack::allows(Freedom needed) const {
  if (freedom > needed)
    return fail(Errc::InvalidState, "only a callback whose name begins with on_ may do that");
  if (!engine) return fail(Errc::InvalidState, "the stack did not open");
  return {};
}

gm_result gm_stack::report(const Result<>& result) {
  if (result) return GM_OK;
  error = result.error().cause;
  return result_of(result.error().code);
}

gm_result gm_open(const gm_config* config, gm_stack** stack) {
  if (stack == nullptr) return GM_INVALID_ARGUMENT;
  gm_stack& made = *(*stack = new gm_stack);
  return made.report(read_optional(config, "gm_config").and_then([&](const gm_config& given) {
    return open_stack(made, given);
  }));
}

gm_result gm_close(gm_stack** stack) {
  if (stack == nullptr) return GM_INVALID_ARGUMENT;
  if (*stack == nullptr) return GM_OK;
  if (const Result<> allowed = outside_callbacks(**stack, "gm_close"); !allowed)
    return (*stack)->report(allowed);
  // Drivers and the log still hear of the end.
  (*stack)->freedom = Freedom::Nothing;
  delete std::exchange(*stack, nullptr);
  return GM_OK;
}

const char* gm_error(const gm_stack* stack) {
  return stack != nullptr ? stack->error.c_str() : "the stack is null";
}

int gm_descriptor(const gm_stack* stack) {
  return stack != nullptr && stack->engine ? stack->reactor->descriptor() : -1;
}

gm_result gm_dispatch(gm_stack* stack) {
  return run(stack, [&] {
    return outside_callbacks(*stack, "gm_dispatch").map([&] {
      stack->dispatching = true;
      stack->reactor->dispatch();
      stack->dispatching = false;
    });
  });
}

gm_result gm_post(gm_stack* stack, void (*on_turn)(void*), void* user) {
  if (stack == nullptr || on_turn == nullptr) return GM_INVALID_ARGUMENT;
  if (!stack->engine) return GM_INVALID_STATE;
  stack->platform->loop().post([on_turn, user] { on_turn(user); });
  return GM_OK;
}
