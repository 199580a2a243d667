// The scanners of this architecture. Baseline is the best that every processor of it has.
#pragma once

// A build for size does without the two x86 copies of the parser and the test that chooses between them.
#if defined(__SSE2__) && !defined(__OPTIMIZE_SIZE__)
#define GM_SIP_X86 1
#include "message/scan/x86.hpp"
#elif defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#define GM_SIP_NEON 1
#include "message/scan/neon.hpp"
#else
#include "message/scan/portable.hpp"
#endif

namespace gm::sip::detail {

#if defined(GM_SIP_X86)
using Baseline = Sse2;
#elif defined(GM_SIP_NEON)
using Baseline = Neon;
#else
using Baseline = Portable;
#endif

}  // namespace gm::sip::detail
