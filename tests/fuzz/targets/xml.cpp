// XML bodies: the tree, and those who read it.
#include "xml/xml.hpp"

#include "gm/tr114/pstn.hpp"
#include "registration/reginfo.hpp"
#include "seeds.hpp"
#include "services/charges.hpp"

namespace gm::fuzz {
namespace {

std::size_t count_elements(const tr114::xml::Element& element, std::size_t depth) {
  require(depth <= tr114::xml::max_depth, "the depth is within the limit");
  std::size_t count = 1;
  for (const auto& child : element.children) count += count_elements(child, depth + 1);
  return count;
}

void run_xml(std::string_view document) {
  const auto root = tr114::xml::parse(document);
  if (!root) return;
  require(count_elements(*root, 1) <= tr114::xml::max_elements, "the elements are within the limit");
  const auto news =
      tr114::read_news(*root, {[](std::string_view aor) { return aor.starts_with("sip:"); },
                               "sip:+493023125001@198.51.100.23:5060;transport=tcp", "urn:uuid:1"});
  require(news.time.count() >= 0, "no time is negative");

  if (const auto elements = tr114::read_pstn_body(document)) {
    const auto again = tr114::read_pstn_body(tr114::write_pstn_body(*elements).content);
    require(again && *again == *elements, "a written PSTN body reads the same");
  }
  for (const auto& event : tr114::read_charges({}, document).value_or(std::vector<tr114::ChargeEvent>())) {
    if (!event.charged) continue;
    const auto amount = event.charged->amount;
    const std::string text = tr114::to_string(amount);
    // A zero that is written before the point may be one digit too many.
    const auto again = tr114::parse_decimal(text);
    require(again ? again->units == amount.units && again->scale == amount.scale : amount.scale == 18,
            "an amount is written as it was read", text);
  }
}

}  // namespace

Target xml_target() {
  return {"xml", run_xml, [] { return bodies("+xml"); }, {"<", "\n", " "}};
}

}  // namespace gm::fuzz
