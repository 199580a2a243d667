// Readers for challenges, credentials and Authentication-Info.
#include "message/grammar/values.hpp"

namespace gm::sip::detail {
namespace {

// auth-param *(COMMA auth-param)
template <class Use>
bool read_auth_params(Reader& in, const char* p, Params& out, Use use) {
  for (const char* start = p;;) {
    Param param;
    const char* end = read_param(in, p, param);
    if (!end) return false;
    if (in.strict && param.value.empty() && !param.quoted)
      return advance(in, reject(in, end, "missing parameter value"));
    use(param);
    p = Rules::separator(in, end, ',');
    if (!p || (p == in.end && !in.strict)) {
      out.text = view(start, end);
      return advance(in, p ? p : end);
    }
  }
}

}  // namespace

// challenge, credentials = auth-scheme LWS auth-param *(COMMA auth-param)
bool read(Reader& in, Auth& out) {
  const char* end = Rules::token(in, in.at, out.scheme, "missing authentication scheme");
  return end && read_auth_params(in, Rules::space(in, end), out.params, [&out](const Param& param) {
           if (named(param.name, "realm")) out.realm = param.value;
           if (named(param.name, "nonce")) out.nonce = param.value;
           if (named(param.name, "opaque")) out.opaque = param.value;
           if (named(param.name, "algorithm")) out.algorithm = param.value;
           if (named(param.name, "qop")) out.qop = param.value;
           if (named(param.name, "stale")) out.stale = iequals(param.value, "true");
           if (named(param.name, "username")) out.username = param.value;
           if (named(param.name, "uri")) out.uri = param.value;
           if (named(param.name, "response")) out.response = param.value;
           if (named(param.name, "cnonce")) out.cnonce = param.value;
           if (named(param.name, "nc")) out.nc = param.value;
         });
}

bool read(Reader& in, AuthInfo& out) {
  return read_auth_params(in, in.at, out.params, [&out](const Param& param) {
    if (named(param.name, "nextnonce")) out.nextnonce = param.value;
    if (named(param.name, "qop")) out.qop = param.value;
    if (named(param.name, "rspauth")) out.rspauth = param.value;
    if (named(param.name, "cnonce")) out.cnonce = param.value;
    if (named(param.name, "nc")) out.nc = param.value;
  });
}

}  // namespace gm::sip::detail
