#include "session/base/events.hpp"

namespace gm::sip::sessions {
namespace {

bool is_part_of(std::string_view text, const MessageView* message) {
  if (message == nullptr) return false;
  const std::string_view whole = message->text();
  return std::less_equal()(whole.data(), text.data()) &&
         std::less()(text.data(), whole.data() + whole.size());
}

}  // namespace

SessionEvents::SessionEvents(EventLoop& loop, Sessions::Handler handler, InputSink& inputs)
    : queue_(loop, [handler = std::move(handler), &inputs](const Entry& entry) {
        const SessionEvent& event = entry.event;
        if (entry.is_marker) {
          inputs.on_input(event.session, {Input::Kind::EventsDelivered, event.dialog}, {});
        } else if (handler) {
          handler(event);
        }
      }) {}

void SessionEvents::push(const SessionEvent& event) {
  Entry entry{event};
  entry.event.message = trigger_.message;
  if (event.status == 0) entry.event.status = trigger_.status;
  if (event.error == nullptr) entry.event.error = trigger_.error;
  if (event.error != nullptr ||
      (!event.description.empty() && !is_part_of(event.description, trigger_.message))) {
    entry.copies = std::make_unique<Copies>(Copies{std::string(event.description), {}});
    entry.event.description = entry.copies->description;
    if (event.error != nullptr) entry.event.error = &entry.copies->error.emplace(*event.error);
  }
  queue_.push(std::move(entry));
}

void SessionEvents::push_marker(SessionId session, DialogId dialog) {
  queue_.push({.event = {.session = session, .dialog = dialog}, .is_marker = true});
}

void SessionEvents::drop(SessionId session) {
  queue_.drop_if([&](const Entry& entry) { return entry.event.session == session; });
}

}  // namespace gm::sip::sessions
