// Derives the agent's settings from the parameters' values.
#include <algorithm>

#include "provisioning/syntax.hpp"
#include "provisioning/values.hpp"
#include "text/text.hpp"

namespace gm::tr114::tr104 {
namespace {

struct Server {
  std::string host;
  std::uint32_t port = 0;

  std::string text() const { return port == 0 || host.empty() ? host : host + ":" + std::to_string(port); }
  // An ACS that wants NAPTR and SRV followed has no other way to say so, as the port has a default.
  bool is_just(std::string_view domain) const {
    return iequals(host, domain) && (port == 0 || port == 5060 || port == 5061);
  }
};

Result<Server> read_server(const Values& values, Field host, Field port) {
  return read_host(values.text({host})).map([&](std::string name) {
    return Server{std::move(name), values.number({port})};
  });
}

Result<> place_servers(const Values& values, const std::vector<LineSettings>& lines,
                       NetworkSettings& network) {
  const auto domain = read_host(values.text({Field::Domain}));
  if (!domain) return fail(domain.error());
  const auto outbound = read_server(values, Field::OutboundProxy, Field::OutboundProxyPort);
  if (!outbound) return fail(outbound.error());
  const auto proxy = read_server(values, Field::Proxy, Field::ProxyPort);
  if (!proxy) return fail(proxy.error());
  const auto registrar = read_server(values, Field::Registrar, Field::RegistrarPort);
  if (!registrar) return fail(registrar.error());

  network.domain = *domain;
  for (const LineSettings& line : lines) {
    if (network.domain.empty()) network.domain = line.account.domain;
  }
  if (network.domain.empty()) network.domain = registrar->host.empty() ? proxy->host : registrar->host;
  network.registrar = registrar->is_just(network.domain) ? "" : registrar->text();

  Server first_hop = outbound->host.empty() ? *proxy : *outbound;
  if (first_hop.host.empty() && values.is_written(Field::Registrar)) first_hop = *registrar;
  // The factory's proxy is meant as it stands, and so is an address.
  const bool is_literal = first_hop.text() == values.factory.network.proxy ||
                          first_hop.host.starts_with('[') || IpAddress::parse(first_hop.host);
  network.proxy = first_hop.is_just(network.domain) && !is_literal ? "" : first_hop.text();
  return {};
}

NetworkSettings network_numbers(const Values& values) {
  using std::chrono::milliseconds;
  using std::chrono::seconds;
  NetworkSettings network = values.factory.network;
  if (values.is_written(Field::Transport)) {
    const std::string transport = values.text({Field::Transport});
    network.transport = transport == "TLS"   ? TransportChoice::Tls
                        : transport == "TCP" ? TransportChoice::Tcp
                                             : TransportChoice::Udp;
  }
  network.local_port = Port{static_cast<std::uint16_t>(values.number({Field::LocalPort}))};
  network.expiry = seconds(values.number({Field::RegisterExpires}));
  network.retry_interval = seconds(values.number({Field::RetryInterval}));
  network.t1 = milliseconds(values.number({Field::T1}));
  network.t2 = milliseconds(values.number({Field::T2}));
  network.t4 = milliseconds(values.number({Field::T4}));
  return network;
}

MediaSettings media_settings(const Values& values) {
  const SrtpUse usual = values.factory.media.srtp;
  return {.first_port = Port{static_cast<std::uint16_t>(values.number({Field::FirstRtpPort}))},
          .last_port = Port{static_cast<std::uint16_t>(values.number({Field::LastRtpPort}))},
          .dscp = Dscp{static_cast<std::uint8_t>(values.number({Field::MediaDscp}))},
          .telephone_events = values.text({Field::DtmfMethod}) != "InBand",
          .event_payload_type = static_cast<std::uint8_t>(values.number({Field::EventPayloadType})),
          .srtp = !values.flag({Field::Srtp}) ? SrtpUse::Never
                  : usual == SrtpUse::Never   ? SrtpUse::WithTls
                                              : usual};
}

// Returns the instance numbers of the codecs, best first: by issue 2's list if there is one, and else by
// issue 1's priorities.
Result<std::vector<std::size_t>> codec_order(const Values& values, std::size_t line) {
  const std::size_t count = values.factory.speech.codecs.size();
  const std::string table = values.factory.options.root + "CodecProfile.";
  const std::string list = values.text({Field::CodecList});
  std::vector<std::size_t> order;
  for (std::string_view link : read_list(list)) {
    if (link.ends_with('.')) link.remove_suffix(1);
    const std::size_t codec =
        link.starts_with(table) ? read_unsigned(link.substr(table.size())).value_or(0) : 0;
    if (codec == 0 || codec > count || std::ranges::find(order, codec) != order.end()) {
      return fail(Errc::InvalidArgument, "the list of codecs names rows of " + table + ", each once");
    }
    order.push_back(codec);
  }
  if (!order.empty()) return order;
  while (order.size() < count) order.push_back(order.size() + 1);
  const auto rank = [&](std::size_t row) {
    return std::pair(values.number({Field::CodecPriority, line, row}), row);
  };
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return rank(a) < rank(b); });
  return order;
}

