// The events for the application, which are delivered from the loop and in order.
#pragma once

#include <algorithm>
#include <map>
#include <memory>

#include "gm/device/exchange.hpp"
#include "gm/platform/detail/event_queue.hpp"

namespace gm::device {

struct ReportHandlers : ExchangeHandlers {
  /// For the gateways, which name calls by the agent's ids. A port's call that follows a REFER is two of the
  /// agent's calls, and this reports both.
  std::function<void(const PortCallEvent&)> on_agent_call{};
};

class Reports {
 public:
  template <class Handlers, class Event>
  using Handler = std::function<void(const Event&)> Handlers::*;

  Reports(EventLoop& loop, ReportHandlers handlers)
      : handlers_(std::make_shared<const ReportHandlers>(std::move(handlers))),
        queue_(loop, [](Task& report) { report(); }) {}

  const ReportHandlers& handlers() const { return *handlers_; }
  void add_port(PortId port, ApplicationHandlers handlers) {
    ports_[port] = std::make_shared<const ApplicationHandlers>(std::move(handlers));
  }
  /// Its handlers are not called again.
  void remove_port(PortId port) { ports_.erase(port); }

  /// `reports.add(&ExchangeHandlers::on_link, {port, tei, true});`
  template <class Handlers, class Event>
  void add(Handler<Handlers, Event> handler, std::type_identity_t<Event> event) {
    if (!(*handlers_.*handler)) return;
    // The task shares the handlers, since the one that is running may destroy the exchange.
    queue_.push([this, handlers = handlers_, handler, event = std::move(event)]() mutable {
      (*handlers.*handler)(without_removed_agent(event));
    });
  }

  /// For the handler of the event's port, if that is an application port.
  template <class Event>
  void add_for_port(Handler<ApplicationHandlers, Event> handler, const Event& event) {
    const auto port = ports_.find(event.port);
    if (port == ports_.end() || !(*port->second.*handler)) return;
    queue_.push([this, weak = std::weak_ptr(port->second), handler, copy = event]() mutable {
      if (const auto handlers = weak.lock()) (*handlers.*handler)(without_removed_agent(copy));
    });
  }

  /// For that one, and then for the exchange's.
  template <class Event>
  void add_for_port(Handler<ApplicationHandlers, Event> own, Handler<ExchangeHandlers, Event> general,
                    const std::type_identity_t<Event>& event) {
    add_for_port(own, event);
    add(general, event);
  }

  void add_error(PortId port, Error error) { add(&ExchangeHandlers::on_error, {port, std::move(error)}); }

  /// The events that still wait lose their pointers to it, as it may be destroyed before they are delivered.
  void forget_agent(const tr114::UserAgent& agent) {
    removed_agents_.push_back(&agent);
    queue_.push([this] { removed_agents_.erase(removed_agents_.begin()); });
  }

 private:
  template <class Event>
  const Event& without_removed_agent(Event& event) const {
    if constexpr (requires { event.line.agent; }) {
      if (std::ranges::count(removed_agents_, event.line.agent) > 0) event.line = {};
    }
    return event;
  }

  std::vector<const tr114::UserAgent*> removed_agents_;
  std::shared_ptr<const ReportHandlers> handlers_;
  std::map<PortId, std::shared_ptr<const ApplicationHandlers>> ports_;
  gm::detail::EventQueue<Task> queue_;
};

}  // namespace gm::device
