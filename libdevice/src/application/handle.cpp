// ApplicationPort checks the handle and the keys, and passes each call on.
#include "application/port.hpp"

namespace gm::device {
namespace {

Result<Handset*> handset_of(const std::weak_ptr<detail::ApplicationFront>& weak) {
  const auto front = weak.lock();
  return front ? front->handset() : fail(Errc::NotFound, "no such port");
}

/// Spaces, dashes and brackets are dropped here, so that the policy sees the number that is dialled.
Result<std::string> only_keys(std::string_view text) {
  if (text.starts_with('+') && text.find("(0)") != std::string_view::npos)
    return fail(Errc::InvalidArgument, "a number in global form has no \"(0)\"");
  std::string keys(text);
  std::erase_if(keys, [](char c) { return std::string_view(" -./()").find(c) != std::string_view::npos; });
  if (keys.find_first_not_of("0123456789*#+ABCD") != std::string::npos)
    return fail(Errc::InvalidArgument, "the keys are the digits, *, #, A to D, and + before a number");
  return keys;
}

}  // namespace

Result<> ApplicationPort::dial(std::string_view keys) {
  return handset_of(front_).and_then([&](Handset* handset) {
    return only_keys(keys).and_then([&](const std::string& number) { return handset->dial(number); });
  });
}

Result<> ApplicationPort::press(std::string_view keys) {
  return handset_of(front_).and_then([&](Handset* handset) {
    return only_keys(keys).map([&](const std::string& pressed) { handset->press(pressed); });
  });
}

Result<> ApplicationPort::answer() {
  return handset_of(front_).and_then([](Handset* handset) { return handset->answer(); });
}

Result<> ApplicationPort::reject() {
  return handset_of(front_).and_then([](Handset* handset) { return handset->reject(); });
}

Result<> ApplicationPort::hang_up() {
  return handset_of(front_).map([](Handset* handset) { handset->on_hook(); });
}

Result<> ApplicationPort::hold() {
  return handset_of(front_).and_then([](Handset* handset) { return handset->hold(); });
}

Result<> ApplicationPort::run(CallCommand command) {
  return handset_of(front_).and_then([&](Handset* handset) { return handset->run(command); });
}

}  // namespace gm::device
