/// @file
/// The rows of 1TR114 7.3, and the notation that they are written in.
#pragma once

#include <span>

#include "gm/tr114/tables.hpp"

namespace gm::tr114::rows {

inline constexpr Cell m{Support::Mandatory};
inline constexpr Cell o{Support::Optional};
inline constexpr Cell n_a{Support::NotApplicable};
inline constexpr Cell x{Support::Excluded};
inline constexpr Cell refused{Support::Refused};

/// "IF feature THEN ... ELSE ...". With `o` it also stands for an option that the feature takes up.
constexpr Cell when(bool Features::* feature, Cell then, Cell otherwise = n_a) {
  return {then.status, feature, otherwise.status};
}

std::span<const MethodRow> methods();
std::span<const StatusRow> statuses();
std::span<const HeaderRow> headers();
std::span<const BodyRow> bodies();
std::span<const SdpRow> sdp_lines();
std::span<const SdpRow> sdp_attributes();

}  // namespace gm::tr114::rows
