// A reactor as a vendor writes it, here on libevent.
#pragma once

#include <event2/event.h>

#include "gm/platform/reactor.hpp"

namespace gm::test {

class LibeventReactor final : public MainLoop {
 public:
  Result<std::unique_ptr<Watch>> watch(int descriptor, ReadyHandler handler) override {
    return std::make_unique<EventPair>(*base_, descriptor, std::move(handler));
  }

 private:
  using Event = std::unique_ptr<event, decltype(&event_free)>;

  class EventPair final : public Watch {
   public:
    EventPair(event_base& base, int descriptor, ReadyHandler handler)
        : handler_(std::move(handler)),
          read_(event_new(&base, descriptor, EV_READ | EV_PERSIST, on_event, this), event_free),
          write_(event_new(&base, descriptor, EV_WRITE | EV_PERSIST, on_event, this), event_free) {}

    void want(bool read, bool write) override {
      read ? event_add(read_.get(), nullptr) : event_del(read_.get());
      write ? event_add(write_.get(), nullptr) : event_del(write_.get());
    }

   private:
    static void on_event(evutil_socket_t /*descriptor*/, short what, void* self) {
      static_cast<EventPair*>(self)->handler_((what & EV_READ) != 0 ? Ready::Read : Ready::Write);
    }

    ReadyHandler handler_;
    Event read_;
    Event write_;
  };

  void run_one(std::optional<Duration> limit) override {
    const Event timeout(evtimer_new(base_.get(), [](evutil_socket_t, short, void*) {}, nullptr), event_free);
    if (limit) {
      const timeval span{limit->count() / 1'000'000, limit->count() % 1'000'000};
      evtimer_add(timeout.get(), &span);
    }
    event_base_loop(base_.get(), EVLOOP_ONCE);
  }

  std::unique_ptr<event_base, decltype(&event_base_free)> base_{event_base_new(), event_base_free};
};

}  // namespace gm::test
