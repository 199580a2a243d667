#include "session/dialog_set.hpp"

namespace gm::sip::sessions {

std::size_t DialogSet::count_live() const {
  return static_cast<std::size_t>(std::ranges::count_if(dialogs_, &InviteDialog::live));
}

std::uint32_t DialogSet::highest_cseq() const {
  std::uint32_t highest = highest_removed_cseq_;
  for (const InviteDialog& dialog : dialogs_) highest = std::max(highest, dialog.dialog().local_cseq());
  return highest;
}

InviteDialog& DialogSet::add(std::shared_ptr<SessionFlow> flow, Dialog dialog, Role role,
                             Visibility visibility) {
  return dialogs_.emplace_back(session_, std::move(flow), std::move(dialog), role, visibility);
}

void DialogSet::remove_finished() {
  for (auto dialog = dialogs_.begin(); dialog != dialogs_.end();) {
    if (!dialog->finished()) {
      ++dialog;
      continue;
    }
    highest_removed_cseq_ = std::max(highest_removed_cseq_, dialog->dialog().local_cseq());
    dialog = dialogs_.erase(dialog);
  }
}

}  // namespace gm::sip::sessions