Result<LineMedia> line_media(const Values& values, std::size_t line) {
  const LineMedia& all = values.factory.speech;
  std::vector<std::chrono::milliseconds> times;
  for (std::size_t codec = 1; codec <= all.codecs.size(); ++codec) {
    const auto time = read_packet_time(values.text({Field::PacketTime, line, codec}), all.packet_time);
    if (!time) return fail(time.error());
    times.push_back(*time);
  }
  const auto order = codec_order(values, line);
  if (!order) return fail(order.error());
  LineMedia media;
  for (const std::size_t codec : *order) {
    if (!values.flag({Field::CodecEnable, line, codec})) continue;
    if (media.codecs.empty()) media.packet_time = times[codec - 1];  // An offer has only one packet time.
    media.codecs.push_back(all.codecs[codec - 1]);
  }
  if (media.codecs.empty()) return fail(Errc::InvalidArgument, "a line needs at least one codec");
  return media;
}

Result<Account> line_account(const Values& values, std::size_t line) {
  Account account{.auth_user = values.text({Field::User, line}),
                  .password = values.text({Field::Password, line}),
                  .enabled = values.flag({Field::NetworkEnable}) && values.flag({Field::Enable, line}) &&
                             values.flag({Field::CallControlEnable, line})};
  const auto identity = read_identity(values.text({Field::Uri, line}));
  if (!identity) return fail(identity.error());
  account.domain = identity->host;
  // The directory number and the URI must both be sound, and the URI wins.
  for (const std::string& number : {values.text({Field::Number, line}), identity->user}) {
    if (number.empty()) continue;
    auto user = values.factory.users.user_part(number);
    if (!user) return fail(user.error());
    account.user = std::move(*user);
  }
  // TR-104 issue 1 forms a missing URI from AuthUserName. Where accounts are numbers only a number will do,
  // since other names are often mail addresses.
  if (account.user.empty() && values.factory.options.model == DataModel::Tr104Issue1) {
    const UserRules& users = values.factory.users;
    const auto user = users.user_part(account.auth_user);
    if (user && (user->starts_with('+') || !users.accounts_are_numbers)) account.user = *user;
  }
  return account;
}

Result<LineSettings> line_settings(const Values& values, std::size_t line) {
  auto account = line_account(values, line);
  if (!account) return fail(account.error());
  auto media = line_media(values, line);
  if (!media) return fail(media.error());
  const LineSwitches switches{.withhold_number = values.flag({Field::Anonymous, line}),
                              .message_waiting = values.flag({Field::MessageWaiting, line})};
  if (switches.message_waiting && !values.factory.message_waiting) {
    return fail(Errc::Unsupported, "the device has no message-waiting indication");
  }
  return LineSettings{.account = std::move(*account), .media = std::move(*media), .switches = switches};
}

}  // namespace

Result<Settings> derive(const Values& values) {
  Settings settings{network_numbers(values), media_settings(values)};
  while (settings.lines.size() < values.factory.options.lines.size()) {
    auto line = line_settings(values, settings.lines.size() + 1);
    if (!line) return fail(line.error());
    settings.lines.push_back(std::move(*line));
  }
  if (auto placed = place_servers(values, settings.lines, settings.network); !placed)
    return fail(placed.error());
  for (LineSettings& line : settings.lines) {
    Account& account = line.account;
    if (iequals(account.domain, settings.network.domain)) account.domain.clear();
    // An ACS may enable a line first, and send the rest later. A local number cannot register (CALL-1).
    line.incomplete = account.enabled &&
                      (!values.factory.users.can_register(account.user) || settings.network.domain.empty());
    account.enabled = account.enabled && !line.incomplete;
  }
  return settings;
}

}  // namespace gm::tr114::tr104
