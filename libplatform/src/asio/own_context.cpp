// Asio without exceptions and RTTI, for the platform that runs its own io_context.
//
// Asio's inline functions differ under these flags: its services are found by address instead of by typeid,
// and nothing is cleaned up when a handler throws. If the program uses Asio too, the linker would mix the two
// kinds. So this copy lives in a namespace of its own, and with it the throw_exception that it needs.

// This header comes first, as it computes include paths from the word that is redefined below. It declares
// only integer types.
#include <boost/config.hpp>
namespace gm_boost {
using namespace boost;
}

// Boost.Date_Time is not used, and it computes include paths too.
#define BOOST_ASIO_DISABLE_BOOST_DATE_TIME
#define boost gm_boost
#define boost_asio_detail_posix_thread_function gm_boost_asio_detail_posix_thread_function

#include <cstdio>
#include <cstdlib>

#include "asio/asio_reactor.hpp"
#include "asio/platform.hpp"

namespace boost {

// Asio throws only when the system refuses an epoll instance, an eventfd or memory.
void throw_exception(const std::exception& error) {
  std::fprintf(stderr, "gmstack: the event loop cannot work: %s\n", error.what());
  std::abort();
}

void throw_exception(const std::exception& error, const source_location&) {
  throw_exception(error);
}

}  // namespace boost

namespace gm::native {
namespace {

struct OwnContext {
  // Only the loop's thread touches a socket. Posting stays thread-safe.
  boost::asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
};

class OwnReactor final : private OwnContext, public AsioReactor {
 public:
  OwnReactor() : AsioReactor(context) {}
};

}  // namespace

std::unique_ptr<MainLoop> make_own_reactor() {
  return std::make_unique<OwnReactor>();
}

}  // namespace gm::native
