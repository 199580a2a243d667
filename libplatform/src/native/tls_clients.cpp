#include "native/tls_clients.hpp"

#include <sys/stat.h>

#include <algorithm>

namespace gm::native {
namespace {

/// "example.org." and "[::1]" are the same names as "example.org" and "::1".
std::string_view bare_name(std::string_view name) {
  if (name.ends_with('.')) name.remove_suffix(1);
  if (name.starts_with('[') && name.ends_with(']')) return name.substr(1, name.size() - 2);
  return name;
}

}  // namespace

Result<std::shared_ptr<SharedTlsContext>> SharedTlsContext::make(Crypto& crypto, TlsRole role,
                                                                 const TlsOptions& options) {
  if (crypto.has_tls() && role == TlsRole::Server && options.certificate_file.empty()) {
    return fail(Errc::InvalidArgument, "a TLS listener needs a certificate file");
  }
  auto context = crypto.make_tls_context(role, options);
  if (!context) return fail(context.error());
  if (role == TlsRole::Server || !options.verify) {
    return std::make_shared<SharedTlsContext>(std::move(*context), options, "");
  }
  const bool of_system = options.ca_file.empty();
  const std::string file = of_system ? crypto.system_roots_file() : options.ca_file;
  auto shared = std::make_shared<SharedTlsContext>(std::move(*context), options, file);
  return shared->roots_.open(file, of_system ? RootReader::Owner::System : RootReader::Owner::User).map([&] {
    return shared;
  });
}

SharedTlsContext::SharedTlsContext(std::unique_ptr<TlsContext> context, TlsOptions options,
                                   std::string roots_file)
    : context_(std::move(context)),
      options_(std::move(options)),
      roots_file_(std::move(roots_file)),
      versions_read_(file_versions()),
      roots_(*context_) {}

Result<std::unique_ptr<TlsSession>> SharedTlsContext::start(std::string_view server_name) {
  return context_->start(std::string(bare_name(server_name)));
}

bool SharedTlsContext::was_made_for(const TlsOptions& options) const {
  return options.verify == options_.verify && options.ca_file == options_.ca_file &&
         options.certificate_file == options_.certificate_file && options.key_file == options_.key_file;
}

std::array<SharedTlsContext::FileVersion, 3> SharedTlsContext::file_versions() const {
  const auto version_of = [](const std::string& path) -> FileVersion {
    struct stat file{};
    if (::stat(path.c_str(), &file) != 0) return {};
    return {static_cast<std::int64_t>(file.st_dev), static_cast<std::int64_t>(file.st_ino), file.st_size,
            file.st_ctim.tv_sec, file.st_ctim.tv_nsec};
  };
  return {version_of(roots_file_), version_of(options_.certificate_file), version_of(options_.key_file)};
}

Result<StreamTls> TlsClients::start(Crypto& crypto, const TlsOptions& options) {
  constexpr std::size_t most_contexts = 4;
  std::erase_if(contexts_, [](const auto& context) { return context->is_outdated(); });
  auto found = std::ranges::find_if(contexts_, [&](const auto& one) { return one->was_made_for(options); });
  if (found == contexts_.end()) {
    auto made = SharedTlsContext::make(crypto, TlsRole::Client, options);
    if (!made) return fail(made.error());
    if (contexts_.size() == most_contexts) contexts_.erase(contexts_.begin());
    found = contexts_.insert(contexts_.end(), std::move(*made));
  }
  if (options.verify && bare_name(options.server_name).empty()) {
    return fail(Errc::InvalidArgument, "TLS needs a server name to check");
  }
  auto session = (*found)->start(options.server_name);
  if (!session) return fail(session.error());
  return StreamTls{*found, std::move(*session)};
}

}  // namespace gm::native
