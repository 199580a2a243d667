// Keeps a constant table in the program as bytes, since each string_view in a plain row costs a pointer, a
// length and a relocation. With plain rows the tables and their code are 58 kB in place of 20 kB (g++ 12,
// -Os, x86-64), and the difference is 4.5 % of minimal_call's 854 kB. The tables themselves stay plain
// arrays.
#pragma once

#include <array>
#include <concepts>
#include <type_traits>
#include <vector>

#include "gm/tr114/profile.hpp"

namespace gm::tr114::packed {

using Condition = bool Features::*;

// A cell can depend on these features. A table that names another does not compile.
inline constexpr Condition conditions[] = {nullptr,
                                           &Features::registration,
                                           &Features::update,
                                           &Features::info,
                                           &Features::notify,
                                           &Features::message,
                                           &Features::publish,
                                           &Features::transfer,
                                           &Features::incoming_refer,
                                           &Features::incoming_subscribe,
                                           &Features::replaces,
                                           &Features::forwarding,
                                           &Features::preconditions,
                                           &Features::from_change,
                                           &Features::mediasec,
                                           &Features::isdn,
                                           &Features::message_waiting,
                                           &Features::location,
                                           &Features::media_grouping,
                                           &Features::tcp_media,
                                           &Features::ice,
                                           &Features::floor_control,
                                           &Features::rtcp_feedback,
                                           &Features::capability_negotiation};

// Each `members` hands the members of one kind of row to the Packer or the Unpacker. They are
// bound by position, so that one which is added cannot be forgotten.
constexpr void members(auto& to, Cell& cell) {
  auto& [status, feature, otherwise] = cell;
  to.all(status, feature, otherwise);
}
template <class Pair>
  requires std::same_as<Pair, MethodKey> || std::same_as<Pair, BodyKey> || std::same_as<Pair, SdpKey> ||
           std::same_as<Pair, Clause>
constexpr void members(auto& to, Pair& pair) {
  auto& [first, second] = pair;
  to.all(first, second);
}
template <class Key>
constexpr void members(auto& to, Row<Key>& row) {
  auto& [item, key, send, receive] = row;
  to.all(item, key, send, receive);
}

// Writes rows as bytes at compile time. If `out` is null, it only counts the bytes.
struct Packer {
  constexpr void all(auto&... values) { (one(values), ...); }
  constexpr void one(std::string_view text) {
    number(text.size());
    for (const char c : text) byte(static_cast<unsigned char>(c));
  }
  constexpr void one(Condition condition) {
    std::size_t index = 0;
    while (conditions[index] != condition) ++index;
    number(index);
  }
  template <class T>
    requires(!std::is_same_v<T, std::string_view> && !std::is_same_v<T, Condition>)
  constexpr void one(T& value) {
    if constexpr (std::is_class_v<T>) {
      members(*this, value);
    } else {
      number(static_cast<std::size_t>(value));
    }
  }
  // A number is written as a sum of bytes, of which all but the last are 255.
  constexpr void number(std::size_t value) {
    for (; value >= 255; value -= 255) byte(255);
    byte(value);
  }
  constexpr void byte(std::size_t value) {
    if (out != nullptr) out[size] = static_cast<char>(value);
    ++size;
  }

  char* out = nullptr;
  std::size_t size = 0;
};

struct Unpacker {
  void all(auto&... values) { (one(values), ...); }
  void one(std::string_view& text) {
    const std::size_t size = number();
    text = {at, size};
    at += size;
  }
  void one(Condition& condition) { condition = conditions[number()]; }
  template <class T>
  void one(T& value) {
    if constexpr (std::is_class_v<T>) {
      members(*this, value);
    } else {
      value = static_cast<T>(number());
    }
  }
  std::size_t number() {
    std::size_t value = 0;
    for (; *at == '\xff'; ++at) value += 255;
    return value + static_cast<unsigned char>(*at++);
  }

  const char* at;
};

template <const auto& table>
constexpr std::size_t pack(char* out) {
  Packer packer{out};
  for (auto row : table) packer.one(row);
  return packer.size;
}

// Returns the rows of `table`, of which the program holds only the packed bytes. The rows' views stay valid.
template <const auto& table>
auto copy_of() {
  static constexpr auto bytes = [] {
    std::array<char, pack<table>(nullptr)> text{};
    pack<table>(text.data());
    return text;
  }();
  std::vector<std::remove_cvref_t<decltype(table[0])>> rows(std::size(table));
  Unpacker unpacker{bytes.data()};
  for (auto& row : rows) unpacker.one(row);
  return rows;
}

}  // namespace gm::tr114::packed
