// What the application wants dialled, checked against the profile (CALL-1, CALL-11, SVC-7).
#pragma once

#include "call/dialling.hpp"
#include "call/environment.hpp"

namespace gm::tr114 {

struct DialRequest {
  // Leaves out the application's headers, bodies and video.
  void make_plain();

  LineId line;
  std::string target;  // The Request-URI.
  sip::Extras extras;
  MediaOptions media;
  CodecList codecs;
  bool emergency = false;
  bool has_extras = false;  // make_plain() would change something.
  bool withholds_our_number = false;
  bool follows_380 = false;  // The network has made an emergency call of it.
  unsigned redirects = 0;    // How many 301 or 302 have led to `target`.
};

// `headers` may be those that an application cannot add.
Result<DialRequest> make_dial_request(const CallEnvironment& env, LineId line, const Dialled& dialled,
                                      const DialOptions& options, bool line_withholds_number,
                                      const sip::Builder& headers = {});

// The initial INVITE for that request, without its Call-ID (CALL-2, REG-10).
sip::InviteOptions initial_invite(const CallEnvironment& env, const DialRequest& request,
                                  const LineRoute& route, std::string offer);

}  // namespace gm::tr114
