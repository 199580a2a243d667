#include "registration/reg_event.hpp"

#include "gm/sip/body.hpp"
#include "registration/reginfo.hpp"

namespace gm::tr114 {
namespace {

constexpr std::string_view reginfo_type = "application/reginfo+xml";

}  // namespace

RegEvent::RegEvent(sip::Stack& stack, const RegistrationRules& rules, const ProxyChooser& chooser,
                   std::function<void(const xml::Element&)> on_reginfo)
    : stack_(stack),
      on_reginfo_(std::move(on_reginfo)),
      subscription_(stack, rules, chooser, {"reg", reginfo_type},
                    {.on_notify = [this](const sip::MessageView& notify) { on_notify(notify); },
                     .on_new_subscription = [this] { version_.reset(); }}) {}

void RegEvent::on_notify(const sip::MessageView& notify) {
  const auto part = sip::find_part(notify, reginfo_type, stack_.options().limits);
  if (!part || !*part) return;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "reginfo") {
    const std::string cause = root ? "its root is not reginfo" : root.error().cause;
    return stack_.platform().log().write(LogLevel::Warning, "line", "ignoring a reg event: " + cause);
  }

  // An old document is dropped, and a gap calls for the full state (RFC 3680 5.2).
  if (const auto version = number_attribute(*root, "version")) {
    if (version_ && *version < *version_) return;
    if (version_ && *version - *version_ > 1 && root->attribute("state") != "full") {
      subscription_.renew();
    }
    version_ = version;
  }
  const auto on_reginfo = on_reginfo_;  // The copy outlives this object, which the handler may destroy.
  on_reginfo(*root);
}

}  // namespace gm::tr114
