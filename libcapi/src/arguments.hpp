// Checks what C passes in: null pointers, structs of another version, and numbers in place of enumerators.
#pragma once

#include <cstring>
#include <span>
#include <string>

#include "gm/platform/result.hpp"

namespace gm::capi {

tl::unexpected<Error> is_null(const char* name);

/// A null string is an empty one.
inline std::string_view text(const char* given) {
  return given != nullptr ? given : "";
}

/// Leaves the default in `value` if nothing is given.
inline void set_if_given(std::string& value, const char* given) {
  if (!text(given).empty()) value = given;
}

template <class Value, class Given>
void set_if_given(Value& value, Given given) {
  if (given != Given{}) value = Value{given};
}

Result<> copy_struct(const void* given, std::span<std::byte> copy, const char* name);

/// A struct that begins with its size, as this version knows it. A null pointer gives the defaults.
template <class Struct>
Result<Struct> read_optional(const Struct* given, const char* name) {
  Struct copy{};
  if (given == nullptr) return copy;
  return copy_struct(given, std::as_writable_bytes(std::span(&copy, 1)), name).map([&] { return copy; });
}

template <class Struct>
Result<Struct> read_required(const Struct* given, const char* name) {
  if (given == nullptr) return is_null(name);
  return read_optional(given, name);
}

template <class Item>
Result<std::span<const Item>> read_array(const Item* items, std::size_t count, const char* name) {
  if (items == nullptr && count != 0) return is_null(name);
  return std::span(items, count);
}

/// C lets an enum hold any int, and C++ does not, so the value is taken by its bytes.
template <class Enum>
int number_of(const Enum& given) {
  static_assert(sizeof(Enum) == sizeof(int));
  int number = 0;
  std::memcpy(&number, &given, sizeof number);
  return number;
}

/// The C++ enumerator with the same number. enums.cpp asserts that the two sides agree.
template <class Cpp, class Enum>
Result<Cpp> read_enum(const Enum& given, Enum last, const char* name) {
  const int number = number_of(given);
  if (number >= 0 && number <= last) return static_cast<Cpp>(number);
  return fail(Errc::InvalidArgument, std::string(name) + " has no value " + std::to_string(number));
}

}  // namespace gm::capi
