// SIP messages, the stream framer and multipart bodies.
#include <algorithm>

#include "gm/sip/framer.hpp"
#include "gm/sip/refusal.hpp"
#include "gm/tr114/gate.hpp"
#include "seeds.hpp"
#include "sip/message/samples.hpp"

namespace gm::fuzz {
namespace {

using sip::HeaderId;
using sip::test::dump;

const tr114::Gate& telekom_gate() {
  static const tr114::Gate gate(tr114::telekom());
  return gate;
}

void check_uri(const sip::Uri& uri, const sip::Uri& other) {
  require(sip::equivalent(uri, other) == sip::equivalent(other, uri), "equivalence is symmetric");
  const std::string user = sip::unescape(uri.user);
  require(sip::unescape(sip::escape(user, sip::UriPart::User)) == user, "escaping can be undone");
  for (const sip::Params& params : {uri.params, uri.headers}) {
    for (const sip::Param& param : params)
      require(lies_in(param.value, uri.text), "a parameter is in its URI");
  }
  (void)sip::host_address(uri.host);
}

/// A builder may refuse what it is given, but not write what the parser then refuses.
Result<sip::Message> finished(const sip::Builder& builder, const sip::BuildOptions& options = {}) {
  auto message = builder.finish(options);
  if (!message && !builder.error()) {
    require(false, "what is written parses",
            message.error().cause + "\n" + builder.finish_text(options).value_or(""));
  }
  return message;
}

/// What is written from a message reads as that message.
void check_rewriting(const sip::MessageView& message) {
  const auto same_dialog = [&](const sip::MessageView& other) {
    return other.call_id() == message.call_id() && other.from().tag == message.from().tag &&
           other.cseq().number == message.cseq().number && other.via().branch == message.via().branch;
  };
  // The builder writes neither the headers nor the blanks that the parser forgives in a Request-URI.
  std::string uri(message.request_uri().without_headers());
  std::erase_if(uri, [](char c) { return c == ' ' || c == '\t'; });
  for (const std::size_t compact_above : {std::size_t{0}, SIZE_MAX}) {
    const auto copy = finished(sip::Builder::from(message), {compact_above});
    if (!copy) continue;
    require(same_dialog(*copy) && copy->body() == message.body() && copy->to().tag == message.to().tag &&
                copy->request_uri().text == uri,
            "a copy says the same", copy->text());
  }
  if (!message.is_request()) return;
  const auto response = finished(sip::Builder::response(message, 200, "t"));
  if (response)
    require(same_dialog(*response) && !response->to().tag.empty(), "a response matches", response->text());
}

void check_gate(sip::MessageView message) {
  const tr114::Gate& gate = telekom_gate();
  (void)gate.check_sent(message);
  const tr114::Verdict verdict = gate.check_received(message);
  if (verdict.action == tr114::Verdict::Action::Reject) (void)gate.rejection_headers(message, verdict.status);
  if (verdict.action != tr114::Verdict::Action::Accept) return;
  if (const auto rest = gate.discard(message, verdict)) {
    require(!gate.check_received(*rest).discard_parts, "discarded parts are gone", rest->text());
  }
}

void run_sip(std::string_view text) {
  const auto message = sip::parse(text, {.scanner = sip::Scanner::Portable});
  const std::string portable = dump(message);
  for (const auto scanner : {sip::Scanner::Sse2, sip::Scanner::Avx2, sip::Scanner::Neon}) {
    if (!sip::is_available(scanner)) continue;
    require(dump(sip::parse(text, {.scanner = scanner})) == portable, "the scanners agree", portable);
  }
  require(message || !sip::parse(text, {.mode = sip::Mode::Strict}),
          "what strict mode takes, lenient mode does");
  (void)tr114::redact(text);

  if (!message) {
    require(message.error().offset <= text.size(), "an error's offset is in the text");
    const auto refusal = sip::refuse(text, message.error(), "t");
    require(!refusal || refusal->text.find("\r\n\r\n") == refusal->text.size() - 4, "a refusal is one head");
    return;
  }
  require(dump(sip::Message(*message)) == portable, "an owning copy reads the same");
  for (const sip::Field& field : message->fields()) {
    (void)sip::check_value(field.id, Exact(field.value).text(), sip::Mode::Strict);
    for (const std::string_view value : message->raw_values(field.id))
      require(lies_in(value, text), "a value is in its message");
  }
  (void)sip::unquote(message->from().display);
  check_uri(message->from().uri, message->to().uri);
  check_uri(message->request_uri(), message->to().uri);
  check_rewriting(*message);
  check_gate(*message);

  // Otherwise a stream could hide one message inside another.
  if (!message->has(HeaderId::ContentLength)) return;
  sip::Framer framer;
  framer.append(std::string(message->text()) + "BYE");
  require(framer.next().text == message->text(), "the framer ends a message where the parser does");
}

Inputs sip_seeds() {
  Inputs seeds = messages();
#define GM_SEED_ROW(id, name, ...) seeds.push_back(sip::test::request_with(name ": a\r\n"));
  GM_SIP_HEADER_TABLE(GM_SEED_ROW)
#undef GM_SEED_ROW
  return seeds;
}

/// Half a ping shows as a pong, so only the other frames are the same for every split.
Inputs frames_of(std::string_view stream, std::size_t piece, const Limits& limits) {
  sip::Framer framer(limits);
  Inputs frames;
  for (std::size_t at = 0; at < stream.size(); at += piece) {
    framer.append(stream.substr(at, piece));
    for (auto frame = framer.next(); frame.kind != sip::Frame::Kind::Incomplete; frame = framer.next()) {
      if (frame.kind == sip::Frame::Kind::Broken) {
        (void)sip::refuse(frame.text, frame.error, "t");
        frames.emplace_back(frame.error.cause);
        return frames;
      }
      require(frame.text.size() <= limits.message_bytes, "a frame is within the limit");
      if (frame.kind != sip::Frame::Kind::Pong) frames.emplace_back(frame.text);
    }
    require(framer.pending() <= limits.message_bytes, "the framer holds no more than the limit");
  }
  return frames;
}

void run_framer(std::string_view input) {
  const std::size_t piece = 1U + take_byte(input);
  const Limits limits{.message_bytes = 16 + 8U * take_byte(input), .headers = take_byte(input)};
  require(frames_of(input, piece, limits) == frames_of(input, input.size(), limits),
          "every split of a stream gives the same frames");
}

Inputs framer_seeds() {
  Inputs seeds;
  for (const std::string& text : sip::test::project_messages()) {
    seeds.push_back("\x06\xff\x20" + text + "\r\n\r\n" + sip::test::request_with("l:\r\n 2\r\n", "hi") +
                    "\r\n");
  }
  return seeds;
}

/// The input is the rest of a head, from the value of Content-Type on, and the body.
void run_multipart(std::string_view input) {
  std::string text = sip::test::request_with("");
  const Exact whole(text.replace(text.size() - 2, 2, "Content-Type: ").append(input));
  const auto message = sip::parse(whole.text());
  if (!message) return;
  const auto parts = sip::body_parts(*message);
  require(sip::find_part(*message, "application/sdp").has_value() == parts.has_value(), "both readers agree");
  check_gate(*message);
  if (!parts) return require(parts.error().offset <= whole.text().size(), "an error's offset is in the text");
  require(parts->size() <= Limits{}.multipart_parts, "the parts are within the limit");

  std::vector<sip::Content> contents;
  for (const sip::BodyPart& part : *parts) {
    require(lies_in(part.content, message->body()), "a part is in its body");
    if (!part.content.empty()) contents.push_back({"a/b", part.content});
  }
  const auto written = finished(sip::Builder::response(*message, 200, "t").body(contents));
  if (!written) return;
  const auto read = sip::body_parts(*written);
  require(read && std::ranges::equal(*read, contents, {}, &sip::BodyPart::content, &sip::Content::data),
          "written parts read the same", written->text());
}

Inputs multipart_seeds() {
  Inputs seeds;
  for (const std::string& text : messages()) {
    const sip::MessageView message = sip::parse(text).value();
    const std::string type(message.raw(HeaderId::ContentType).value_or(""));
    if (type.empty()) continue;
    const std::string entity = type + "\r\n\r\n" + std::string(message.body());
    seeds.push_back(
        "multipart/mixed;boundary=\"o\"\r\n\r\n--o\r\nContent-ID: <1@a>\r\nContent-Type: " + entity +
        "\r\n--o \r\nContent-Disposition: render;handling=optional\r\n\r\ntext\r\n--o--\r\n");
  }
  return seeds;
}

}  // namespace

Target sip_target() {
  return {"sip", run_sip, sip_seeds, {"\r\n", ";"}};
}
Target framer_target() {
  return {"framer", run_framer, framer_seeds, {"\r\n"}};
}
Target multipart_target() {
  return {"multipart", run_multipart, multipart_seeds, {"\r\n", "\r\n--"}};
}

}  // namespace gm::fuzz
