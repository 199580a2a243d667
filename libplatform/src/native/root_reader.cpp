#include "native/root_reader.hpp"

#include <array>
#include <cerrno>
#include <cstring>

namespace gm::native {

Result<> RootReader::open(const std::string& path, Owner owner) {
  path_ = path;
  owner_ = owner;
  file_.reset(std::fopen(path.c_str(), "re"));
  const bool may_be_missing = owner == Owner::System && (errno == ENOENT || errno == EACCES);
  if (!file_ && !may_be_missing) return give_up(std::strerror(errno));
  return read_next().map([](bool /*complete*/) {});
}

Result<bool> RootReader::read_next() {
  if (failure_) return fail(*failure_);
  if (!file_) return true;
  const std::string pem = next_certificate();
  if (std::ferror(file_.get()) != 0) return give_up(std::strerror(errno));
  if (pem.empty()) {
    if (!has_roots_ && owner_ == Owner::User) return give_up("it holds no certificate");
    file_.reset();
    return true;
  }
  const Result<> added = context_.add_root(pem);
  has_roots_ = has_roots_ || added;
  // A bundle may hold roots of a kind that the library was built without.
  if (added || owner_ == Owner::System || added.error().code == Errc::Unsupported) return false;
  return give_up(added.error().cause);
}

/// The next certificate as PEM (RFC 7468), or nothing at the end of the file. Other text is skipped.
std::string RootReader::next_certificate() {
  constexpr std::size_t most_bytes = 1024 * 1024;
  std::string pem;
  std::array<char, 256> buffer{};
  for (std::size_t read = 0; read < most_bytes && std::fgets(buffer.data(), buffer.size(), file_.get());) {
    std::string_view line = buffer.data();
    read += line.size() + 1;
    if (line.starts_with("\xef\xbb\xbf")) line.remove_prefix(3);
    const bool begins =
        line.starts_with("-----BEGIN ") && line.find("CERTIFICATE-----") != std::string_view::npos;
    if (pem.empty() && !begins) continue;
    pem += line;
    if (line.starts_with("-----END ")) break;
  }
  return pem;
}

tl::unexpected<Error> RootReader::give_up(const std::string& cause) {
  failure_ = Error(Errc::Tls, "cannot read the trusted roots in " + path_ + ": " + cause);
  file_.reset();
  return fail(*failure_);
}

}  // namespace gm::native
