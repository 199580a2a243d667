/// @file
/// Digest authentication (RFC 3261 22, RFC 2617, RFC 7616, RFC 8760).
///
///     auto account = std::make_shared<sip::Authenticator>(platform, sip::Credentials{"alice", "secret"});
///     stack.send_request(flow, request, handlers, {.authenticator = account});
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/platform/platform.hpp"
#include "gm/sip/builder.hpp"

namespace gm::sip {

enum class DigestAlgorithm : std::uint8_t { Md5, Md5Sess, Sha256, Sha256Sess, Sha512T256, Sha512T256Sess };

/// `SHA-512-256-sess`
std::string_view to_string(DigestAlgorithm algorithm);
/// In any case. An empty name means MD5.
std::optional<DigestAlgorithm> digest_algorithm_named(std::string_view name);

/// All as plain text, without quotes or escapes.
struct DigestInput {
  DigestAlgorithm algorithm = DigestAlgorithm::Md5;
  std::string_view user{};
  std::string_view realm{};
  std::string_view password{};
  std::string_view method{};
  std::string_view uri{};
  std::string_view nonce{};
  std::string_view qop{};  ///< `auth`, `auth-int`, or empty for RFC 2069's form.
  std::string_view nc{};
  std::string_view cnonce{};
  std::string_view body{};  ///< For `auth-int`.
};

/// The value of the `response` parameter.
Result<std::string> digest_response(Hashes& hashes, const DigestInput& input);

struct DigestChallenge {
  std::string realm{};
  std::string nonce{};
  DigestAlgorithm algorithm = DigestAlgorithm::Md5;
  std::string qop = "auth";  ///< `auth,auth-int`, or empty for none.
  std::string opaque{};
  bool stale = false;
};

/// For a server: the value of WWW-Authenticate or Proxy-Authenticate.
std::string to_string(const DigestChallenge& challenge);

/// For a server: whether `credentials`, a value of the request's Authorization or Proxy-Authorization, prove
/// `password` for this request and its URI. A wrong proof is Errc::Forbidden. Whether the user, realm, nonce
/// and nonce count are acceptable is for the caller to check.
Result<> verify_digest(Hashes& hashes, const MessageView& request, const Auth& credentials,
                       std::string_view password);

struct Credentials {
  std::string user{};
  std::string password{};  ///< It may be empty.
};

/// The counts of the last few nonces. A server may give the same nonce again, or to several clients of one
/// device, and takes a count that it has seen before for a replay (RFC 7616 3.4).
class NonceCounts {
 public:
  /// The next count for that nonce, which is above `at_least` too.
  std::uint32_t next(std::string_view nonce, std::uint32_t at_least);

 private:
  struct Count {
    std::size_t nonce_hash = 0;
    std::uint32_t last = 0;
  };

  std::array<Count, 8> counts_{};  ///< The most recently used first.
};

struct AuthenticatorOptions {
  /// The only realm that is answered. Empty means any.
  std::string realm{};
  /// Other requests carry a nonce from the 401 to a REGISTER in Proxy-Authorization, not in Authorization.
  /// That holds until one of them is challenged by a 401. It is second-hand knowledge of 3GPP TS 24.229.
  bool registration_nonce_to_proxy = false;
  /// Authenticators that talk to the same network should share one. Without it, a count ends with its nonce.
  std::shared_ptr<NonceCounts> counts{};
};

/// One account and the nonces that it was given. All requests of the account share it, so that each nonce has
/// one rising count. The stack calls it for a request that has it in its RequestOptions.
class Authenticator {
 public:
  /// The challenges that one request has answered so far.
  struct History {
    std::vector<std::string> answered;
    unsigned rounds = 0;
  };

  Authenticator(Platform& platform, Credentials credentials, AuthenticatorOptions options = {});

  /// Drops all nonces, as is due on a move to another server.
  void forget();
  /// Whether a request other than REGISTER would carry credentials now.
  bool has_nonce() const;

  /// A copy whose use counts no nonce of this one.
  Authenticator detached_copy() const;

  /// The header lines that prove us for one request: none before the first challenge.
  Result<Builder> authorize(std::string_view method, std::string_view uri, std::string_view body);
  /// Takes, for each realm of a 401 or 407, the first challenge that we support. It fails if there is none,
  /// or if a realm that `history` has answered asks again without `stale`: a wrong password never loops.
  Result<> take_challenge(const MessageView& response, History& history);
  /// Follows `nextnonce` in any other response.
  void take_next_nonce(const MessageView& response);
  /// Drops the nonces in `lines`, which authorize() made for a request that then drew 403.
  void drop_nonces(const Builder& lines);

 private:
  struct Nonce {
    std::string realm;
    std::string value;
    std::optional<std::string> opaque;
    std::string cnonce;
    std::string secret;    ///< H(A1).
    std::string username;  ///< As it is sent: the user, or its hash.
    std::string_view qop;
    std::uint32_t count = 0;
    DigestAlgorithm algorithm = DigestAlgorithm::Md5;
    bool proxy = false;
    bool from_register = false;
    bool userhash = false;
    bool register_only = false;  ///< It may not stand in for a nonce of its realm that drew 403.
  };

  Result<Nonce> read_challenge(const Auth& challenge);
  Result<> renew(Nonce& nonce, std::string value);
  void follow(const Parsed<AuthInfo>& info, bool proxy, bool is_register);
  void store(Nonce nonce);
  bool applies(const Nonce& nonce, bool is_register) const;
  std::uint32_t next_count(Nonce& nonce);

  Platform& platform_;
  Credentials credentials_;
  AuthenticatorOptions options_;
  std::vector<Nonce> nonces_;                 ///< The latest last.
  bool network_wants_authorization_ = false;  ///< The last challenge outside REGISTER was a 401.
  bool awaits_challenge_ = false;  ///< A nonce drew 403, and only REGISTER has been challenged since.
};

}  // namespace gm::sip
