/// @file
/// The rules of call transfer, which span several calls (SVC-5).
#pragma once

#include "trace/recent_map.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {

class TransferWatch {
 public:
  explicit TransferWatch(Judge& judge) : judge_(judge) {}

  void follow(Call& call, const Event& event);

 private:
  /// A call is known by the hash of its Call-ID and of the device's tag, as two devices may share a Call-ID.
  using Key = std::size_t;

  struct Party {
    std::string session_id;
    bool withholds_number = false;
    /// The CSeq of a received REFER that names an emergency number.
    std::optional<std::uint32_t> emergency_refer;
    /// When an INVITE came that is to replace this call. It is cleared by the final response to that INVITE.
    std::optional<Duration> replacement_offered;
  };

  void note_own_message(const Event& event, Party& party);
  void check_refer(Call& call, const Event& event, const Party& transferee);
  void follow_replacement(Call& call, const Event& event, Party& party);

  static constexpr std::size_t capacity = 4096;
  Judge& judge_;
  RecentMap<Key, Party> parties_{capacity};
  /// For the Call-ID of each pending INVITE with Replaces, the call that it names.
  RecentMap<std::size_t, Key> replaced_{capacity};
};

}  // namespace gm::check
