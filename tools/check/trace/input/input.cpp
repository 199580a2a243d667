#include "trace/input/input.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "gm/sip/uri.hpp"

namespace gm::check {
namespace {

using namespace std::string_view_literals;

tl::unexpected<Error> system_failure(std::string_view what) {
  return fail(Errc::System, fmt::format("{}: {}", what, std::strerror(errno)));
}

Result<File> temporary_copy(std::FILE* source) {
  File copy(std::tmpfile());
  if (!copy) return system_failure("cannot make a temporary file");
  std::array<char, 65536> block;
  while (std::feof(source) == 0) {
    const std::size_t size = std::fread(block.data(), 1, block.size(), source);
    if (std::ferror(source) != 0) return system_failure("cannot read it");
    if (std::fwrite(block.data(), 1, size, copy.get()) != size) return system_failure("cannot copy it");
  }
  if (std::fflush(copy.get()) != 0) return system_failure("cannot copy it");
  return copy;
}

bool is_capture_magic(std::string_view magic) {
  // These begin a pcapng file, and a pcap with microseconds, with nanoseconds, or as some routers write it.
  for (const std::string_view known :
       {"\x0a\x0d\x0d\x0a"sv, "\xa1\xb2\xc3\xd4"sv, "\xa1\xb2\x3c\x4d"sv, "\xa1\xb2\xcd\x34"sv}) {
    if (magic == known || magic == std::string(known.rbegin(), known.rend())) return true;
  }
  return false;
}

}  // namespace

Result<File> open_trace(const std::string& path) {
  if (path == "-") return temporary_copy(stdin);
  File file(std::fopen(path.c_str(), "rb"));
  struct stat status{};
  if (!file || fstat(fileno(file.get()), &status) != 0) return system_failure("cannot open it");
  if (S_ISDIR(status.st_mode)) return fail(Errc::InvalidArgument, "it is a directory");
  if (S_ISREG(status.st_mode)) return file;
  if (S_ISFIFO(status.st_mode)) return temporary_copy(file.get());
  return fail(Errc::InvalidArgument, "it is neither a file nor a pipe");
}

Result<Reading> read_trace(std::FILE* file, Sink& sink) {
  std::array<char, 4> bytes{};
  if (std::fseek(file, 0, SEEK_SET) != 0) return system_failure("cannot read it");
  const std::string_view magic(bytes.data(), std::fread(bytes.data(), 1, bytes.size(), file));
  if (std::fseek(file, 0, SEEK_SET) != 0) return system_failure("cannot read it");

  if (magic.empty()) return fail(Errc::Malformed, "it is empty");
  if (magic.starts_with("\x1f\x8b") || magic == "PK\x03\x04" || magic == "\x28\xb5\x2f\xfd") {
    return fail(Errc::Unsupported, "it is compressed: unpack it first");
  }
  if (is_capture_magic(magic)) return read_capture(file, sink);
  return read_text_log(file, sink);
}

bool is_start_line(std::string_view line) {
  if (line.starts_with("SIP/2.0 ")) {
    return line.size() >= 11 && line.find_first_not_of("0123456789", 8) >= 11;
  }
  const std::size_t space = line.find(' ');
  line = line.substr(0, line.find_last_not_of(' ') + 1);
  return line.ends_with(" SIP/2.0") && space + 8 < line.size() && sip::is_token(line.substr(0, space)) &&
         line.find(':', space) != std::string_view::npos;
}

}  // namespace gm::check
