// The value of each setting: what was written, or else the factory's.
#pragma once

#include <map>

#include "provisioning/names.hpp"
#include "provisioning/settings.hpp"

namespace gm::tr114::tr104 {

// These are the settings of the device before anything was written.
struct Factory {
  ProvisioningOptions options;
  NetworkSettings network;
  MediaSettings media;
  LineMedia speech;
  UserRules users;
  Dscp signalling_dscp;
  bool call_waiting = true;
  bool message_waiting = false;
};

// These are the values that were written, each in its canonical form.
using Written = std::map<Key, std::string>;

class Values {
 public:
  Values(const Factory& defaults, const Written& written) : factory(defaults), written_(written) {}

  std::string text(const Key& key) const;
  // The key may not be that of a status parameter.
  std::string text(const Name& name) const;
  std::uint32_t number(const Key& key) const;
  bool flag(const Key& key) const;
  bool is_written(Field field) const { return written_.contains({field}); }

  const Factory& factory;

 private:
  std::string of_network(Field field) const;
  std::string of_media(const Key& key) const;
  std::string of_line(const Key& key) const;

  const Written& written_;
};

// An error says which values do not fit together. The result is not yet held to what the agent can do.
Result<Settings> derive(const Values& values);

}  // namespace gm::tr114::tr104
