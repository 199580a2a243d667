#include "network.h"

#include <cstdio>
#include <cstdlib>

#include "gm/platform/linux.hpp"
#include "gm/testkit/network.hpp"

using namespace gm;

struct network {  // NOLINT(readability-identifier-naming): C names it.
  std::unique_ptr<PollReactor> reactor = PollReactor::create().value();
  std::unique_ptr<LinuxPlatform> platform = LinuxPlatform::create(*reactor, make_openssl_crypto()).value();
  testkit::Network kit{platform->loop(),
                       testkit::runner(*reactor),
                       [](const std::string& text) {
                         std::fprintf(stderr, "the network complains: %s\n", text.c_str());
                         std::abort();
                       },
                       {.services = {.registrar = true, .routing = true}}};
  std::string address =
      kit.address(kit.add_proxy(*platform, {{IpAddress::loopback(Family::V4)}}).value()).to_string();
};

network* network_open() {
  auto* made = new network;
  made->kit.options().profile.features = tr114::Features::all();
  return made;
}

void network_close(network* self) {
  delete self;
}

const char* network_address(const network* self) {
  return self->address.c_str();
}

int network_descriptor(const network* self) {
  return self->reactor->descriptor();
}

void network_dispatch(network* self) {
  self->reactor->dispatch();
}

void network_add_account(network* self, const char* number, const char* password) {
  self->kit.add_account(number, password);
}

void network_notify(network* self, const char* number, const char* event, const char* type,
                    const char* body) {
  self->kit.request(sip::Method::Notify, number,
                    {std::string("Subscription-State: active\nEvent: ") + event, body, type});
}

void network_answer_others(network* self, int status, const char* type, const char* body) {
  self->kit.on_request(
      [status, content = testkit::Content{.body = body, .type = type}](const testkit::Received& request) {
        if (request->method() != sip::Method::Invite) return false;
        request.reply(status, content);
        return true;
      });
}
