#include "gm/tr114/pstn.hpp"

#include <algorithm>
#include <array>

#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t most_pstn_repeats = 2;
constexpr std::size_t mandatory_pstn_octets = 2;

struct PstnField {
  std::string_view name;
  int bits = 0;
};

/// The fields of an octet: the seven bits below the extension bit, from the top.
using PstnOctet = std::array<PstnField, 3>;

struct PstnLayout {
  std::string_view name;
  std::string_view octet_name;  ///< An octet's element has this name and the octet's number.
  PstnElements::List PstnElements::* list;
  std::array<PstnOctet, 3> octets;
};

constexpr std::array<PstnOctet, 3> pstn_bearer_octets{{
    {{{"CodingStandard", 2}, {"InformationTransferCabability", 5}}},  // The schema has this spelling.
    {{{"TransferMode", 2}, {"InformationTransferRate", 5}}},
    {{{"Layer1Identification", 2}, {"UserInfoLayer1Protocol", 5}}},
}};
constexpr std::array<PstnOctet, 3> pstn_high_layer_octets{{
    {{{"CodingStandard", 2}, {"Interpretation", 3}, {"PresentationMethod", 2}}},
    {{{"HighLayerCharacteristics", 7}}},
}};
// A field without a name is a spare bit.
constexpr std::array<PstnOctet, 3> pstn_progress_octets{{
    {{{"CodingStandard", 2}, {"", 1}, {"Location", 4}}},
    {{{"ProgressDescription", 7}}},
}};

constexpr PstnLayout pstn_layouts[] = {
    {"BearerCapability", "BCoctet", &PstnElements::bearers, pstn_bearer_octets},
    {"HighLayerCompatibility", "HLOctet", &PstnElements::high_layers, pstn_high_layer_octets},
    {"LowLayerCompatibility", "LLOctet", &PstnElements::low_layers, pstn_bearer_octets},
    {"ProgressIndicator", "ProgressOctet", &PstnElements::progress, pstn_progress_octets},
};

std::string pstn_octet_name(const PstnLayout& layout, std::size_t index) {
  return std::string(layout.octet_name) + static_cast<char>('3' + index);
}

/// The third octet must be that of layer 1. Q.931 can have layer 2 or 3 in its place, which the XML cannot
/// say.
bool belongs_at(std::size_t index, std::uint8_t octet) {
  return index != 2 || (octet & 0x60) == 0x20;
}

std::string in_tags(std::string_view name, const std::string& content) {
  return "<" + std::string(name) + ">" + content + "</" + std::string(name) + ">";
}

std::string write_pstn_octet(const PstnOctet& fields, std::uint8_t octet) {
  std::string text;
  int bit = 7;
  for (const auto& [name, bits] : fields) {
    std::string value;
    for (int i = 0; i < bits; ++i) {
      --bit;
      value += (octet >> bit & 1) != 0 ? '1' : '0';
    }
    if (!name.empty()) text += in_tags(name, value);
  }
  return text;
}

std::string write_pstn_element(const PstnLayout& layout, const std::vector<std::uint8_t>& contents) {
  std::string text;
  std::size_t index = 0;
  for (auto at = contents.begin(); at != contents.end() && index < 3 && layout.octets[index][0].bits > 0;) {
    if (!belongs_at(index, *at)) break;
    text += in_tags(pstn_octet_name(layout, index), write_pstn_octet(layout.octets[index], *at));
    ++index;
    at = std::find_if(at, contents.end(), [](std::uint8_t octet) { return octet >= 0x80; });
    if (at != contents.end()) ++at;
  }
  return index < mandatory_pstn_octets ? "" : in_tags(layout.name, text);
}

const xml::Element* pstn_child(const xml::Element& parent, std::string_view name) {
  for (const xml::Element& child : parent.children) {
    const bool respelt = name.ends_with("Cabability") && iequals(child.name, "InformationTransferCapability");
    if (respelt || iequals(child.name, name)) return &child;
  }
  return nullptr;
}

std::optional<std::uint8_t> read_pstn_octet(const PstnOctet& fields, const xml::Element& element) {
  unsigned octet = 1;  // It becomes the extension bit.
  for (const auto& [name, bits] : fields) {
    if (name.empty()) {
      octet <<= bits;
      continue;
    }
    const xml::Element* const field = pstn_child(element, name);
    if (field == nullptr || std::ssize(field->text) != bits) return std::nullopt;
    for (const char bit : field->text) {
      if (bit != '0' && bit != '1') return std::nullopt;
      octet = octet << 1 | (bit - '0');
    }
  }
  return static_cast<std::uint8_t>(octet);
}

std::vector<std::uint8_t> read_pstn_element(const PstnLayout& layout, const xml::Element& element) {
  std::vector<std::uint8_t> contents;
  for (const PstnOctet& fields : layout.octets) {
    const xml::Element* const child = pstn_child(element, pstn_octet_name(layout, contents.size()));
    const auto octet =
        child != nullptr && fields[0].bits > 0 ? read_pstn_octet(fields, *child) : std::nullopt;
    if (!octet || !belongs_at(contents.size(), *octet)) break;
    contents.push_back(*octet);
  }
  return contents;
}

}  // namespace

Body write_pstn_body(const PstnElements& elements) {
  std::string text =
      R"(<?xml version="1.0" encoding="UTF-8"?><PSTN xmlns="http://uri.etsi.org/ngn/params/xml/simservs/pstn">)";
  for (const PstnLayout& layout : pstn_layouts) {
    const PstnElements::List& list = elements.*layout.list;
    for (std::size_t i = 0; i < std::min(list.size(), most_pstn_repeats); ++i) {
      text += write_pstn_element(layout, list[i]);
    }
  }
  return {std::string(pstn_body_type), text + "</PSTN>", "signal;handling=optional"};
}

Result<PstnElements> read_pstn_body(std::string_view document) {
  const auto root = xml::parse(document);
  if (!root) return fail(root.error());
  if (!iequals(root->name, "PSTN")) return fail(Errc::Malformed, "its root is not <PSTN>");
  PstnElements elements;
  for (const xml::Element& child : root->children) {
    for (const PstnLayout& layout : pstn_layouts) {
      PstnElements::List& list = elements.*layout.list;
      if (!iequals(child.name, layout.name) || list.size() == most_pstn_repeats) continue;
      auto contents = read_pstn_element(layout, child);
      if (contents.size() >= mandatory_pstn_octets) list.push_back(std::move(contents));
    }
  }
  return elements;
}

}  // namespace gm::tr114
