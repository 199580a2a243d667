// Where each message from a device goes, and how a script gets hold of it.
#pragma once

#include <array>
#include <list>
#include <set>

#include "edge.hpp"
#include "gm/tr114/gate.hpp"
#include "registrar.hpp"
#include "relay.hpp"

namespace gm::testkit::detail {

class Core {
 public:
  using Filter = std::function<bool(const Received&)>;

  Core(EventLoop& loop, Runner runner, FailureHandler on_failure, NetworkOptions options);

  const NetworkOptions& options() const { return options_; }
  NetworkOptions& change_options();
  Registrar& registrar() { return registrar_; }
  TimePoint now() const { return loop_.now(); }

  Result<std::size_t> add_proxy(Platform& host, const ProxyOptions& options);
  /// It forgets what it has answered, too.
  void stop_proxy(std::size_t index);
  Edge& edge(std::size_t index) { return *edges_.at(index); }
  /// The proxy's end of the flow.
  Endpoint address(const Flow& flow) { return edge(flow.proxy).address(flow.protocol); }
  /// Adds the headers with which the far end of a dialog is reached.
  void add_route_and_contact(const Flow& flow, std::string_view tag, bool record_route, Draft& draft);
  /// For branches, tags and Call-IDs. All have one length, so that memory can be compared over time.
  std::string unique_word();

  void send(const Flow& flow, std::string_view text);
  /// Returns the text that it sent.
  std::string reply(const Received& request, int status, const Content& content, std::string_view tag);

  Received take(const Filter& wanted, Duration within);
  /// Like take(), but it is a failure if `what` does not come.
  Received expect(const Filter& wanted, Duration within, const std::string& what);
  void report(const std::string& text);
  void forget();

  std::function<bool(const Received&)> request_handler;
  std::vector<MessageObserver> observers;
  std::size_t keep_alives = 0;
  std::size_t arrivals = 0;                                 ///< Messages that were left for the script.
  std::array<std::size_t, sip::method_count + 1> served{};  ///< Requests that the registrar took, by method.

 private:
  void receive(const Flow& flow, std::string_view text);
  void note(const Flow& flow, bool from_device, const sip::MessageView& message);
  void check(const Flow& flow, const sip::MessageView& message);
  bool is_repeat(const Flow& flow, const sip::MessageView& message);
  bool serve(const Received& request);

  EventLoop& loop_;
  Runner runner_;
  FailureHandler on_failure_;
  NetworkOptions options_;
  std::optional<tr114::Gate> gate_;
  std::string preconditions_demanded_;                ///< The Call-ID of the last 421 that did so.
  std::set<std::string, std::less<>> tagless_calls_;  ///< The Call-IDs of dialogs in which we gave no tag.
  const Filter* awaited_ = nullptr;                   ///< What the script is waiting for.
  Registrar registrar_{loop_, options_};
  Relay relay_{*this};
  std::vector<std::unique_ptr<Edge>> edges_;
  std::list<Received> inbox_;
  struct Recent {
    TimePoint last_seen;
    std::string answer;  ///< Our last.
  };
  /// Messages by their key, for as long as they keep coming again.
  std::map<std::string, Recent> recent_;
  std::list<std::pair<TimePoint, std::string>> recent_order_;
  std::list<std::string> history_;
  std::uint64_t words_ = 0;
};

}  // namespace gm::testkit::detail
