#include "message/wire_forms.hpp"

#include <algorithm>

#include "message/lines.hpp"
#include "message/scan/characters.hpp"

namespace gm::sip::detail {

// After the first try the boundary depends on the parts, so none can be made to hold it.
std::string choose_boundary(std::span<const Content> parts) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (std::string boundary = "gm-part";; boundary = "gm-part-" + std::to_string(hash)) {
    const auto contains = [&](const Content& part) {
      return part.data.find(boundary) != std::string_view::npos;
    };
    if (std::ranges::none_of(parts, contains)) return boundary;
    // This is the FNV-1a hash of all parts.
    for (const Content& part : parts) {
      for (const char c : part.data) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
    }
  }
}

void append_compact(std::string& out, std::string_view lines) {
  while (!lines.empty()) {
    const Field field = *split_field(take_line(lines));
    // A proxy puts its own "Via" above ours, and some peers copy only the lines of one spelling.
    const std::string_view name = field.id == HeaderId::Via ? to_string(field.id) : compact_name(field.id);
    out.append(field.id == HeaderId::Unknown ? field.name : name).append(":");
    std::string_view rest = field.value;
    while (occurrence(field.id) >= Occurrence::List) {
      const std::size_t comma = find_unquoted(rest, ',');
      if (comma == rest.size()) break;
      out.append(trim(rest.substr(0, comma))).append(",");
      rest = trim(rest.substr(comma + 1));
    }
    out.append(rest).append("\r\n");
  }
}

}  // namespace gm::sip::detail
