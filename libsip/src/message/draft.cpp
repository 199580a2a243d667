#include "message/draft.hpp"

#include <algorithm>
#include <cstring>

#include "message/grammar/lexer.hpp"
#include "message/names.hpp"
#include "message/scan/scanners.hpp"

namespace gm::sip::detail {

void LineBuffer::insert(std::size_t place, std::string_view more) {
  if (more.empty()) return;
  std::unique_ptr<char[]> old;  // `more` may lie in it.
  if (capacity_ - size_ < more.size()) {
    capacity_ = std::max(2 * capacity_, size_ + more.size());
    old = std::exchange(outside_, std::make_unique_for_overwrite<char[]>(capacity_));
    std::memcpy(outside_.get(), data_, size_);
    data_ = outside_.get();
  }
  if (place != size_) std::memmove(data_ + place + more.size(), data_ + place, size_ - place);
  std::memcpy(data_ + place, more.data(), more.size());
  size_ += more.size();
}

void LineBuffer::erase(std::size_t place, std::size_t bytes) {
  size_ -= bytes;
  std::memmove(data_ + place, data_ + place + bytes, size_ - place);
}

void Draft::refuse(std::string_view what, std::string_view why) {
  if (!error) error.emplace(Errc::InvalidArgument, concat({what, " ", why}));
}

// The usual line has a known name and a value of printable ASCII, and there is room for it.
void Draft::add_line(HeaderId id, std::string_view value, std::string_view name) {
  char* const line = lines.room(sizeof(HeaderName) + value.size() + 4);
  if (line == nullptr || error || id == HeaderId::Unknown || id == HeaderId::ContentLength || value.empty() ||
      !Baseline::all_printable(value.data(), value.data() + value.size())) {
    return add_any_line(id, value, name);
  }
  const HeaderName& known = header_names[static_cast<std::size_t>(id)];
  char* const start = line + known.size + 2;
  std::memcpy(line, &known, sizeof known);
  std::copy_n(": ", 2, start - 2);
  std::copy_n("\r\n", 2, start + value.size());
  present.insert(id);
  line_start = lines.size();
  lines.commit(start + value.size() + 2);
  line_end = lines.size();
  std::memcpy(start, value.data(), value.size());
}

[[gnu::noinline]] void Draft::add_any_line(HeaderId id, std::string_view value, std::string_view name) {
  if (id == HeaderId::ContentLength) refuse("Content-Length", "is written by the builder");
  if (id == HeaderId::Unknown && !is_token(name)) refuse("a header name", "is no token");
  if (error) return;
  // It may be a view of the lines, which growing would leave dangling.
  const std::string copy(value);
  present.insert(id);
  line_start = lines.size();
  lines.append(id == HeaderId::Unknown ? name : to_string(id));
  lines.append(": ");
  write(copy);
  lines.append("\r\n");
  line_end = lines.size();
}

void Draft::write(std::string_view text) {
  const char* end = text.data() + text.size();
  for (const char* p = text.data(); p != end;) {
    const char* control = Portable::find_control(p, end);
    lines.append(view(p, control));
    if (control == end) return;
    const bool ends_line = *control == '\r' || *control == '\n';
    // A peer's display name may hold an escaped control character, and has to go back (RFC 3261 25.1).
    const std::size_t backslashes = lines.size() - 1 - lines.text().find_last_not_of('\\');
    p = ends_line ? skip_folded_space(control, end) : control + 1;
    if (ends_line ? p == control : *control != '\t' && backslashes % 2 == 0) {
      const std::string_view line = lines.text().substr(line_start);
      return refuse(line.substr(0, line.find(':')), "holds a line break or another control character");
    }
    lines.append({ends_line ? " " : control, 1});
  }
}

std::size_t Draft::find_line(HeaderId id, std::size_t from) const {
  const std::string_view name = to_string(id);
  const std::string_view text = lines.text();
  for (; from < text.size(); from = text.find('\n', from) + 1) {
    const std::string_view line = text.substr(from);
    const bool found = id == HeaderId::Unknown ? header_named(line.substr(0, line.find(':'))) == id
                                               : line.starts_with(name) && line[name.size()] == ':';
    if (found) return from;
  }
  return std::string_view::npos;
}

void Draft::remove(HeaderSet ids) {
  for (ids = ids & present; !ids.empty(); ids.erase(ids.first())) {
    const HeaderId id = ids.first();
    for (std::size_t line = find_line(id); line != std::string_view::npos; line = find_line(id, line)) {
      lines.erase(line, lines.text().find('\n', line) + 1 - line);
    }
    present.erase(id);
    line_end = 0;
  }
}

void Draft::move_last_line(std::size_t to) {
  if (error || to >= line_start) return;
  const std::string line(lines.text().substr(line_start));
  lines.erase(line_start, line.size());
  lines.insert(to, line);
  line_start = to;
  line_end = to + line.size();
}

void Draft::extend(std::initializer_list<std::string_view> text) {
  if (line_end == 0) refuse("a parameter or list item", "needs a header before it");
  if (error) return;
  std::size_t size = 0;
  for (const std::string_view part : text) size += part.size();
  if (char* end = line_end == lines.size() ? lines.room(size) : nullptr) {
    end -= 2;
    for (const std::string_view part : text) end = std::copy(part.begin(), part.end(), end);
    std::copy_n("\r\n", 2, end);
    lines.commit(end + 2);
  } else {
    lines.insert(line_end - 2, concat(text));
  }
  line_end += size;
}

}  // namespace gm::sip::detail
