#include "gm/platform/result.hpp"

namespace gm {

std::string_view to_string(Errc code) {
  switch (code) {
    case Errc::Malformed: return "malformed";
    case Errc::InvalidArgument: return "invalid_argument";
    case Errc::InvalidState: return "invalid_state";
    case Errc::NotFound: return "not_found";
    case Errc::Unsupported: return "unsupported";
    case Errc::LimitExceeded: return "limit_exceeded";
    case Errc::Forbidden: return "forbidden";
    case Errc::Timeout: return "timeout";
    case Errc::Unreachable: return "unreachable";
    case Errc::Closed: return "closed";
    case Errc::TooBig: return "too_big";
    case Errc::Tls: return "tls";
    case Errc::System: return "system";
  }
  return {};
}

}  // namespace gm
