/// @file
/// The rows of 1TR114 7.3, and the notation that they are written in.
#pragma once

#include "tables/packed.hpp"

namespace gm::tr114::rows {

inline constexpr Cell m{Support::Mandatory};
inline constexpr Cell o{Support::Optional};
inline constexpr Cell n_a{Support::NotApplicable};
inline constexpr Cell x{Support::Excluded};
inline constexpr Cell refused{Support::Refused};

/// A cell that the text writes as "IF feature THEN ... ELSE ...". With `o`, it also stands for an option that
/// the device takes up if it has the feature.
constexpr Cell when(bool Features::* feature, Cell then, Cell otherwise = n_a) {
  return {then.status, feature, otherwise.status};
}

std::vector<MethodRow> methods();
std::vector<StatusRow> statuses();
std::vector<HeaderRow> headers();
std::vector<BodyRow> bodies();
std::vector<SdpRow> sdp_lines();
std::vector<SdpRow> sdp_attributes();

}  // namespace gm::tr114::rows
