#include <spandsp.h>

#include <array>

#include "gm/device/caller_id.hpp"

namespace gm::device {
namespace {

class SpandspModem final : public FskModem {
 public:
  std::vector<std::int16_t> modulate(Bytes bits) override {
    const std::unique_ptr<fsk_tx_state_t, decltype(&fsk_tx_free)> modem(
        fsk_tx_init(nullptr, &preset_fsk_specs[FSK_V23CH1], next_bit, &bits), fsk_tx_free);
    std::vector<std::int16_t> signal;
    std::array<std::int16_t, 160> block{};
    while (modem) {
      const int count = fsk_tx(modem.get(), block.data(), static_cast<int>(block.size()));
      if (count <= 0) break;
      signal.insert(signal.end(), block.begin(), block.begin() + count);
    }
    return signal;
  }

 private:
  static int next_bit(void* unsent) {
    Bytes& bits = *static_cast<Bytes*>(unsent);
    if (bits.empty()) return SIG_STATUS_END_OF_DATA;
    const int bit = bits.front();
    bits = bits.subspan(1);
    return bit;
  }
};

}  // namespace

std::unique_ptr<FskModem> make_spandsp_modem() {
  return std::make_unique<SpandspModem>();
}

}  // namespace gm::device
