/// @file
/// What stands behind Sessions: it owns the sessions, finds them, and frames each of their transitions.
#pragma once

#include <map>

#include "session/session.hpp"

namespace gm::sip::detail {

class SessionTable final : sessions::InputSink {
 public:
  using Session = sessions::Session;
  using InviteDialog = sessions::InviteDialog;

  /// A dialog and its session, or neither.
  struct Found {
    Session* session = nullptr;
    InviteDialog* dialog = nullptr;
  };

  SessionTable(Stack& stack, Sessions::Handler handler);
  SessionTable(const SessionTable&) = delete;
  SessionTable& operator=(const SessionTable&) = delete;
  ~SessionTable() = default;

  Result<SessionId> invite(const Flow& flow, InviteOptions invite, SessionOptions options);
  Result<std::size_t> compact_invite_size(const Flow& flow, InviteOptions invite, SessionOptions options);
  Result<SessionDialog> admit(IncomingRequest& request, SessionOptions options);
  /// Hands a request to the dialog that it belongs to, and returns whether there is one.
  bool receive(IncomingRequest& request);
  void release(SessionId id, const Extras& extras);
  void on_flows_changed();
  /// Completes a transition. After it, the session may be gone.
  void conclude(Session& session);

  /// Ended sessions too.
  Session* find(SessionId id);
  /// Only a dialog that the user may still use.
  Found find(DialogId id);
  /// The latest dialog with this Call-ID that is `wanted`, ended ones included.
  template <class Predicate>
  Found find_dialog(std::string_view call_id, Predicate wanted) {
    for (auto [entry, last] = by_call_id_.equal_range(hash_of(call_id)); entry != last; ++entry) {
      if (InviteDialog* dialog = entry->second->dialogs().find_latest(wanted)) return {entry->second, dialog};
    }
    return {};
  }
  bool busy() const;
  std::size_t size() const { return sessions_.size(); }

 private:
  using CallIdIndex = std::multimap<std::size_t, Session*>;
  struct Entry {
    template <class... Arguments>
    explicit Entry(Arguments&&... arguments) : session(std::forward<Arguments>(arguments)...) {}

    Session session;
    CallIdIndex::iterator in_index;
  };

  static std::size_t hash_of(std::string_view call_id) { return std::hash<std::string_view>{}(call_id); }

  void on_input(SessionId id, const sessions::Input& input, const sessions::Trigger& trigger) override;
  void fill_in_defaults(InviteOptions& invite, SessionOptions& options) const;
  Result<> check_room(const SessionOptions& options) const;
  Session& add(const Flow& flow, std::string_view call_id, SessionOptions&& options);
  bool is_ahead_of_response(const MessageView& request) const;

  sessions::SessionEvents events_;
  const sessions::SessionServices services_;
  const std::shared_ptr<const SessionConfig> default_config_;
  CallIdIndex by_call_id_;
  std::map<SessionId, Entry> sessions_;
  std::uint64_t last_id_ = 0;
};

}  // namespace gm::sip::detail
