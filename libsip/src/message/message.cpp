// Access to the headers of a parsed message, and the owning message.
#include "gm/sip/message.hpp"

#include <algorithm>
#include <cstring>

#include "message/check.hpp"
#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"
#include "message/parse.hpp"

namespace gm::sip {

bool MessageView::next_field(Position& position, std::optional<HeaderId> id, Field& field) const {
  if (id && !has(*id)) return false;
  for (; position < indexed_; ++position) {
    if (id) {
      const void* const found = std::memchr(&ids_[position], static_cast<int>(*id), indexed_ - position);
      position = found ? static_cast<Position>(static_cast<const HeaderId*>(found) - ids_.data()) : indexed_;
      if (!found) break;
    } else if (!has(ids_[position])) {
      continue;
    }
    const Span& span = spans_[position];
    const char* name = text_.data() + span.name;
    const char* value = text_.data() + span.value;
    const char* name_end = value - 1;
    while (!detail::is(name_end[-1], detail::Chars::Token)) --name_end;
    field = {ids_[position++], detail::view(name, name_end), {value, span.end - span.value}};
    return true;
  }
  if (unindexed_.empty()) return false;
  for (std::string_view rest = unindexed_.substr(position - index_size); !rest.empty();) {
    field = *detail::split_field(detail::take_line(rest));
    position = static_cast<Position>(index_size + unindexed_.size() - rest.size());
    if (id ? field.id == *id : has(field.id)) return true;
  }
  return false;
}

bool MessageView::next_line(Position& position, HeaderId id, detail::Reader& reader) const {
  if (!has(id)) return false;
  reader.limit = text_.data() + text_.size();
  do {
    const void* found = nullptr;
    if (position < indexed_) found = std::memchr(&ids_[position], static_cast<int>(id), indexed_ - position);
    if (found) {
      position = static_cast<Position>(static_cast<const HeaderId*>(found) - ids_.data());
      const Span& span = spans_[position++];
      reader.at = text_.data() + span.value;
      reader.end = text_.data() + span.end;
    } else {
      position = std::max(position, indexed_);
      Field field;
      if (unindexed_.empty() || !next_field(position, id, field)) return false;
      reader.at = field.value.data();
      reader.end = reader.at + field.value.size();
    }
  } while (reader.at == reader.end && reader.in_list);
  return true;
}

std::optional<std::string_view> MessageView::raw(HeaderId id) const {
  Position position = 0;
  detail::Reader reader;
  if (!next_line(position, id, reader)) return std::nullopt;
  return detail::view(reader.at, reader.end);
}

std::optional<std::string_view> MessageView::raw(std::string_view name) const {
  if (const HeaderId id = header_named(name); id != HeaderId::Unknown) return raw(id);
  for (const Field& field : fields(HeaderId::Unknown)) {
    if (iequals(field.name, name)) return field.value;
  }
  return std::nullopt;
}

bool MessageView::lists(HeaderId id, std::string_view token) const {
  if (!has(id)) return false;
  for (const std::string_view value : raw_values(id)) {
    const bool ends = value.size() <= token.size() || !detail::is(value[token.size()], detail::Chars::Token);
    if (ends && iequals(value.substr(0, token.size()), token)) return true;
  }
  return false;
}

void MessageView::drop(HeaderSet ids) {
  constexpr HeaderSet kept{HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId, HeaderId::CSeq};
  present_ = present_ - (ids - kept);
  if (ids.contains(HeaderId::MaxForwards)) max_forwards_.reset();
}

void MessageView::rebase(const char* copy) {
  const char* origin = text_.data();
  const auto move = [&](auto&... views) {
    ((views = views.data() ? std::string_view(copy + (views.data() - origin), views.size()) : views), ...);
  };
  move(text_, start_line_, body_, reason_, call_id_, unindexed_, cseq_.method_name);
  move(via_.text, via_.transport, via_.host, via_.branch, via_.received, via_.params.text);
  for (NameAddr* address : {&from_, &to_})
    move(address->text, address->display, address->params.text, address->tag);
  for (Uri* uri : {&request_uri_, &from_.uri, &to_.uri}) {
    move(uri->text, uri->user, uri->password, uri->host, uri->params.text, uri->headers.text);
  }
}

Parsed<> MessageView::check_headers(Mode mode) const {
  detail::Reader in(text_, mode);
  const char* const origin = text_.data();
  // These headers were typed on receipt, which in lenient mode is enough. So was a Via line that holds only
  // the top one.
  const HeaderSet typed{HeaderId::From,          HeaderId::To,         HeaderId::CallId, HeaderId::CSeq,
                        HeaderId::ContentLength, HeaderId::MaxForwards};
  const HeaderSet wanted = in.strict ? present_ : present_ - typed;
  const char* const via_end = in.strict ? nullptr : via_.text.data() + via_.text.size();
  HeaderSet seen;
  const auto check = [&](HeaderId id, const char* begin, const char* end) {
    if (end == via_end) return true;
    if (mode == Mode::Strict) {
      if (seen.contains(id) && occurrence(id) == Occurrence::Once) {
        return detail::reject(in, begin, "a single header is repeated") != nullptr;
      }
      seen.insert(id);
    }
    in.at = begin;
    in.end = end;
    return detail::check_line(id, in);
  };

  for (std::uint32_t i = 0, count = indexed_; i < count; ++i) {
    if (wanted.contains(ids_[i]) && !check(ids_[i], origin + spans_[i].value, origin + spans_[i].end))
      return in.error(origin);
  }
  for (std::string_view rest = unindexed_; !rest.empty();) {
    const Field field = *detail::split_field(detail::take_line(rest));
    const char* value = field.value.data();
    if (wanted.contains(field.id) && !check(field.id, value, value + field.value.size()))
      return in.error(origin);
  }
  return {};
}

RawRange& RawRange::operator++() {
  for (value_ = {}; value_.empty();) {
    if (rest_.empty()) {
      if (lines_ == RangeEnd{}) break;
      rest_ = lines_->value;
      is_list_ = occurrence(lines_->id) >= Occurrence::List;
      ++lines_;
    }
    const std::size_t size = is_list_ ? detail::find_unquoted(rest_, ',') : rest_.size();
    value_ = detail::trim(rest_.substr(0, size));
    rest_.remove_prefix(std::min(size + 1, rest_.size()));
  }
  return *this;
}

Message::Message(const MessageView& view) : MessageView(view), buffer_(view.text()) {
  rebase(buffer_.data());
}

Parsed<Message> Message::parse(std::string text, const ParseOptions& options) {
  Parsed<Message> message;
  message->buffer_ = std::move(text);
  if (const auto done = detail::parse_into(*message, message->buffer_, options); !done)
    message = tl::unexpected(done.error());
  return message;
}

std::string Message::take_text() && {
  return buffer_.size() == text().size() ? std::move(buffer_) : std::string(text());
}

}  // namespace gm::sip
