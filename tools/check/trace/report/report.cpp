#include "trace/report/report.hpp"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace gm::check {
namespace {

std::string counted(std::uint64_t count, std::string_view thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

}  // namespace

std::string Summary::verdict() const {
  return fmt::format("{} of the profile {}. Checked: {} and {} from {}, among {} in {}.",
                     violations == 0 ? "No violations" : counted(violations, "violation"), profile,
                     counted(checked, "message"), counted(media_packets, "media packet"),
                     devices.size() > 1 ? "the devices" : "the device", counted(messages, "SIP message"),
                     counted(reading.frames, unit()));
}

void Spool::add(std::string_view entry) {
  if (error_ != 0) return;
  if (!file_) file_.reset(std::tmpfile());
  if (!file_ || std::fwrite(entry.data(), 1, entry.size(), file_.get()) != entry.size()) error_ = errno;
  ++entries_;
  bytes_ += entry.size();
}

Output& Output::operator<<(std::string_view text) {
  if (error_ == 0 && !text.empty() && std::fwrite(text.data(), 1, text.size(), file_) != text.size())
    error_ = errno;
  return *this;
}

Output& Output::operator<<(Spool& spool) {
  if (error_ == 0) error_ = spool.error_;
  std::FILE* source = spool.file_.get();
  if (error_ != 0 || source == nullptr) return *this;
  if (std::fseek(source, 0, SEEK_SET) != 0) error_ = errno;
  std::array<char, 65536> block;
  while (error_ == 0 && std::feof(source) == 0) {
    *this << std::string_view(block.data(), std::fread(block.data(), 1, block.size(), source));
    if (std::ferror(source) != 0) error_ = errno;
  }
  return *this;
}

Result<> Output::finish() {
  if (std::fflush(file_) != 0 && error_ == 0) error_ = errno;
  if (error_ != 0)
    return fail(Errc::System, fmt::format("cannot write the report: {}", std::strerror(error_)));
  return {};
}

}  // namespace gm::check
