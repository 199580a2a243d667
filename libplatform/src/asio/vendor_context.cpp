// The platform on the program's own io_context. This file shares Asio's objects and inline functions with the
// program, so it alone is compiled as the program is (GM_ASIO_CONTEXT_FLAGS). A program that never calls this
// constructor does not link it.
#include "asio/asio_reactor.hpp"
#include "asio/platform.hpp"

namespace gm {

AsioPlatform::AsioPlatform(boost::asio::io_context& context) : AsioPlatform(context, nullptr) {}

AsioPlatform::AsioPlatform(boost::asio::io_context& context, std::unique_ptr<Crypto> crypto)
    : state_(new State(std::make_unique<native::AsioReactor>(context), std::move(crypto))) {}

}  // namespace gm
