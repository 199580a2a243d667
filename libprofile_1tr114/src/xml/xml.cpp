#include "xml/xml.hpp"

#include <expat.h>

#include <algorithm>
#include <limits>
#include <memory>

#include "text/text.hpp"

namespace gm::tr114::xml {
namespace {

constexpr std::string_view white_space = " \t\r\n";

std::string_view without_prefix(std::string_view name) {
  const auto colon = name.rfind(':');
  return colon == std::string_view::npos ? name : name.substr(colon + 1);
}

/// Builds the tree from Expat's callbacks. Expat may make one or two more after it has been stopped, so each
/// looks at `refusal` first.
struct TreeBuilder {
  XML_Parser parser;
  std::vector<Element> open = std::vector<Element>(1);  // The first stands for the document.
  std::size_t elements = 0;
  std::optional<Error> refusal;

  void refuse(Errc code, const char* cause) {
    refusal.emplace(code, cause);
    XML_StopParser(parser, XML_FALSE);
  }

  static void on_start(void* user, const char* name, const char** attributes) {
    auto& self = *static_cast<TreeBuilder*>(user);
    if (self.refusal) return;
    if (self.open.size() > max_depth) return self.refuse(Errc::LimitExceeded, "XML is nested too deeply");
    if (++self.elements > max_elements) return self.refuse(Errc::LimitExceeded, "XML has too many elements");

    Element& element = self.open.emplace_back();
    element.name = without_prefix(name);
    for (; *attributes != nullptr; attributes += 2) {
      const std::string_view key = attributes[0];
      if (key == "xmlns" || key.starts_with("xmlns:")) continue;
      element.attributes.emplace_back(without_prefix(key), attributes[1]);
    }
  }

  static void on_end(void* user, const char* /*name*/) {
    auto& self = *static_cast<TreeBuilder*>(user);
    if (self.refusal) return;
    Element element = std::move(self.open.back());
    self.open.pop_back();
    element.text = std::string(trim(element.text));
    self.open.back().children.push_back(std::move(element));
  }

  static void on_text(void* user, const char* text, int length) {
    auto& self = *static_cast<TreeBuilder*>(user);
    if (!self.refusal) self.open.back().text.append(text, static_cast<std::size_t>(length));
  }

  static void on_doctype(void* user, const char*, const char*, const char*, int) {
    static_cast<TreeBuilder*>(user)->refuse(Errc::Unsupported, "XML with a DTD is refused");
  }
};

}  // namespace

const Element* Element::find(std::string_view path) const {
  const auto slash = path.find('/');
  for (const Element& child : children) {
    if (child.name != path.substr(0, slash)) continue;
    if (slash == std::string_view::npos) return &child;
    if (const Element* found = child.find(path.substr(slash + 1))) return found;
  }
  return nullptr;
}

std::string_view Element::text_of(std::string_view path) const {
  const Element* found = find(path);
  return found != nullptr ? std::string_view(found->text) : std::string_view();
}

std::optional<std::string_view> Element::attribute(std::string_view local_name) const {
  for (const auto& [key, value] : attributes) {
    if (key == local_name) return value;
  }
  return std::nullopt;
}

Result<Element> parse(std::string_view document) {
  // A blank line before the XML declaration is a common slip in SIP bodies.
  const std::size_t skipped = std::min(document.find_first_not_of(white_space), document.size());
  document.remove_prefix(skipped);
  if (document.size() > static_cast<std::size_t>(std::numeric_limits<int>::max())) {
    return fail(Errc::LimitExceeded, "XML is too long");
  }

  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr),
                                                                       XML_ParserFree);
  if (!parser) return fail(Errc::System, "no memory for an XML parser");
  TreeBuilder builder{parser.get()};
  XML_SetUserData(parser.get(), &builder);
  XML_SetElementHandler(parser.get(), TreeBuilder::on_start, TreeBuilder::on_end);
  XML_SetCharacterDataHandler(parser.get(), TreeBuilder::on_text);
  XML_SetStartDoctypeDeclHandler(parser.get(), TreeBuilder::on_doctype);

  if (XML_Parse(parser.get(), document.data(), static_cast<int>(document.size()), XML_TRUE) ==
      XML_STATUS_OK) {
    return std::move(builder.open.front().children.front());
  }
  Error error = builder.refusal.value_or(
      Error(Errc::Malformed, std::string("XML: ") + XML_ErrorString(XML_GetErrorCode(parser.get()))));
  error.offset =
      skipped + static_cast<std::size_t>(std::max<XML_Index>(XML_GetCurrentByteIndex(parser.get()), 0));
  return fail(std::move(error));
}

}  // namespace gm::tr114::xml
