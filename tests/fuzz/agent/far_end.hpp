// The network's side of a script. It remembers what the device has sent, so that a step needs to say only how
// its message differs from one that fits.
#pragma once

#include <deque>

#include "agent/premises.hpp"
#include "gm/testkit/network.hpp"

namespace gm::fuzz {

/// Removes a word, and the blank after it, from the front of a line.
std::string_view take_word(std::string_view& text);
/// The same for a number. Any other word counts as zero.
unsigned take_number(std::string_view& text);

class FarEnd {
 public:
  FarEnd(Simulation& simulation, const Setup& setup);

  /// The steps r, R, n, q, x, b and p. `text` is what follows the letter.
  void reply(std::string_view text, bool reliably);
  void request(std::string_view text);
  void request_in_dialog(std::string_view text);
  void damage_next(std::string_view text);
  void send_raw(std::string_view text);
  void send_media(std::string_view bytes);

  /// Lets each dialog learn from the responses that have come.
  void read_responses();
  void set_proxy_running(std::size_t proxy, bool running);
  /// From now on it is a sound network, which registers the device and refuses all else.
  void behave();

  bool emergency_call_seen = false;

 private:
  struct Dialog {
    testkit::Leg leg;
    testkit::Received response;  ///< The latest.
  };

  void add_proxy(const std::string& number);
  bool take_request(const testkit::Received& request);
  void observe(const testkit::Flow& flow, bool from_device, const sip::MessageView& message);
  testkit::Content content_of(std::string_view text) const;
  std::string expand(std::string_view text) const;
  /// Runs `send`, and does to its message what damage_next() asked for.
  void transmit(const std::function<void()>& send);

  Simulation& simulation_;
  Setup setup_;
  testkit::Network network_;
  std::unique_ptr<UdpSocket> media_socket_;
  std::vector<bool> running_;
  bool behaves_ = false;

  std::vector<testkit::Received> requests_;
  std::deque<Dialog> dialogs_;
  std::map<std::pair<std::size_t, char>, std::size_t> forks_;  ///< Dialogs, by request and letter.
  testkit::Flow flow_;
  std::string latest_from_device_, latest_to_device_, device_contact_, device_sdp_;
  std::string_view damage_;
};

}  // namespace gm::fuzz
