// Accounts and bindings.
#pragma once

#include <map>

#include "draft.hpp"
#include "gm/testkit/network.hpp"

namespace gm::testkit::detail {

struct Binding {
  std::string contact;
  Flow flow;
  TimePoint expires;
};

class Registrar {
 public:
  Registrar(EventLoop& loop, const NetworkOptions& options) : loop_(loop), options_(options) {}

  void add_account(const std::string& number, const std::string& password) { passwords_[number] = password; }
  /// 200, 401 or 403.
  int judge(const sip::MessageView& request, Hashes& hashes) const;
  /// The value of WWW-Authenticate or Proxy-Authenticate.
  std::string challenge() const;

  /// Makes or removes the binding, and lists it in the response.
  void accept(const Received& request, const Content& content, Draft& response);
  /// Takes `+49...`, `0049...` and `0...`.
  const Binding* find(std::string_view number) const;

 private:
  void list(const Binding& binding, const sip::Contact& requested, Draft& response) const;

  EventLoop& loop_;
  const NetworkOptions& options_;
  std::map<std::string, std::string, std::less<>> passwords_;
  std::map<std::string, Binding, std::less<>> bindings_;
};

}  // namespace gm::testkit::detail
