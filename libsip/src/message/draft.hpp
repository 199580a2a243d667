// The text behind a Builder. Every byte of a caller's header passes write() or a stricter check.
#pragma once

#include <array>
#include <memory>

#include "gm/sip/builder.hpp"

namespace gm::sip::detail {

/// Text that lies in the object itself for as long as it is as short as the headers of most messages.
class LineBuffer {
 public:
  LineBuffer() {}  // NOLINT(modernize-use-equals-default): that would let `inside_` be cleared.
  LineBuffer(const LineBuffer& other) { insert(0, other.text()); }
  LineBuffer& operator=(const LineBuffer&) = delete;
  ~LineBuffer() = default;

  std::string_view text() const { return {data_, size_}; }
  std::size_t size() const { return size_; }

  /// Where that many bytes can be written behind the text, or null. commit() makes them a part of it.
  char* room(std::size_t bytes) { return capacity_ - size_ >= bytes ? data_ + size_ : nullptr; }
  void commit(const char* end) { size_ = static_cast<std::size_t>(end - data_); }

  /// `more` may be a view of this text only if `place` is its end.
  void insert(std::size_t place, std::string_view more);
  void append(std::string_view more) { insert(size_, more); }
  void erase(std::size_t place, std::size_t bytes);

 private:
  std::array<char, 768> inside_;  // With it a Draft is below the size up to which malloc is quickest.
  std::unique_ptr<char[]> outside_;
  char* data_ = inside_.data();
  std::size_t size_ = 0;
  std::size_t capacity_ = inside_.size();
};

struct Draft {
  void refuse(std::string_view what, std::string_view why);

  /// `name` counts only for HeaderId::Unknown.
  void add_line(HeaderId id, std::string_view value, std::string_view name = {});
  /// Where the first line of that header from `from` on starts, or npos.
  std::size_t find_line(HeaderId id, std::size_t from = 0) const;
  void remove(HeaderSet ids);
  void move_last_line(std::size_t to);
  /// Adds checked text to the line that was written last.
  void extend(std::initializer_list<std::string_view> text);

  std::string request_line;
  std::string reason;  ///< Empty for the usual phrase.
  std::string body;
  LineBuffer lines;            ///< Each is `Name: value` and CRLF, with known names in canonical form.
  std::size_t line_start = 0;  ///< Where the line that was written last starts.
  std::size_t line_end = 0;    ///< Behind its CRLF; 0 if there is no such line.
  HeaderSet present;
  Method method = Method::Unknown;
  int status = 0;
  std::optional<Error> error;

 private:
  void add_any_line(HeaderId id, std::string_view value, std::string_view name);
  void write(std::string_view text);
};

}  // namespace gm::sip::detail
