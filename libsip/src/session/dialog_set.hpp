/// @file
/// The dialogs that have come of one INVITE.
#pragma once

#include <algorithm>

#include "session/dialog/invite_dialog.hpp"

namespace gm::sip::sessions {

/// Owns the dialogs of a session, in the order of their making. An ended one stays until it is finished.
class DialogSet {
 public:
  explicit DialogSet(SessionScope& session) : session_(session) {}

  auto begin() { return dialogs_.begin(); }
  auto end() { return dialogs_.end(); }
  auto begin() const { return dialogs_.begin(); }
  auto end() const { return dialogs_.end(); }
  bool empty() const { return dialogs_.empty(); }
  std::size_t size() const { return dialogs_.size(); }
  std::size_t count_live() const;
  /// The highest CSeq of our requests in any dialog, also in one that is gone.
  std::uint32_t highest_cseq() const;

  InviteDialog& add(std::shared_ptr<SessionFlow> flow, Dialog dialog, Role role,
                    Visibility visibility = Visibility::Visible);
  /// The first one that is `wanted`, or null.
  template <class Predicate>
  InviteDialog* find_if(Predicate wanted) {
    const auto found = std::ranges::find_if(dialogs_, wanted);
    return found == dialogs_.end() ? nullptr : &*found;
  }
  /// The last one that is `wanted`, or null. A dialog that was ended and made anew is there twice.
  template <class Predicate>
  InviteDialog* find_latest(Predicate wanted) {
    const auto found = std::find_if(dialogs_.rbegin(), dialogs_.rend(), wanted);
    return found == dialogs_.rend() ? nullptr : &*found;
  }
  InviteDialog* find(DialogId id) {
    return find_if([&](const InviteDialog& dialog) { return dialog.id() == id; });
  }

  void remove_finished();

 private:
  SessionScope& session_;
  std::list<InviteDialog> dialogs_;
  std::uint32_t highest_removed_cseq_ = 0;
};

}  // namespace gm::sip::sessions
