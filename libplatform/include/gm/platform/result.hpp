/// @file
/// Errors as values.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <tl/expected.hpp>
#include <utility>

namespace gm {

/// The kind of a failure, for code to act on. More kinds may be added.
enum class Errc {
  Malformed,        ///< Input breaks its grammar.
  InvalidArgument,  ///< The caller passed a value that cannot be used.
  InvalidState,     ///< The call is not possible now.
  NotFound,         ///< A stale id, a missing key, a name that does not exist.
  Unsupported,      ///< Well formed, but not something that we do.
  LimitExceeded,    ///< A value of Limits, or a size limit, was reached.
  Forbidden,        ///< The profile or a policy does not allow it.
  Timeout,
  Unreachable,  ///< No route, a refused connection, an ICMP error.
  Closed,       ///< The peer closed or reset the connection.
  TooBig,       ///< The packet exceeds the path's MTU.
  Tls,          ///< The handshake or the certificate check failed.
  System,       ///< Any other failure of the operating system or a library.
};

/// The name in lower case with underscores, such as `not_found`.
std::string_view to_string(Errc code);

/// Why and where input is malformed. Making or copying one allocates nothing.
struct ParseError {
  std::string_view cause;  ///< Always a string literal.
  std::size_t offset = 0;  ///< Bytes from the start of the input.
};

/// A failure, with words for a person.
struct Error {
  Error(Errc kind, std::string text, std::string_view rule_id = {})
      : code(kind), cause(std::move(text)), rule(rule_id) {}
  Error(const ParseError& error) : code(Errc::Malformed), cause(error.cause), offset(error.offset) {}

  Errc code;
  std::string cause;
  std::optional<std::size_t> offset;  ///< For bad input: where.
  std::string_view rule;              ///< For Errc::Forbidden: the rule's id as a literal, such as "TAB-2".
};

template <class T = void>
using Result = tl::expected<T, Error>;

/// What a parser returns.
template <class T = void>
using Parsed = tl::expected<T, ParseError>;

/// `return fail(Errc::NotFound, "no such call");`
[[nodiscard]] inline tl::unexpected<Error> fail(Errc code, std::string cause, std::string_view rule = {}) {
  return tl::unexpected<Error>(Error(code, std::move(cause), rule));
}

/// The same. It keeps the making of a string out of each caller's code.
[[nodiscard]] inline tl::unexpected<Error> fail(Errc code, const char* cause) {
  return fail(code, std::string(cause));
}

/// Passes an error on: `if (!socket) return fail(socket.error());`
[[nodiscard]] inline tl::unexpected<Error> fail(const Error& error) {
  return tl::unexpected<Error>(error);
}
/// The same, without a copy.
[[nodiscard]] inline tl::unexpected<Error> fail(Error&& error) {
  return tl::unexpected<Error>(std::move(error));
}

/// `return malformed("missing colon", at);`
[[nodiscard]] inline tl::unexpected<ParseError> malformed(std::string_view cause, std::size_t offset) {
  return tl::unexpected<ParseError>(ParseError{cause, offset});
}

}  // namespace gm
