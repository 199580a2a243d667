// C's enumerators have the numbers of those in C++, so a cast converts them. Both only grow at their ends, so
// it is enough to compare the last.
#include "gm/device/exchange.hpp"
#include "gm/gm.h"

namespace gm::capi {
namespace {

template <class Cpp>
constexpr bool same(int in_c, Cpp in_cpp) {
  return in_c == static_cast<int>(in_cpp);
}

static_assert(same(GM_SYSTEM - GM_MALFORMED, Errc::System));
static_assert(same(GM_LOG_ERROR - GM_LOG_DEBUG, LogLevel::Error));
static_assert(same(GM_CODEC_PCMU - GM_CODEC_PCMA, rtp::Codec::Pcmu));
static_assert(same(GM_CALL_ENDED, tr114::CallState::Ended));
static_assert(same(GM_HEAR_CONGESTION_TONE, tr114::Hearing::CongestionTone));
static_assert(same(GM_END_TRANSFERRED, tr114::EndCause::Transferred));
static_assert(same(GM_UNAVAILABLE, tr114::Presentation::Unavailable));
static_assert(same(GM_PRIVACY_PRESENTED, tr114::Privacy::Presented));
static_assert(same(GM_SERVICE_TRACE_CALL_BEFORE_LAST, tr114::Service::TraceCallBeforeLast));
static_assert(same(GM_INTERROGATE, tr114::ServiceAction::Interrogate));
static_assert(same(GM_DIAL_TONE_MESSAGE_WAITING, tr114::DialTone::MessageWaiting));
static_assert(same(GM_TRANSPORT_AUTOMATIC, tr114::TransportChoice::Automatic));
static_assert(same(GM_SRTP_NEVER, tr114::SrtpUse::Never));
static_assert(same(GM_LINE_UNREGISTERED, tr114::RegistrationState::Unregistered));
static_assert(same(GM_TELEPHONE_EVENT, tr114::MediaChange::TelephoneEvent));
static_assert(same(GM_REDIRECT, tr114::CallDecision::Action::Forward));
static_assert(same(GM_SOUND_LINES_DOWN, device::Sound::LinesDown));
static_assert(same(GM_CADENCE_LONG - GM_CADENCE_STANDARD, device::Cadence::Long));
static_assert(same(GM_INTERNAL, device::CallDirection::Internal));
static_assert(same(GM_OUTCOME_FAILED, device::CallOutcome::Failed));
static_assert(same(GM_TRANSFER, device::CallCommand::Transfer));
static_assert(same(GM_CHANNEL_TRANSPARENT, device::ChannelUse::Transparent));

}  // namespace
}  // namespace gm::capi
