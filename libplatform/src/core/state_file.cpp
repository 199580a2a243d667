// Format 1 is lines of text:
//
//   gmstack-state 1
//   key=value          (%, = and control characters as %XX)
//   end                (a file without it was cut short)
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <climits>
#include <cstdio>
#include <cstring>

#include "gm/platform/platform.hpp"
#include "gm/platform/state_store.hpp"

namespace gm {
namespace {

using Values = std::map<std::string, std::string, std::less<>>;

constexpr std::string_view state_magic = "gmstack-state ";
constexpr unsigned state_version = 1;
constexpr std::size_t max_state_bytes = 1024 * 1024;

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags) : fd_(::open(path.c_str(), flags | O_CLOEXEC, 0600)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }
  int get() const { return fd_; }

 private:
  int fd_;
};

tl::unexpected<Error> system_failure(const char* verb, const std::string& path) {
  const int code = errno;
  return fail(code == ENOENT ? Errc::NotFound : Errc::System,
              std::string("cannot ") + verb + " " + path + ": " + std::strerror(code));
}

Result<std::string> read_file(const std::string& path) {
  const Descriptor file(path, O_RDONLY);
  if (file.get() < 0) return system_failure("open", path);
  std::string text;
  std::array<char, 4096> block{};
  while (text.size() <= max_state_bytes) {
    const ssize_t count = ::read(file.get(), block.data(), block.size());
    if (count == 0) break;
    if (count < 0 && errno != EINTR) return system_failure("read", path);
    if (count > 0) text.append(block.data(), static_cast<std::size_t>(count));
  }
  return text;
}

/// The folder with its final slash, or nothing for the working folder.
std::string folder_of(const std::string& path) {
  return path.substr(0, path.rfind('/') + 1);
}

/// Where `path` leads, whether or not a file is there yet. On a router it is often a symbolic link into flash
/// memory, and renaming a file onto it would replace the link.
Result<std::string> follow_links(std::string path) {
  constexpr int most_links = 40;
  std::array<char, PATH_MAX> buffer{};
  for (int links = 0; links <= most_links; ++links) {
    const ssize_t size = ::readlink(path.c_str(), buffer.data(), buffer.size());
    if (size <= 0) return path;
    const std::string target(buffer.data(), static_cast<std::size_t>(size));
    path = target.starts_with('/') ? target : folder_of(path).append(target);
  }
  return fail(Errc::System, "cannot follow " + path + ": " + std::strerror(ELOOP));
}

Result<> replace_file(const std::string& path, std::string_view text) {
  const std::string fresh = path + ".new";
  ::unlink(fresh.c_str());  // A file that a power cut left behind would keep its permissions.
  const Descriptor file(fresh, O_WRONLY | O_CREAT | O_TRUNC);
  if (file.get() < 0) return system_failure("create", fresh);
  while (!text.empty()) {
    const ssize_t count = ::write(file.get(), text.data(), text.size());
    if (count < 0 && errno != EINTR) return system_failure("write", fresh);
    if (count > 0) text.remove_prefix(static_cast<std::size_t>(count));
  }
  if (::fsync(file.get()) != 0) return system_failure("write", fresh);
  if (std::rename(fresh.c_str(), path.c_str()) != 0) return system_failure("replace", path);
  // The rename is durable once the folder is. Not every file system can sync one, so a failure is no error.
  const Descriptor folder(folder_of(path) + ".", O_RDONLY | O_DIRECTORY);
  if (folder.get() >= 0) ::fsync(folder.get());
  return {};
}

std::string escape_value(std::string_view text) {
  std::string escaped;
  for (const std::uint8_t byte : as_bytes(text)) {
    if (byte < 0x20 || byte == '%' || byte == '=') {
      escaped += "%" + to_hex({&byte, 1});
    } else {
      escaped += static_cast<char>(byte);
    }
  }
  return escaped;
}

std::optional<std::string> unescape_value(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    auto byte = static_cast<std::uint8_t>(text[at]);
    if (byte < 0x20) return std::nullopt;
    if (byte == '%') {
      const char* const digits = text.data() + at + 1;
      at += 2;
      if (at >= text.size() || std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2) {
        return std::nullopt;
      }
    }
    plain += static_cast<char>(byte);
  }
  return plain;
}

std::string encode_state(const Values& values) {
  std::string text = std::string(state_magic) + std::to_string(state_version) + "\n";
  for (const auto& [key, value] : values) text += escape_value(key) + "=" + escape_value(value) + "\n";
  return text + "end\n";
}

std::string_view take_line(std::string_view& text) {
  std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

Result<Values> decode_state(std::string_view text) {
  if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  const std::string_view first = take_line(text);
  unsigned version = 0;
  if (first.starts_with(state_magic)) {
    std::from_chars(first.data() + state_magic.size(), first.data() + first.size(), version);
  }
  if (version == 0) return fail(Errc::Malformed, "it does not begin like a state file");
  if (version > state_version) {
    return fail(Errc::Unsupported, "its format " + std::to_string(version) + " is from a later release");
  }
  Values values;
  for (int number = 2; !text.empty(); ++number) {
    const std::string_view line = take_line(text);
    if (line == "end") return values;
    const std::size_t equals = line.find('=');
    const auto key = unescape_value(line.substr(0, equals));
    const auto value = unescape_value(line.substr(equals + 1));
    if (equals == std::string_view::npos || !key || !value) {
      return fail(Errc::Malformed, "line " + std::to_string(number) + " is not key=value");
    }
    values[*key] = *value;
  }
  return fail(Errc::Malformed, "it is cut short");
}

class StateFile final : public StateStore {
 public:
  StateFile(std::string path, Values values) : path_(std::move(path)), values_(std::move(values)) {}

  std::optional<std::string> get(std::string_view key) const override {
    const auto found = values_.find(key);
    return found == values_.end() ? std::nullopt : std::optional(found->second);
  }

  Result<> set(std::string_view key, std::string_view value) override {
    if (get(key) == value) return {};  // Each write wears the flash memory.
    Values changed = values_;
    changed.insert_or_assign(std::string(key), value);
    const std::string text = encode_state(changed);
    if (text.size() > max_state_bytes) return fail(Errc::LimitExceeded, path_ + " would exceed 1 MiB");
    Result<> written =
        follow_links(path_).and_then([&](const std::string& file) { return replace_file(file, text); });
    if (written) values_ = std::move(changed);
    return written;
  }

 private:
  std::string path_;
  Values values_;
};

}  // namespace

Result<std::unique_ptr<StateStore>> open_state_file(const std::string& path, const Log& log) {
  const Result<std::string> text = read_file(path);
  if (!text && text.error().code != Errc::NotFound) return fail(text.error());
  Result<Values> values = text ? decode_state(*text) : Values{};
  if (!values && values.error().code == Errc::Unsupported) {
    return fail(Errc::Unsupported, "cannot open " + path + ": " + values.error().cause);
  }
  if (!values) {
    const Result<std::string> file = follow_links(path);
    if (!file) return fail(file.error());
    const std::string aside = *file + ".damaged";
    const bool moved = std::rename(file->c_str(), aside.c_str()) == 0;
    log.write(LogLevel::Warning, "state",
              path + " is damaged (" + values.error().cause + ") and " +
                  (moved ? "was set aside as " + aside : "could not be set aside"));
    values = Values{};
  }
  return std::make_unique<StateFile>(path, std::move(*values));
}

}  // namespace gm
