// Takes the place of src/tls in a build without TLS.
#include "asio/tls.hpp"

namespace gm::native {

Result<std::shared_ptr<TlsContext>> TlsContext::make(TlsRole /*role*/, const TlsOptions& /*options*/) {
  return fail(Errc::Unsupported, "gmstack was built without TLS (GM_WITH_TLS=OFF)");
}

}  // namespace gm::native
