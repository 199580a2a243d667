/// @file
/// The steps of a digest (RFC 7616 3.4) as separate functions, so that a client can keep H(A1).
#pragma once

#include "gm/sip/digest.hpp"

namespace gm::sip::detail {

bool is_session_variant(DigestAlgorithm algorithm);
/// The hash of the parts with colons between them, in hexadecimal.
Result<std::string> digest_hash(Hashes& hashes, DigestAlgorithm algorithm,
                                std::initializer_list<std::string_view> parts);
/// H(A1), the hash of user, realm and password that stands in for the password.
Result<std::string> digest_secret(Hashes& hashes, const DigestInput& input);
Result<std::string> digest_proof(Hashes& hashes, const DigestInput& input, std::string_view secret);

}  // namespace gm::sip::detail
