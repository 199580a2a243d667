/// @file
/// The ranges that MessageView returns, for range-for loops. Included by message.hpp only.
#pragma once

#include <memory>

namespace gm::sip {

struct RangeEnd {};

/// Yields Field. It is its own iterator.
class FieldRange {
 public:
  FieldRange(const MessageView& message, std::optional<HeaderId> id) : message_(&message), id_(id) {
    ++*this;
  }

  FieldRange begin() const { return *this; }
  static RangeEnd end() { return {}; }
  const Field& operator*() const { return field_; }
  const Field* operator->() const { return &field_; }
  bool operator==(RangeEnd /*end*/) const { return done_; }
  FieldRange& operator++() {
    done_ = !message_->next_field(position_, id_, field_);
    return *this;
  }

 private:
  const MessageView* message_;
  std::optional<HeaderId> id_;
  MessageView::Position position_ = 0;
  bool done_ = false;
  Field field_;
};

/// Yields std::string_view. It is its own iterator.
class RawRange {
 public:
  RawRange(const MessageView& message, HeaderId id) : lines_(message, id) { ++*this; }

  RawRange begin() const { return *this; }
  static RangeEnd end() { return {}; }
  std::string_view operator*() const { return value_; }
  bool operator==(RangeEnd /*end*/) const { return value_.empty(); }
  RawRange& operator++();

 private:
  FieldRange lines_;
  std::string_view rest_, value_;
  bool is_list_ = false;
};

/// Yields Parsed<T>.
template <class T>
class ValueRange {
 public:
  class Iterator {
   public:
    explicit Iterator(const ValueRange& range) : message_(range.message_), id_(range.id_) {
      reader_.in_list = range.is_list_;
      advance();
    }

    const Parsed<T>& operator*() const { return value_; }
    bool operator==(RangeEnd /*end*/) const { return done_; }
    Iterator& operator++() {
      advance();
      return *this;
    }

   private:
    void advance() {
      done_ = reader_.at == reader_.end && !message_->next_line(position_, id_, reader_);
      if (done_) return;
      if (used_) std::construct_at(&value_);
      used_ = true;
      if (detail::read(reader_, *value_) && detail::end_value(reader_)) return;
      value_ = reader_.error(message_->text().data());
      reader_.at = reader_.end;
    }

    const MessageView* message_;
    HeaderId id_;
    bool done_ = false;
    bool used_ = false;
    MessageView::Position position_ = 0;
    detail::Reader reader_;
    Parsed<T> value_;
  };

  ValueRange(const MessageView& message, HeaderId id, bool is_list)
      : message_(&message), id_(id), is_list_(is_list) {}

  Iterator begin() const { return Iterator(*this); }
  static RangeEnd end() { return {}; }

 private:
  const MessageView* message_;
  HeaderId id_;
  bool is_list_;
};

template <HeaderId id>
Parsed<HeaderValue<id>> MessageView::get() const {
  Parsed<HeaderValue<id>> value;
  Position position = 0;
  detail::Reader reader;
  reader.in_list = detail::HeaderTraits<id>::is_list;
  if (!has(id) || !next_line(position, id, reader)) {
    value = malformed("the header is absent", 0);
  } else if (!detail::read(reader, *value) || !detail::end_value(reader)) {
    value = reader.error(text_.data());
  }
  return value;
}

template <HeaderId id>
ValueRange<HeaderValue<id>> MessageView::all() const {
  return {*this, id, detail::HeaderTraits<id>::is_list};
}

inline RawRange MessageView::raw_values(HeaderId id) const {
  return {*this, id};
}

inline FieldRange MessageView::fields() const {
  return {*this, std::nullopt};
}

inline FieldRange MessageView::fields(HeaderId id) const {
  return {*this, id};
}

}  // namespace gm::sip
