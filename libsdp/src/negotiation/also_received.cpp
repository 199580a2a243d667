#include "negotiation/also_received.hpp"

#include <algorithm>

#include "negotiation/codecs.hpp"

namespace gm::sdp::detail {
namespace {

/// Gives each payload type the first meaning that it is told.
class Collector {
 public:
  Collector(const Capabilities& capabilities, const Stream& stream) : capabilities_(capabilities) {
    for (const Payload& payload : stream.codecs) claim(payload.receive);
    if (stream.voice_band_data) claim(stream.voice_band_data->receive);
    if (stream.events) claim(stream.events->receive);
  }

  void add(const Format& format) {
    if (format.encoding.empty() || !claim(format.payload_type)) return;
    if (iequals(format.encoding, telephone_event)) {
      if (capabilities_.events.any()) insert({format.payload_type});
      return;
    }
    for (const Codec& codec : capabilities_.decodable_audio) {
      if (!same_codec(as_format(codec), format)) continue;
      if (const auto number = static_number(codec)) insert({format.payload_type, number});
      return;
    }
  }

  void add(const Stream& earlier) {
    for (const Payload& payload : earlier.codecs) {
      Format format = as_format(*payload.codec);
      format.payload_type = payload.receive;
      add(format);
    }
    if (earlier.events) add(Format{.encoding = telephone_event, .payload_type = earlier.events->receive});
    for (const NamedType& type : earlier.also_received.all()) {
      if (claim(type.number)) insert(type);
    }
  }

  const NamedTypes& found() const { return found_; }

 private:
  bool claim(PayloadType number) {
    if (number.value >= claimed_.size() || claimed_[number.value]) return false;
    claimed_[number.value] = true;
    return true;
  }

  /// The list is kept in the order of the numbers, so that a stream that has not changed compares equal
  /// whoever made the offer.
  void insert(const NamedType& type) {
    if (found_.count == found_.types.size()) return;
    const std::span types(found_.types.data(), ++found_.count);
    const auto place =
        std::ranges::upper_bound(types.begin(), types.end() - 1, type.number, {}, &NamedType::number);
    std::shift_right(place, types.end(), 1);
    *place = type;
  }

  const Capabilities& capabilities_;
  std::bitset<128> claimed_;
  NamedTypes found_;
};

}  // namespace

void list_also_received(const Settings& settings, std::span<const LocalFormat> ours, const Media& theirs,
                        const Stream* earlier, Stream& stream) {
  // Neither speech nor keys may get into a stream of ISDN data.
  if (theirs.type != MediaType::Audio || !carries_events(*stream.codecs.front().codec)) return;

  // Where the two sides use one number for different things, it is the sender's meaning that arrives.
  Collector types(*settings.capabilities, stream);
  for (const Format& format : theirs.formats) types.add(format);
  for (const LocalFormat& format : ours) types.add(as_format(format));
  if (earlier != nullptr) types.add(*earlier);
  stream.also_received = types.found();
}

}  // namespace gm::sdp::detail
