// Acknowledged operation with one terminal (Q.921 5.5 to 5.8). One frame is outstanding at a time, which is
// the default window for signalling on a basic access.
#pragma once

#include <list>

#include "gm/device/isdn.hpp"
#include "isdn/codec/frame.hpp"

namespace gm::device::isdn {

class LinkOwner : public IsdnLinkInput {
 public:
  virtual void transmit(const Frame& frame) = 0;
  /// Q.921 II.3: an error that hints at a TEI which two terminals have, or none.
  virtual void doubt(Tei tei) = 0;

 protected:
  ~LinkOwner() = default;
};

class DataLink {
 public:
  DataLink(EventLoop& loop, const IsdnTiming& timing, Tei tei, LinkOwner& owner)
      : timing_(timing), tei_(tei), owner_(owner), timer_(loop) {}

  void receive(const Frame& frame);
  /// These two never call IsdnLinkInput.
  void establish();
  void send(Bytes message);
  /// Layer 1 or the TEI has gone.
  void drop();

 private:
  enum class State : std::uint8_t { Released, Establishing, Established, Recovering };

  bool is_up() const { return state_ == State::Established || state_ == State::Recovering; }
  void reestablish();
  void begin();
  void receive_supervisory(const Frame& frame);
  void receive_information(const Frame& frame);
  bool take_acknowledgement(std::uint8_t number);
  void pump();
  void poll();
  void on_timeout();
  void wait(Duration time);
  void transmit(FrameType type, bool command, bool poll, Bytes information = {});

  const IsdnTiming& timing_;
  Tei tei_;
  LinkOwner& owner_;
  Timer timer_;  ///< T200 or T203: they never run together.

  State state_ = State::Released;
  std::list<Octets> queue_;        ///< The first has the number V(A).
  std::uint8_t acknowledged_ = 0;  ///< V(A)
  std::uint8_t expected_ = 0;      ///< V(R)
  int repeats_ = 0;
  bool first_was_sent_ = false;
  bool awaiting_ = false;  ///< T200 runs for the first of the queue, or for a busy terminal.
  bool peer_busy_ = false;
  bool rejecting_ = false;
  bool owes_acknowledgement_ = false;
};

}  // namespace gm::device::isdn
