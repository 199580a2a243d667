/// @file
/// Writes messages. No argument can add a line: a bad one makes finish() fail with the first cause.
///
///     auto request = Builder::request(Method::Options, "sip:example.net")
///                        .via("UDP", "192.0.2.1:5060", branch).param("rport")
///                        .address(HeaderId::From, "sip:a@example.net", "Alice").param("tag", tag)
///                        .address(HeaderId::To, "sip:example.net")
///                        .add(HeaderId::CallId, call_id)
///                        .cseq(1, Method::Options)
///                        .finish();
#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "gm/sip/message.hpp"

namespace gm::sip {

/// The usual phrase for a status code, or that of its class.
std::string_view reason_phrase(int status);

/// A body, or one part of a multipart body, to be sent.
struct Content {
  std::string_view type{};  ///< `application/sdp`
  std::string_view data{};
  std::string_view disposition = {};  ///< `signal;handling=optional`
  std::string_view id = {};           ///< For Content-ID, with its angle brackets.
};

struct BuildOptions {
  /// A message longer than this is written with compact names and no optional spaces.
  std::size_t compact_above = static_cast<std::size_t>(-1);
};

namespace detail {
struct Draft;
}

/// A message being written. It owns its text, and can be copied and moved. Headers keep their order, and
/// Content-Length is always written by finish(), never by the caller.
class Builder {
 public:
  /// Headers with no start line, to be passed to append(): what an upper layer adds to a lower one's message.
  Builder() = default;
  Builder(const Builder& other);
  Builder& operator=(const Builder& other);
  Builder(Builder&&) noexcept = default;
  Builder& operator=(Builder&&) noexcept = default;
  ~Builder() = default;

  static Builder request(Method method, std::string_view uri);
  static Builder request(std::string_view method, std::string_view uri);
  /// Copies Via, From, To, Call-ID and CSeq, and Timestamp into a 100 (RFC 3261 8.2.6). `to_tag` is added if
  /// To has none. An empty reason stands for the usual one. Record-Route is for the caller to copy().
  static Builder response(const MessageView& request, int status, std::string_view to_tag = {},
                          std::string_view reason = {});
  /// Only the status line.
  static Builder response(int status, std::string_view reason = {});
  /// All of a message, to be changed and sent again.
  static Builder from(const MessageView& message);

  /// Adds a line. The value may not hold control characters; a folded one is unfolded.
  Builder& add(HeaderId id, std::string_view value);
  Builder& add(HeaderId id, std::uint32_t value);
  Builder& add(HeaderId id, Seconds value);
  /// Any header by name. A known name is treated as its id.
  Builder& add(std::string_view name, std::string_view value);
  /// Adds a line before all others: a new top Via.
  Builder& prepend(HeaderId id, std::string_view value);
  /// Replaces all lines of the header with one, in the place of the first.
  Builder& set(HeaderId id, std::string_view value);
  Builder& remove(HeaderId id) { return remove(HeaderSet{id}); }
  Builder& remove(HeaderSet ids);
  /// Adds every line of that header in `message`.
  Builder& copy(const MessageView& message, HeaderId id);
  /// Adds the headers of `other`, and takes its body if it has one, and its error.
  Builder& append(const Builder& other);

  /// `"display" <uri>`. The display name is plain text, and is quoted here.
  Builder& address(HeaderId id, std::string_view uri, std::string_view display = {});
  /// Adds a Via before all other lines. `sent_by` is `host` or `host:port`, with IPv6 in brackets.
  Builder& via(std::string_view transport, std::string_view sent_by, std::string_view branch);
  /// Sets CSeq, replacing any.
  Builder& cseq(std::uint32_t number, Method method);
  Builder& request_uri(std::string_view uri);

  /// These extend the line that was written last. A value must be a token or a host; none makes a flag.
  Builder& param(std::string_view name, std::string_view value = {});
  Builder& param(std::string_view name, std::uint32_t value);
  /// `;name="text"`, from plain text.
  Builder& quoted_param(std::string_view name, std::string_view text);
  /// One more value of a list, after a comma.
  Builder& item(std::string_view value);

  /// Sets the body with its Content-Type and Content-Disposition, replacing any.
  Builder& body(std::string_view type, std::string_view data) { return body(Content{type, data}); }
  Builder& body(const Content& content);
  /// No part makes no body, one a plain body, and more a multipart/mixed with a boundary that none contains.
  Builder& body(std::span<const Content> parts);

  /// The headers so far.
  HeaderSet headers() const;
  bool has(HeaderId id) const { return headers().contains(id); }
  /// The value of the first line of that header so far. Valid until the next change.
  std::optional<std::string_view> raw(HeaderId id) const;
  /// The request's method, or Method::Unknown if this is no request.
  Method method() const;
  /// The response's status, or 0 if this is no response.
  int status() const;
  /// The first error so far.
  const std::optional<Error>& error() const;

  /// The message, parsed: so it fails without Via, From, To, Call-ID and CSeq. The builder stays as it is.
  Result<Message> finish(const BuildOptions& options = {}) const;
  /// Only the text, with no check that the headers are complete.
  Result<std::string> finish_text(const BuildOptions& options = {}) const;

 private:
  struct Discard {
    void operator()(detail::Draft* draft) const;
  };

  detail::Draft& draft();
  Builder& refuse(std::string_view what, std::string_view why);

  /// Null until something is written: most builders that are passed around stay empty.
  std::unique_ptr<detail::Draft, Discard> draft_;
};

/// The message with compact names and no optional spaces, and without headers that were dropped.
Result<Message> compact(const MessageView& message);

}  // namespace gm::sip
