// One Stack in virtual time, facing a peer that is nothing but sockets and does only what the test says.
#pragma once

#include <gtest/gtest.h>

#include <deque>

#include "gm/platform/simulation.hpp"
#include "gm/sip/framer.hpp"
#include "gm/sip/stack.hpp"

namespace gm::sip::test {

using namespace std::chrono_literals;
using Words = std::vector<std::string>;
using Milliseconds = std::vector<long>;

inline Endpoint endpoint(std::string_view text) {
  return Endpoint::parse(text).value();
}

/// `INVITE` or `200`.
inline std::string word_for(const MessageView& message) {
  return message.is_request() ? std::string(message.method_name()) : std::to_string(message.status());
}

class WirePeer {
 public:
  WirePeer(SimulatedHost& on, const Endpoint& at) : host(on), address(at) {
    udp = host.network()
              .open_udp({at}, {[this](Bytes data, const Endpoint& from) {
                          source = from;
                          over_stream = false;
                          record(as_text(data));
                        }})
              .value();
    listener =
        host.network().listen({at}, [this](std::unique_ptr<Stream> one) { adopt(std::move(one)); }).value();
  }

  void adopt(std::unique_ptr<Stream> stream) {
    ++open_streams;
    over_stream = true;
    stream->set_handlers({.on_data =
                              [this, framer = std::make_shared<Framer>()](Bytes data) {
                                over_stream = true;
                                bytes += as_text(data);
                                framer->append(as_text(data));
                                for (Frame frame; (frame = framer->next()).kind != Frame::Kind::Incomplete;) {
                                  ASSERT_NE(frame.kind, Frame::Kind::Broken);
                                  if (frame.kind == Frame::Kind::Message) record(frame.text);
                                }
                              },
                          .on_closed = [this](const Error&) { --open_streams; }});
    streams.push_back(std::move(stream));
  }

  /// The way that the last message came.
  void send(std::string_view text) {
    EXPECT_TRUE(over_stream ? streams.back()->send(as_bytes(text)) : udp->send(as_bytes(text), source));
  }

  /// What arrived since the last call.
  Words take() {
    Words words;
    for (; taken_ < messages.size(); ++taken_) words.push_back(word_for(messages[taken_]));
    return words;
  }
  const Message& last() const { return messages.at(messages.size() - 1); }
  /// When each message arrived, counted from the first.
  Milliseconds rhythm() const {
    Milliseconds offsets;
    for (const TimePoint time : times) offsets.push_back(static_cast<long>((time - times[0]) / 1ms));
    return offsets;
  }

  SimulatedHost& host;
  Endpoint address;
  Endpoint source;
  bool over_stream = false;
  std::unique_ptr<UdpSocket> udp;
  std::unique_ptr<Listener> listener;
  std::vector<std::unique_ptr<Stream>> streams;
  int open_streams = 0;
  std::string bytes;  ///< All that came on streams.
  std::deque<Message> messages;
  std::vector<TimePoint> times;  ///< Of datagrams and of messages on streams.
  Words unparsed;

 private:
  void record(std::string_view text) {
    times.push_back(host.loop().now());
    if (auto message = Message::parse(std::string(text))) return messages.push_back(std::move(*message));
    unparsed.emplace_back(text);
  }

  std::size_t taken_ = 0;
};

class WireTest : public ::testing::Test {
 protected:
  /// Makes the stack from `options` and `handlers`, and a flow to the peer.
  void start(WireProtocol protocol = WireProtocol::Udp) {
    if (!handlers.on_request) {
      handlers.on_request = [this](IncomingRequest& request) {
        events.push_back(word_for(request.message));
        if (request.transaction) served.push_back(std::move(request.transaction));
      };
    }
    stack = std::make_unique<Stack>(device, options, handlers);
    flow = stack->open_flow({peer.address, protocol}).value();
    peer.source = flow.local();
    settle();
  }

  void settle() { sim.run_for(10ms); }

  static Builder request(Method method, std::uint32_t cseq = 1, std::string_view call_id = "call") {
    Builder made = Builder::request(method, "sip:bob@ims.test");
    made.address(HeaderId::From, "sip:alice@ims.test")
        .param("tag", "from")
        .address(HeaderId::To, "sip:bob@ims.test");
    return made.add(HeaderId::CallId, call_id).cseq(cseq, method);
  }

  /// Handlers that write to `events`.
  ClientHandlers recorder() {
    return {[this](const MessageView& response) { events.push_back(word_for(response)); },
            [this](const Error& error) {
              events.emplace_back("failure");
              failure = error;
            },
            [this] { events.emplace_back("end"); }};
  }

  /// From the device.
  ClientTransaction send(Builder message, const RequestOptions& with = {}) {
    ClientTransaction sent = stack->send_request(flow, std::move(message), recorder(), with).value();
    settle();
    return sent;
  }

  /// From the peer.
  void deliver(std::string_view text) {
    peer.send(text);
    settle();
  }
  void deliver(const Builder& message) { deliver(message.finish_text().value()); }
  void answer(const MessageView& to, int status, const Builder& extra = {}, std::string_view tag = "to") {
    deliver(Builder::response(to, status, tag).append(extra));
  }
  void answer(int status, const Builder& extra = {}) { answer(peer.last(), status, extra); }
  Builder from_peer(Builder message, std::string_view branch = "z9hG4bK1") const {
    return message.via(via_transport(flow.protocol()), peer.address.to_string(), branch);
  }

  Words take_events() { return std::exchange(events, {}); }

  Simulation sim;
  SimulatedHost& device = sim.add_host("192.0.2.10", "2001:db8::10");
  WirePeer peer{sim.add_host("192.0.2.1", "2001:db8::1"), endpoint("192.0.2.1:5060")};
  Words events;
  std::optional<Error> failure;
  StackOptions options;
  StackHandlers handlers;
  std::unique_ptr<Stack> stack;
  Flow flow;
  std::deque<ServerTransaction> served;
};

}  // namespace gm::sip::test
