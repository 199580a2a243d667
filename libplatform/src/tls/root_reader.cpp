#include "tls/root_reader.hpp"

#include <openssl/pem.h>

#include <cerrno>
#include <cstdlib>

#include "tls/failure.hpp"

namespace gm::native {

std::string RootReader::path_for(const std::string& ca_file) {
  if (!ca_file.empty()) return ca_file;
  const char* const chosen = ::secure_getenv(X509_get_default_cert_file_env());
  return chosen != nullptr ? chosen : X509_get_default_cert_file();
}

Result<> RootReader::open(X509_STORE& store, const std::string& ca_file) {
  store_ = &store;
  ca_file_ = ca_file;
  const std::string path = path_for(ca_file);
  file_.reset(BIO_new_file(path.c_str(), "re"));
  // A system may have its roots in a folder instead, from which OpenSSL reads only the one that it needs.
  const bool may_be_missing = ca_file.empty() && (errno == ENOENT || errno == EACCES);
  if (!file_ && !may_be_missing) return tls_failure("cannot read the trusted roots in " + path);
  if (ca_file.empty()) {
    X509_LOOKUP* const folder = X509_STORE_add_lookup(store_, X509_LOOKUP_hash_dir());
    if (folder != nullptr) X509_LOOKUP_add_dir(folder, nullptr, X509_FILETYPE_DEFAULT);
    ERR_clear_error();
  }
  return read_next().map([](bool /*complete*/) {});
}

Result<bool> RootReader::read_next() {
  if (failure_) return fail(*failure_);
  if (!file_) return true;
  ERR_clear_error();
  const auto no_password = [](char*, int, int, void*) { return 0; };
  const std::unique_ptr<X509, decltype(&X509_free)> root(
      PEM_read_bio_X509_AUX(file_.get(), nullptr, no_password, nullptr), X509_free);
  if (root && X509_STORE_add_cert(store_, root.get()) == 1) {
    has_roots_ = true;
    return false;
  }
  // The system's bundle is not the user's to mend, so a damaged root in it is passed over.
  const bool at_end = ERR_GET_REASON(ERR_peek_last_error()) == PEM_R_NO_START_LINE;
  if (!ca_file_.empty() && !(at_end && has_roots_)) {
    failure_ = tls_failure("cannot read the trusted roots in " + ca_file_).value();
    file_.reset();
    return fail(*failure_);
  }
  ERR_clear_error();
  if (at_end) file_.reset();
  return at_end;
}

}  // namespace gm::native
