// The table of codes, read both ways: from keys to a service, and from a request to keys.
#include <algorithm>

#include "gm/tr114/policy.hpp"
#include "gm/tr114/profile.hpp"
#include "tables/service_codes.hpp"

namespace gm::tr114 {
namespace {

constexpr std::string_view code_digits = "0123456789";
constexpr std::string_view code_letters = "PQNCTA";

// The keys with an X for each digit of a PIN, if they fit the pattern.
std::optional<std::string> fitted(std::string_view pattern, std::string_view keys) {
  std::string shown;
  for (const char wanted : pattern) {
    std::size_t length = keys.starts_with(wanted == 'A' ? '0' : wanted) ? 1 : 0;
    if (wanted != 'A' && code_letters.find(wanted) != std::string_view::npos) {
      length = std::min(keys.find_first_not_of(code_digits), keys.size());
    }
    if (length == 0) return std::nullopt;
    shown += wanted == 'P' || wanted == 'Q' ? std::string(length, 'X') : std::string(keys.substr(0, length));
    keys.remove_prefix(length);
  }
  if (!keys.empty()) return std::nullopt;
  return shown;
}

std::string_view without_privacy_prefixes(const CallRules& rules, std::string_view keys) {
  for (std::size_t before = 0; before != keys.size();) {
    before = keys.size();
    for (const std::string* prefix : {&rules.restrict_prefix, &rules.present_prefix}) {
      if (keys.starts_with(*prefix)) keys.remove_prefix(prefix->size());
    }
  }
  return keys;
}

// The keys that a letter of a pattern stands for. They are empty if the request lacks that field.
std::string field_for(char letter, const ServiceRequest& request) {
  const auto dialled = [](const std::string& number) {
    return number.size() > 1 && number.starts_with('+') ? "00" + number.substr(1) : number;
  };
  switch (letter) {
    case 'P': return request.pin;
    case 'Q': return request.new_pin;
    case 'N': return dialled(request.number);
    case 'C': return dialled(request.caller);
    case 'T': return request.delay ? std::to_string(request.delay->count()) : "";
    case 'A': return request.all_lines ? "0" : "";
    default: return {letter};
  }
}

bool has_same_fields(std::string_view pattern, const ServiceRequest& request) {
  return std::ranges::all_of(code_letters, [&](char letter) {
    return (pattern.find(letter) == std::string_view::npos) == field_for(letter, request).empty();
  });
}

// The digits that name the service in a code: 43 in `*#43#`. It is empty if the keys are no service code.
std::string_view service_digits(std::string_view keys) {
  const std::size_t start = keys.find_first_not_of("*#");
  if (start == 0 || start == std::string_view::npos) return {};
  return keys.substr(start, keys.find_first_not_of(code_digits, start) - start);
}

}  // namespace

const ServiceCode* find_device_code(const Profile& profile, std::string_view keys) {
  keys = without_privacy_prefixes(profile.calls, keys);
  if (const ServiceCode* whole = find_code(profile.services, keys)) {
    return whole->place == ServicePlace::Device ? whole : nullptr;
  }
  const std::string_view digits = service_digits(keys);
  if (digits.empty()) return nullptr;
  for (const ServiceCode& code : profile.services.codes) {
    if (code.place == ServicePlace::Device && service_digits(code.pattern) == digits) return &code;
  }
  return nullptr;
}

const ServiceCode* find_code(const ServiceRules& rules, std::string_view keys) {
  for (const ServiceCode& code : rules.codes) {
    if (fitted(code.pattern, keys)) return &code;
  }
  return nullptr;
}

Result<ServiceKeys> service_keys(const ServiceRules& rules, const ServiceRequest& request) {
  // The network takes a delay of 5 to 60 s (1TR114 D.10.1.1.3).
  if (request.delay && (request.delay->count() < 5 || request.delay->count() > 60)) {
    return fail(Errc::InvalidArgument, "the delay is 5 to 60 s");
  }
  for (const char letter : code_letters) {
    if (field_for(letter, request).find_first_not_of(code_digits) != std::string::npos) {
      return fail(Errc::InvalidArgument, "a PIN or a number in a service code has only digits");
    }
  }
  std::string forms;
  for (const ServiceCode& code : rules.codes) {
    if (code.service != request.service || code.action != request.action) continue;
    forms.append(" ").append(code.pattern);
    if (!has_same_fields(code.pattern, request)) continue;
    ServiceKeys result{.place = code.place};
    for (const char letter : code.pattern) result.keys += field_for(letter, request);
    return result;
  }
  if (forms.empty()) return fail(Errc::Unsupported, "this network has no code for that");
  return fail(Errc::InvalidArgument, "the request's fields fit none of the code's forms:" + forms);
}

std::string hide_pins(const Profile& profile, std::string_view keys) {
  if (keys.find(':') != std::string_view::npos) return redact(keys);
  const std::string_view code = without_privacy_prefixes(profile.calls, keys);
  std::string shown(keys.substr(0, keys.size() - code.size()));
  if (const ServiceCode* known = find_code(profile.services, code))
    return shown + *fitted(known->pattern, code);

  const std::size_t start = code.find_first_of(code_digits, code.find_first_of("*#"));
  if (start == std::string_view::npos) return std::string(keys);
  // No service has more than three digits, so any further ones are a PIN whose star was left out.
  const std::size_t end = std::min({code.find_first_not_of(code_digits, start), start + 3, code.size()});
  shown += code.substr(0, end);
  for (const char key : code.substr(end))
    shown += code_digits.find(key) == std::string_view::npos ? key : 'X';
  return shown;
}

KeysVerdict judge_keys(const Profile& profile, std::string_view keys) {
  using Action = KeysVerdict::Action;
  const CallRules& rules = profile.calls;
  KeysVerdict verdict{.action = Action::Dial, .number = std::string(keys)};
  if (is_emergency_number(rules, keys)) return verdict;

  if (const ServiceCode* code = keys.ends_with('#') ? find_code(profile.services, keys) : nullptr) {
    if (code->place != ServicePlace::Device) return verdict;
    return {.action = Action::Local,
            .request = {.service = code->service,
                        .action = code->action,
                        .all_lines = code->pattern.find('A') != std::string_view::npos}};
  }

  std::string_view rest = keys;
  for (const std::string* prefix : {&rules.restrict_prefix, &rules.present_prefix}) {
    if (rest.size() == keys.size() && keys.starts_with(*prefix)) rest.remove_prefix(prefix->size());
  }
  if (!rest.ends_with('#') || rest.find_first_not_of("*#") == std::string_view::npos) {
    verdict.action = Action::Collect;
  } else if (!rest.starts_with('*') && !rest.starts_with('#')) {
    // The # after a number is dropped. A code keeps it, as the network may know codes that the table lacks.
    verdict.number.pop_back();
  }
  return verdict;
}

}  // namespace gm::tr114
