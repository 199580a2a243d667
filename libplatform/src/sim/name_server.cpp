#include "sim/name_server.hpp"

namespace gm::sim {
namespace {

std::string zone_key(std::string_view name) {
  if (name.ends_with('.')) name.remove_suffix(1);
  std::string key(name);
  for (char& c : key) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return key;
}

}  // namespace

void NameServer::set(std::string_view name, DnsType type, std::vector<DnsRecord> records,
                     std::chrono::seconds ttl) {
  zone_[{zone_key(name), type}] = {std::move(records), ttl};
}

void NameServer::observe(std::function<void(std::string_view, DnsType)> observer) {
  observe_questions([observer = std::move(observer)](const DnsQuestion& question) {
    observer(question.name, question.type);
  });
}

void NameServer::observe_questions(std::function<void(const DnsQuestion&)> observer) {
  observers_.push_back(std::move(observer));
}

std::optional<DnsAnswer> NameServer::ask(const DnsQuestion& question) const {
  for (const auto& observer : observers_) observer(question);
  if (down_) return std::nullopt;
  const auto found = zone_.find({zone_key(question.name), question.type});
  return found == zone_.end() ? DnsAnswer{} : found->second;
}

}  // namespace gm::sim
