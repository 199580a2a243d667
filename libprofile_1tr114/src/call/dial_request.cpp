#include "call/dial_request.hpp"

#include "call/contents.hpp"

namespace gm::tr114 {
namespace {

Result<DialRequest> with_options(const CallEnvironment& env, LineId line, const Dialled& dialled,
                                 const DialOptions& options, bool line_withholds_number) {
  auto target = request_uri(dialled, env.config.network.domain, options.carrier);
  if (!target) return fail(target.error());
  const auto codecs =
      env.plans.codecs(options.media, {.line = line, .outgoing = true, .remote = dialled.user});
  if (!codecs) return fail(codecs.error());
  auto extras = make_extras(env.gate, env.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  Privacy privacy = dialled.privacy != Privacy::Default ? dialled.privacy : options.privacy;
  if (privacy == Privacy::Default && !dialled.emergency && line_withholds_number)
    privacy = Privacy::Restricted;
  if (auto added = add_privacy(*extras, env.rules(), privacy); !added) return fail(added.error());

  const bool withheld = extras->headers.raw(sip::HeaderId::Privacy).value_or("none") != "none";
  return DialRequest{
      .line = line,
      .target = std::move(*target),
      .extras = std::move(*extras),
      .media = options.media,
      .codecs = *codecs,
      .emergency = dialled.emergency,
      .has_extras = !options.headers.empty() || !options.bodies.empty() || options.media.on_video,
      .withholds_our_number = withheld};
}

}  // namespace

void DialRequest::make_plain() {
  extras = {};
  media.on_video = nullptr;
  has_extras = false;
  withholds_our_number = false;
}

Result<DialRequest> make_dial_request(const CallEnvironment& env, LineId line, const Dialled& dialled,
                                      const DialOptions& options, bool line_withholds_number,
                                      const sip::Builder& headers) {
  if (dialled.rewrite_ignored) {
    env.report_violation("CALL-1", "the policy tried to rewrite a short code; it goes out as dialled");
  }
  auto request = with_options(env, line, dialled, options, line_withholds_number);
  // A mistake in the options costs an emergency call only the options (CALL-11).
  if (!request && dialled.emergency) request = with_options(env, line, dialled, {}, false);
  if (request) request->extras.headers.append(headers);
  return request;
}

sip::InviteOptions initial_invite(const CallEnvironment& env, const DialRequest& request,
                                  const LineRoute& route, std::string offer) {
  sip::InviteOptions invite{.target = request.target,
                            .from = route.identity,
                            .route = route.preloaded_route,
                            .offer = std::move(offer),
                            .extras = request.extras};
  if (env.config.profile.messages.invite_headers.contains(sip::HeaderId::PPreferredIdentity) &&
      !invite.extras.headers.has(sip::HeaderId::PPreferredIdentity)) {
    invite.extras.headers.address(sip::HeaderId::PPreferredIdentity, route.identity);
  }
  return invite;
}

}  // namespace gm::tr114
