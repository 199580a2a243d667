#include "gm/rtp/negotiated.hpp"

namespace gm::rtp {

std::string_view to_string(Codec codec) {
  switch (codec) {
    case Codec::Pcma: return "PCMA";
    case Codec::G722: return "G722";
    case Codec::Clearmode: return "CLEARMODE";
    case Codec::Pcmu: return "PCMU";
  }
  return {};
}

}  // namespace gm::rtp
