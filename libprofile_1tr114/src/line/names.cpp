#include "gm/tr114/line.hpp"

namespace gm::tr114 {

std::string_view to_string(RegistrationState state) {
  switch (state) {
    case RegistrationState::Registering: return "registering";
    case RegistrationState::Registered: return "registered";
    case RegistrationState::Failed: return "failed";
    case RegistrationState::Unregistered: return "unregistered";
  }
  return "unknown";
}

std::string_view to_string(RegistrationCause cause) {
  switch (cause) {
    case RegistrationCause::None: return "none";
    case RegistrationCause::DnsFailure: return "dns_failure";
    case RegistrationCause::NoProxy: return "no_proxy";
    case RegistrationCause::Unreachable: return "unreachable";
    case RegistrationCause::Timeout: return "timeout";
    case RegistrationCause::Tls: return "tls";
    case RegistrationCause::FlowLost: return "flow_lost";
    case RegistrationCause::Authentication: return "authentication";
    case RegistrationCause::Forbidden: return "forbidden";
    case RegistrationCause::Refused: return "refused";
    case RegistrationCause::BadResponse: return "bad_response";
    case RegistrationCause::Expired: return "expired";
    case RegistrationCause::AddressChanged: return "address_changed";
    case RegistrationCause::Restoration: return "restoration";
    case RegistrationCause::Deactivated: return "deactivated";
    case RegistrationCause::Rejected: return "rejected";
    case RegistrationCause::Deregistered: return "deregistered";
    case RegistrationCause::Requested: return "requested";
  }
  return "unknown";
}

}  // namespace gm::tr114
