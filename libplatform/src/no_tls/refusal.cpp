// Takes the place of src/tls in a build without TLS.
#include "asio/tls.hpp"

namespace gm::native {

// NOLINTBEGIN(performance-unnecessary-value-param): the signature is that of the real one.
Result<std::shared_ptr<TlsContext>> TlsContext::make(TlsRole /*role*/, const TlsOptions& /*options*/,
                                                     std::shared_ptr<TlsContext> /*candidate*/) {
  return fail(Errc::Unsupported, "gmstack was built without TLS (GM_WITH_TLS=OFF)");
}
// NOLINTEND(performance-unnecessary-value-param)

}  // namespace gm::native
