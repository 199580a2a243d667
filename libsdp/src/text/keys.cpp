// The key parameters of SDES (RFC 4568 6.1 and 9.2).
#include "text/keys.hpp"

#include <algorithm>
#include <charconv>

#include "text/scan.hpp"

namespace gm::sdp {
namespace {

constexpr std::string_view base64_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr std::size_t encoded_key_size = 40;
constexpr std::size_t max_keys = 16;
/// A master key protects at most 2^48 packets (RFC 4568 6.2.1).
constexpr unsigned max_lifetime_exponent = 48;

bool decode_key(std::string_view text, MasterKey& key) {
  while (text.ends_with('=')) text.remove_suffix(1);
  if (text.size() != encoded_key_size) return false;
  std::uint32_t bits = 0;
  unsigned held = 0;
  auto out = key.key_and_salt.begin();
  for (const char c : text) {
    const std::size_t digit = base64_digits.find(c);
    if (digit == std::string_view::npos) return false;
    bits = bits << 6 | static_cast<std::uint32_t>(digit);
    held += 6;
    if (held >= 8) {
      held -= 8;
      *out++ = static_cast<std::uint8_t>(bits >> held);
    }
  }
  return true;
}

bool read_whole(std::string_view text, std::uint64_t& out) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), out);
  return error == std::errc() && end == text.data() + text.size();
}

bool read_lifetime(std::string_view text, std::uint64_t& out) {
  if (!text.starts_with("2^")) {
    return read_whole(text, out) && out != 0 && out <= std::uint64_t{1} << max_lifetime_exponent;
  }
  const auto exponent = detail::to_number(text.substr(2));
  if (!exponent || *exponent > max_lifetime_exponent) return false;
  out = std::uint64_t{1} << *exponent;
  return true;
}

bool read_mki(std::string_view text, MasterKey& key) {
  if (!read_whole(detail::take_item(text, ':'), key.mki)) return false;
  const auto length = detail::to_number(text);
  if (!length || *length == 0 || *length > 128) return false;
  key.mki_length = static_cast<std::uint8_t>(*length);
  return *length >= 8 || key.mki >> (8 * *length) == 0;
}

}  // namespace

std::string_view to_string(CryptoSuite suite) {
  return suite == CryptoSuite::AesCm128HmacSha1Tag80 ? "AES_CM_128_HMAC_SHA1_80" : "AES_CM_128_HMAC_SHA1_32";
}

// inline:<key||salt>[|<lifetime>][|<MKI>:<length>], repeated with semicolons
Parsed<std::vector<MasterKey>> parse_keys(std::string_view key_parameters) {
  std::vector<MasterKey> keys;
  std::string_view list = key_parameters;
  do {
    const auto at = key_parameters.size() - list.size();
    if (keys.size() == max_keys) return malformed("more keys than the limit", at);
    std::string_view fields = detail::take_item(list, ';');
    MasterKey key;
    if (!iequals(detail::take_item(fields, ':'), "inline")) return malformed("the key is not inline", at);
    if (!decode_key(detail::take_item(fields, '|'), key)) return malformed("a key is 30 bytes in base64", at);

    std::string_view field = detail::take_item(fields, '|');
    if (field.find(':') == std::string_view::npos) {
      if (!field.empty() && !read_lifetime(field, key.lifetime)) return malformed("bad key lifetime", at);
      field = detail::take_item(fields, '|');
    }
    if (!fields.empty() || (!field.empty() && !read_mki(field, key))) return malformed("bad MKI", at);

    const auto clashes = [&](const MasterKey& other) {
      return key.mki_length == 0 || other.mki_length != key.mki_length || other.mki == key.mki;
    };
    if (std::ranges::any_of(keys, clashes)) {
      return malformed("several keys need distinct MKIs of one length", at);
    }
    keys.push_back(key);
  } while (!list.empty());
  return keys;
}

std::string detail::encode_key(const MasterKey& key) {
  std::string text;
  text.reserve(encoded_key_size);
  std::uint32_t bits = 0;
  unsigned held = 0;
  for (const std::uint8_t byte : key.key_and_salt) {
    bits = bits << 8 | byte;
    for (held += 8; held >= 6; held -= 6) text += base64_digits[bits >> (held - 6) & 63];
  }
  return text;
}

}  // namespace gm::sdp
