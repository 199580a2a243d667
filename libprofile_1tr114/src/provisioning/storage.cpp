#include "provisioning/storage.hpp"

#include "provisioning/syntax.hpp"

namespace gm::tr114::tr104 {
namespace {

// Every later release must read this format, which docs/provisioning.md describes.
constexpr std::string_view format_name = "format=";
constexpr std::string_view format_line = "format=1\n";

std::string_view store_key(DataModel model) {
  return model == DataModel::Tr104Issue1 ? "tr-104/1" : "tr-104/2";
}

}  // namespace

// Each value is stored as a line `path=value`. No value holds a control character.
Result<> save(StateStore& store, DataModel model, const std::vector<Name>& names, const Written& written) {
  std::string text(format_line);
  for (const Name& name : names) {
    if (const auto found = written.find(name.key); found != written.end()) {
      text.append(name.path).append("=").append(found->second).append("\n");
    }
  }
  return store.get(store_key(model)).value_or("") == text ? Result<>{} : store.set(store_key(model), text);
}

Written load(const StateStore& store, DataModel model, const std::vector<Name>& names, const Log& log) {
  const std::string text = store.get(store_key(model)).value_or("");
  std::string_view rest = text;
  if (rest.starts_with(format_line)) {
    rest.remove_prefix(format_line.size());
  } else if (rest.starts_with(format_name)) {
    log.write(LogLevel::Error, "provisioning",
              "the stored settings are from a later release, and are not used");
    return {};
  }
  Written written;
  bool skipped = false;
  while (!rest.empty()) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    const std::size_t equals = line.find('=');
    const Name* name = equals == std::string_view::npos ? nullptr : find_name(names, line.substr(0, equals));
    if (name != nullptr && name->row->access == Access::Write) {
      if (auto value = canonical(*name->row, line.substr(equals + 1))) {
        written[name->key] = std::move(*value);
        continue;
      }
    }
    skipped = true;
  }
  if (skipped) log.write(LogLevel::Warning, "provisioning", "some stored parameters do not fit this device");
  return written;
}

Written without_tuning(Written written) {
  std::erase_if(written, [](const auto& entry) {
    switch (entry.first.field) {
      case Field::RegisterExpires:
      case Field::RegistrationPeriod:
      case Field::RetryInterval:
      case Field::T1:
      case Field::T2:
      case Field::T4:
      case Field::FirstRtpPort:
      case Field::LastRtpPort:
      case Field::CodecList:
      case Field::CodecEnable:
      case Field::CodecPriority:
      case Field::PacketTime:
      case Field::MessageWaiting: return true;
      default: return false;
    }
  });
  return written;
}

}  // namespace gm::tr114::tr104
