// Translates a terminal's hold (EN 300 141), three-party conference (EN 300 188) and transfer (EN 300 369) to
// the exchange's. A request that the far end can refuse is answered once it has agreed or refused.
#pragma once

#include <map>

#include "isdn/codec/rose.hpp"
#include "isdn/interworking/channel_pool.hpp"

namespace gm::device::isdn {

class TerminalServices {
 public:
  TerminalServices(const PortParts& parts, const ChannelPool& channels, std::list<Call>& calls)
      : parts_(parts), channels_(channels), calls_(calls) {}

  void hold(Call& call);
  void retrieve(Call& call, const Message& message);
  /// Answers the invocations in the message's Facility elements.
  void serve(Call& call, const Message& message);
  void on_event(Call& call, const CallEvent& event);
  /// Follows what has happened to the calls meanwhile. It runs before a finished call is destroyed.
  void settle();

 private:
  /// What one call has asked for, and has not been told yet.
  struct Requests {
    explicit Requests(EventLoop& loop) : retrieval(loop) {}

    Timer retrieval;
    std::optional<Invoke> conference;
    std::optional<Invoke> transfer;
    std::int32_t link_id = 0;
  };

  Requests& requests_of(const Call& call);
  bool is_retrieving(const Call& call);
  void acknowledge_retrieval(Call& call);
  void on_resume_answered(Call& call, bool accepted);
  /// Each returns the answer, or nothing if that comes later.
  Octets serve(Call& call, const Invoke& invoke);
  Octets begin_conference(Call& call, const Invoke& invoke);
  Octets end_conference(Call& call, const Invoke& invoke);
  Octets transfer(Call& call, const Invoke& invoke);
  /// The one other call of this terminal for which `wanted` holds.
  Call* sibling(const Call& call, const std::function<bool(const Call&)>& wanted) const;
  bool has_link_id(std::int32_t id) const;
  std::int32_t unused_link_id();

  const PortParts& parts_;
  const ChannelPool& channels_;
  std::list<Call>& calls_;
  std::map<const Call*, Requests> requests_;
  std::int32_t last_link_id_ = 0;
};

}  // namespace gm::device::isdn
