#include "call/session_id.hpp"

namespace gm::tr114 {

SessionIdMaker::SessionIdMaker(Platform& platform, const CallRules& rules, const Gate& gate)
    : platform_(platform), rules_(rules), gate_(gate) {
  platform.random().fill(key_);
}

// The value is the first 128 bits of an HMAC-SHA-1 of the Call-ID, under a key that only we know (RFC
// 7329 4.1).
SessionIdText SessionIdMaker::for_call_id(std::string_view call_id) const {
  if (!rules_.session_id || !gate_.may_send_header("Session-ID")) return {};
  auto digest = platform_.hashes().hmac(HashAlgorithm::Sha1, key_, as_bytes(call_id));
  if (!digest) digest = platform_.hashes().hmac(HashAlgorithm::Sha256, key_, as_bytes(call_id));
  return digest ? SessionIdText(to_hex(Bytes(*digest).first(16))) : SessionIdText();
}

SessionIdText SessionIdMaker::for_message(const sip::MessageView& message) const {
  const auto theirs = message.get<sip::HeaderId::SessionId>();
  return theirs && theirs->value.size() == SessionIdText::size && rules_.session_id
             ? SessionIdText(theirs->value)
             : for_call_id(message.call_id());
}

}  // namespace gm::tr114
