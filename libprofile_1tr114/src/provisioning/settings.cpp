#include "provisioning/settings.hpp"

namespace gm::tr114::tr104 {

NetworkSettings NetworkSettings::of(const UserAgentConfig& config) {
  return {.domain = config.network.domain,
          .proxy = config.network.proxy,
          .registrar = config.network.registrar,
          .transport = config.network.transport,
          .local_port = config.network.bind_port,
          .expiry = config.profile.registration.requested_expiry,
          .retry_interval = config.profile.registration.backoff_base,
          .t1 = config.timers.t1,
          .t2 = config.timers.t2,
          .t4 = config.timers.t4};
}

void NetworkSettings::write_to(UserAgentConfig& config) const {
  config.network.domain = domain;
  config.network.proxy = proxy;
  config.network.registrar = registrar;
  config.network.transport = transport;
  config.network.bind_port = local_port;
  config.profile.registration.requested_expiry = expiry;
  config.profile.registration.backoff_base = retry_interval;
  config.timers.t1 = t1;
  config.timers.t2 = t2;
  config.timers.t4 = t4;
}

MediaSettings MediaSettings::of(const UserAgentConfig& config) {
  return {.first_port = config.first_rtp_port,
          .last_port = config.last_rtp_port,
          .dscp = config.profile.calls.media_dscp,
          .telephone_events = config.profile.calls.telephone_events,
          .event_payload_type = config.profile.calls.event_payload_type.value,
          .srtp = config.srtp};
}

void MediaSettings::write_to(UserAgentConfig& config) const {
  config.first_rtp_port = first_port;
  config.last_rtp_port = last_port;
  config.profile.calls.media_dscp = dscp;
  config.profile.calls.telephone_events = telephone_events;
  config.profile.calls.event_payload_type.value = event_payload_type;
  config.srtp = srtp;
}

}  // namespace gm::tr114::tr104
