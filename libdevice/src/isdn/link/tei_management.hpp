// The terminals of a bus, each with its data link: the assignment, check and removal of TEIs (Q.921 5.3).
#pragma once

#include <map>

#include "isdn/link/data_link.hpp"

namespace gm::device::isdn {

class TeiManagement {
 public:
  /// `owner` gets the frames of TEI management, and is the owner of each link.
  TeiManagement(Platform& platform, IsdnMode mode, const IsdnTiming& timing, LinkOwner& owner);

  /// Null for a TEI that no terminal has.
  DataLink* find(Tei tei);
  /// The same, but a new TEI gets a link if there is room.
  DataLink* admit(Tei tei);
  void receive(Bytes message);
  /// Checks whether exactly one terminal has that TEI, and removes it otherwise.
  void doubt(Tei tei);
  /// Layer 1 is down. The TEIs stay.
  void drop_links();

 private:
  enum class MessageType : std::uint8_t {
    Request = 1,
    Assigned = 2,
    Denied = 3,
    CheckRequest = 4,
    CheckResponse = 5,
    Remove = 6,
    Verify = 7,
  };
  struct Terminal {
    Terminal(EventLoop& loop, const IsdnTiming& timing, Tei tei, LinkOwner& owner)
        : link(loop, timing, tei, owner), t201(loop) {}

    DataLink link;
    Timer t201;       ///< Runs while its TEI is being checked.
    int answers = 0;  ///< To that check.
  };

  DataLink& add(Tei tei);
  void assign(std::uint16_t reference, Tei wanted);
  void check(Tei tei, bool is_repeat);
  void remove(Tei tei);
  void send(MessageType type, Tei tei, std::uint16_t reference = 0);

  EventLoop& loop_;
  IsdnMode mode_;
  const IsdnTiming& timing_;
  LinkOwner& owner_;
  std::map<Tei, Terminal> terminals_;
  Tei last_assigned_;
};

}  // namespace gm::device::isdn
