// A fax machine made of spandsp's T.30 and modems. A program that uses this links gm::rtp, spandsp and
// libtiff.
#pragma once

#include <spandsp.h>
#include <tiffio.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/rtp/software_engine.hpp"

namespace gm::test {

/// Rows of 1728 pixels, eight in a byte.
using FaxPage = std::vector<std::vector<std::uint8_t>>;

/// Stripes and noise, so that no two rows are alike.
inline FaxPage make_fax_page(std::size_t rows) {
  FaxPage page(rows, std::vector<std::uint8_t>(216));
  std::uint32_t noise = 1;
  for (std::size_t y = 0; y < rows; ++y) {
    for (std::size_t x = 0; x < page[y].size(); ++x) {
      noise = noise * 1664525 + 1013904223;
      page[y][x] = static_cast<std::uint8_t>(x < 24 ? noise >> 24 : (x + y) / 8 % 2 * 0xFF);
    }
  }
  return page;
}

/// It works at 8 kHz, and without error correction: a single wrong sample can spoil the page.
class FaxMachine final : public rtp::AudioDevice {
 public:
  /// With a page it calls and sends; without one it answers and receives.
  explicit FaxMachine(const std::optional<FaxPage>& page = {})
      : fax_(fax_init(nullptr, page ? 1 : 0), fax_free) {
    path_ = (std::filesystem::temp_directory_path() / "gm-fax-XXXXXX").string();
    ::close(::mkstemp(path_.data()));
    t30_state_t* t30 = fax_get_t30_state(fax_.get());
    fax_set_transmit_on_idle(fax_.get(), 1);
    t30_set_ecm_capability(t30, 0);
    t30_set_supported_modems(t30, T30_SUPPORT_V27TER | T30_SUPPORT_V29 | T30_SUPPORT_V17);
    t30_set_phase_e_handler(
        t30, [](t30_state_t*, void* self, int code) { static_cast<FaxMachine*>(self)->result_ = code; },
        this);
    if (page) {
      write(*page);
      t30_set_tx_file(t30, path_.c_str(), -1, -1);
    } else {
      t30_set_rx_file(t30, path_.c_str(), -1);
    }
  }
  FaxMachine(const FaxMachine&) = delete;
  FaxMachine& operator=(const FaxMachine&) = delete;
  ~FaxMachine() override {
    fax_.reset();
    ::unlink(path_.c_str());
  }

  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    std::vector<std::int16_t> heard(earpiece.begin(), earpiece.end());
    fax_rx(fax_.get(), heard.data(), static_cast<int>(heard.size()));
    fax_tx(fax_.get(), microphone.data(), static_cast<int>(microphone.size()));
  }

  bool finished() const { return result_.has_value(); }
  /// "OK" after a good call.
  std::string result() const { return result_ ? t30_completion_code_to_str(*result_) : "not finished"; }

  int bit_rate() const {
    t30_stats_t statistics{};
    t30_get_transfer_statistics(fax_get_t30_state(fax_.get()), &statistics);
    return statistics.bit_rate;
  }

  /// What was received. Empty if nothing was.
  FaxPage page() const {
    const Tiff tiff(TIFFOpen(path_.c_str(), "r"), TIFFClose);
    if (!tiff) return {};
    std::uint32_t rows = 0;
    TIFFGetField(tiff.get(), TIFFTAG_IMAGELENGTH, &rows);
    FaxPage page(rows, std::vector<std::uint8_t>(static_cast<std::size_t>(TIFFScanlineSize(tiff.get()))));
    for (std::uint32_t y = 0; y < rows; ++y) TIFFReadScanline(tiff.get(), page[y].data(), y, 0);
    return page;
  }

 private:
  using Tiff = std::unique_ptr<TIFF, decltype(&TIFFClose)>;

  void write(FaxPage page) const {
    const Tiff tiff(TIFFOpen(path_.c_str(), "w"), TIFFClose);
    const auto rows = static_cast<std::uint32_t>(page.size());
    TIFFSetField(tiff.get(), TIFFTAG_IMAGEWIDTH, 1728);
    TIFFSetField(tiff.get(), TIFFTAG_IMAGELENGTH, rows);
    TIFFSetField(tiff.get(), TIFFTAG_ROWSPERSTRIP, rows);
    TIFFSetField(tiff.get(), TIFFTAG_BITSPERSAMPLE, 1);
    TIFFSetField(tiff.get(), TIFFTAG_COMPRESSION, COMPRESSION_CCITTFAX3);
    TIFFSetField(tiff.get(), TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISWHITE);
    TIFFSetField(tiff.get(), TIFFTAG_FILLORDER, FILLORDER_LSB2MSB);
    TIFFSetField(tiff.get(), TIFFTAG_XRESOLUTION, 204.0);
    TIFFSetField(tiff.get(), TIFFTAG_YRESOLUTION, 98.0);
    TIFFSetField(tiff.get(), TIFFTAG_RESOLUTIONUNIT, RESUNIT_INCH);
    for (std::uint32_t y = 0; y < rows; ++y) TIFFWriteScanline(tiff.get(), page[y].data(), y, 0);
  }

  std::unique_ptr<fax_state_t, decltype(&fax_free)> fax_;
  std::string path_;
  std::optional<int> result_;
};

}  // namespace gm::test
