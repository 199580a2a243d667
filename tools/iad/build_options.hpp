// Refuses a key that asks for something which the build has left out.
#pragma once

#include <fmt/format.h>

#include "gm/platform/build_info.hpp"
#include "settings.hpp"

namespace gm::iad {

struct BuildOption {
  bool is_on;
  std::string_view name;
};
inline constexpr BuildOption with_tls{GM_WITH_TLS != 0, "TLS"};
inline constexpr BuildOption with_srtp{GM_WITH_SRTP != 0, "SRTP"};
inline constexpr BuildOption with_spandsp{GM_WITH_SPANDSP != 0, "SPANDSP"};

inline void needs(const BuildOption& option, Settings& table, std::string_view key,
                  std::string_view advice = {}) {
  if (option.is_on) return;
  table.refuse(key, fmt::format("gm-iad was built without {0} (GM_WITH_{0}=OFF){1}", option.name, advice));
}

}  // namespace gm::iad
