#include <algorithm>

#include "asio/tls.hpp"

namespace gm::native {

Result<std::unique_ptr<TlsSession>> TlsClientContexts::start(const TlsOptions& options) {
  constexpr std::size_t most_contexts = 4;
  std::erase_if(contexts_, [](const auto& context) { return context->is_outdated(); });
  for (const auto& context : contexts_) {
    if (context->was_made_for(options)) return context->start(options.server_name);
  }
  auto context = TlsContext::make(TlsRole::Client, options);
  if (!context) return fail(context.error());
  if (contexts_.size() == most_contexts) contexts_.erase(contexts_.begin());
  return contexts_.emplace_back(std::move(*context))->start(options.server_name);
}

}  // namespace gm::native
