/// @file
/// Offer and answer (RFC 3264) for one dialog, with preconditions (RFC 3312, 4032) and SDES (RFC 4568).
///
///     offerer:   create_offer() ... receive_answer(), or rollback() if the offer fails
///     answerer:  answer_offer() ... commit() when the answer is sent, or rollback() if it never is
#pragma once

#include "gm/sdp/description.hpp"
#include "gm/sdp/stream.hpp"

namespace gm {
class Random;
}

namespace gm::sdp {

namespace detail {
struct Exchange;
}

/// Why a description was not taken or made. The negotiator is then as it was before the call.
struct Refusal {
  enum class Reason : std::uint8_t {
    Malformed,      ///< The text does not parse.
    WrongState,     ///< Another exchange is under way, or no offer awaits this answer.
    BadSettings,    ///< Our capabilities or ports cannot make a description.
    MediaType,      ///< No stream is of a type that we take (T.38 alone), or the answer refused the audio.
    Transport,      ///< Not RTP/AVP or RTP/SAVP.
    AddressFamily,  ///< The other IP version, a host name, or multicast.
    Codec,          ///< None in common.
    Security,       ///< Clear where we need SRTP or the reverse, or no usable crypto attribute.
    Precondition,   ///< A mandatory one of an unknown type (RFC 3312 9).
  };
  Reason reason = Reason::Malformed;
  std::string_view cause{};  ///< Always a string literal.
  std::size_t offset = 0;    ///< For Malformed.

  Error to_error() const;
};

/// What a step of offer and answer returns.
template <class T = void>
using Outcome = tl::expected<T, Refusal>;

/// Where we receive. A stream whose port is zero is neither offered nor accepted.
struct LocalMedia {
  IpAddress address{};
  Port audio_port{};
  Port video_port{};
  Port audio_rtcp_port{};  ///< Zero for the port after RTP's; any other is announced by `a=rtcp`.
  Port video_rtcp_port{};
  friend bool operator==(const LocalMedia&, const LocalMedia&) = default;
};

enum class OfferScope : std::uint8_t {
  /// The codecs and streams of our last description, with today's settings: for hold, resume, preconditions.
  /// The first offer, and the first after set_capabilities(), is Full.
  Current,
  /// All that we can do: to add video, and when the peer asks for an offer (RFC 6337 5.2.5).
  Full,
  /// Our last description again, version included, even if it answered a hold: for a session refresh. It is
  /// Current if a setting has changed since.
  Unchanged,
};

enum class PreconditionUse : std::uint8_t {
  Ignore,    ///< As if the attributes were unknown.
  Passive,   ///< Answer those that are offered, and carry them on in later offers.
  Initiate,  ///< Also put segmented ones into our offers.
};

/// It takes one audio and one video stream; other lines are refused and keep their places. Copy it for each
/// fork of an offer: copies are cheap and independent. Settings take effect in the next offer or answer.
class Negotiator {
 public:
  enum class State : std::uint8_t { Stable, OfferPending, AnswerPending };

  /// `random` gives the session id and keys, and must outlive every copy.
  Negotiator(std::shared_ptr<const Capabilities> capabilities, const LocalMedia& local, Random& random);

  void set_capabilities(std::shared_ptr<const Capabilities> capabilities);
  void set_local(const LocalMedia& local);
  /// The most that we want to do: SendOnly or Inactive to hold, SendRecv to resume. A rollback leaves it set.
  void set_direction(Direction direction);
  void set_precondition_use(PreconditionUse use);
  /// Whether our own resources are reserved, as they are by default.
  void set_resources_reserved(bool reserved);
  /// The next description has new keys. Otherwise keys change only with our address or port.
  void rekey();

  const std::shared_ptr<const Capabilities>& capabilities() const { return settings_.capabilities; }
  const LocalMedia& local() const { return settings_.local; }
  Direction direction() const { return settings_.direction; }
  State state() const;

  /// The version rises only if the text differs from the last that we sent.
  Outcome<std::string> create_offer(OfferScope scope = OfferScope::Current);
  /// Commits the exchange. Until the next one begins, a further answer to the same offer replaces this one.
  Outcome<> receive_answer(const Description& answer);
  Outcome<> receive_answer(std::string_view text, const Limits& limits = {});

  /// Makes the answer, and leaves the exchange pending. The offer's content counts, whatever its version
  /// says.
  Outcome<std::string> answer_offer(const Description& offer);
  Outcome<std::string> answer_offer(std::string_view text, const Limits& limits = {});
  /// The pending answer has been sent. In any other state it does nothing.
  void commit();
  /// Drops the pending offer or answer, if there is one.
  void rollback();
  /// Returns to the session of `earlier`, a copy of this negotiator, while versions go on rising: for a
  /// request that fails after its exchange was complete (RFC 6141 3).
  void restore(const Negotiator& earlier);

  /// An answer that refuses every stream, for an offer that cannot be rejected in any other way, and the body
  /// for Reason::Precondition (RFC 3312 8). It counts as sent, but the session stays as it was.
  Outcome<std::string> decline(const Description& offer);
  /// Our codecs with port 0 and no keys (RFC 3264 9). It is neither offer nor answer.
  Outcome<std::string> describe_capabilities() const;

  /// Whether an exchange has been committed.
  bool established() const { return committed_ != nullptr; }
  /// The committed streams, or null. The pointers last until the next call that is not const.
  const Stream* audio() const;
  const Stream* video() const;
  /// In State::AnswerPending: what commit() will make of them.
  const Stream* pending_audio() const;
  const Stream* pending_video() const;

  /// These look at the pending answer if there is one, else at the committed session.
  bool uses_preconditions() const;
  /// Every mandatory one is met, or there are none: the user may be alerted.
  bool preconditions_met() const;
  /// A status that the peer asked us to confirm has changed since we told it: send an offer (RFC 3312 7).
  bool must_confirm_preconditions() const;

  /// All that the setters set.
  struct Settings {
    std::shared_ptr<const Capabilities> capabilities;
    LocalMedia local;
    Direction direction = Direction::SendRecv;
    PreconditionUse precondition_use = PreconditionUse::Passive;
    bool resources_reserved = true;
    std::uint32_t key_generation = 0;
    friend bool operator==(const Settings&, const Settings&) = default;
  };

 private:
  /// The last description that may have reached the peer.
  struct Sent {
    std::uint64_t version = 0;
    std::uint64_t digest = 0;
  };
  Outcome<std::string> write(const detail::Exchange& exchange, Sent& sent) const;
  const detail::Exchange* answered() const;

  Settings settings_;
  Random* random_;
  IpAddress origin_address_;
  bool answer_may_change_ = false;
  std::uint64_t session_id_;
  Sent sent_;
  Sent pending_answer_;
  // An exchange never changes once it is made, so copies share it.
  std::shared_ptr<const detail::Exchange> committed_;
  std::shared_ptr<const detail::Exchange> pending_;
};

}  // namespace gm::sdp
