#include "transport/transport.hpp"

namespace gm::sip::detail {

Parsed<std::shared_ptr<Message>> stamp_via(const MessageView& request, const Endpoint& source) {
  const Via& via = request.via();
  if (!via.has_rport && via.received.empty() && host_address(via.host) == source.address)
    return std::make_shared<Message>(request);

  const std::string_view text = request.text();
  const auto end = static_cast<std::size_t>(via.text.data() - text.data()) + via.text.size();
  const auto params =
      via.params.empty() ? end : static_cast<std::size_t>(via.params.text.data() - text.data());
  std::string stamped;
  stamped.reserve(text.size() + 64);
  stamped = text.substr(0, params);
  for (const Param& param : via.params) {
    if (iequals(param.name, "received") || iequals(param.name, "rport")) continue;
    const std::string_view quote = param.quoted ? "\"" : "";
    stamped.append(";").append(param.name);
    if (param.quoted || !param.value.empty())
      stamped.append("=").append(quote).append(param.value).append(quote);
  }
  stamped.append(";received=").append(source.address.to_string());
  if (via.has_rport) stamped.append(";rport=").append(std::to_string(source.port.value));
  stamped.append(text.substr(end));
  // The limits were applied to the message as it came.
  const std::size_t size = stamped.size();
  auto message = Message::parse(std::move(stamped), {.max_bytes = size, .max_headers = size});
  if (!message) return tl::unexpected(message.error());
  return std::make_shared<Message>(std::move(*message));
}

Port response_port(const Via& via, const Flow& flow) {
  if (via.has_rport && !flow.reliable()) return flow.remote().port;
  return via.port.value_or(flow.protocol() == WireProtocol::Tls ? Port{5061} : Port{5060});
}

}  // namespace gm::sip::detail
