// The calls of an agent and the services above them, put together. It passes each event of libsip and of
// the lines to the part that it concerns.
#pragma once

#include "call/call_table.hpp"
#include "call/session_directory.hpp"
#include "services/info_keys.hpp"
#include "services/line_services.hpp"
#include "services/replacements.hpp"
#include "services/transfers.hpp"

namespace gm::tr114 {

class Telephony {
 public:
  // `on_call_gone` runs from the loop when a call has finished its signalling.
  Telephony(sip::Stack& stack, rtp::MediaEngine& engine, const UserAgentConfig& config, const Gate& gate,
            Lines& lines, EventQueue& events, Task on_call_gone);

  // The result says that the request belongs to a dialog of a call, and has been taken.
  bool receive_in_dialog(sip::IncomingRequest& request) { return sessions_.receive(request); }
  // Takes an initial INVITE for the line of `route`.
  void admit(sip::IncomingRequest& request, LineRoutePtr route);
  void on_registration(const RegistrationEvent& event);
  // Our addresses, a line's flow or the list of proxies may have changed.
  void on_network_changed();

  std::size_t invite_bytes(const LineRoute& route) const;
  rtp::MediaEngine& engine() const { return env_.engine; }
  MediaPlans& plans() { return plans_; }
  CallTable& calls() { return calls_; }
  LineServices& line_services() { return line_services_; }
  Transfers& transfers() { return transfers_; }
  InfoKeys& info_keys() { return info_keys_; }

 private:
  void on_session_event(const sip::SessionEvent& event);
  void report_bodies(CallId call, const sip::MessageView& message);

  MediaPlans plans_;
  SessionIdMaker session_ids_;
  SessionDirectory directory_;
  sip::Sessions sessions_;
  const CallEnvironment env_;
  CallTable calls_;
  LineServices line_services_;
  Replacements replacements_;
  Transfers transfers_;
  InfoKeys info_keys_;
};

}  // namespace gm::tr114
