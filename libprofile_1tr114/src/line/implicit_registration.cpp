#include "line/implicit_registration.hpp"

namespace gm::tr114 {
namespace {

bool is_implicit_through(const Registration& line, const Registration& other) {
  return line.phase() == Registration::Phase::Implicit && line.latest().covered_by == other.identity().line;
}

bool binding_includes(const Registration& other, const Registration& line) {
  return &other != &line && other.registered() && other.binding() != nullptr &&
         other.binding()->includes(line.identity());
}

/// Whether the line is about to send a REGISTER that another line's binding would save it.
bool is_about_to_register(const Registration& line) {
  return line.phase() == Registration::Phase::Active && !line.awaits_response() &&
         line.binding() == nullptr && line.latest().state != RegistrationState::Unregistered;
}

}  // namespace

Registration* registering_line(Registrations lines, const Registration& line) {
  for (const auto& other : lines) {
    if (other->binding() == nullptr) continue;
    if (other.get() == &line || is_implicit_through(line, *other)) return other.get();
  }
  return nullptr;
}

const Registration* line_that_includes(Registrations lines, const Registration& line) {
  for (const auto& other : lines) {
    if (binding_includes(*other, line)) return other.get();
  }
  return nullptr;
}

void review_implicit_registrations(Registrations lines, const Registration& changed) {
  release_implicit_registrations(lines, changed);
  for (const auto& line : lines) {
    if (is_about_to_register(*line) && binding_includes(changed, *line))
      line->join_implicit_registration(changed);
  }
}

void release_implicit_registrations(Registrations lines, const Registration& changed) {
  for (const auto& line : lines) {
    if (!is_implicit_through(*line, changed)) continue;
    const Registration* other = line_that_includes(lines, *line);
    other != nullptr ? line->join_implicit_registration(*other) : line->leave_implicit_registration(changed);
  }
}

void distribute_reginfo(Registrations lines, Registration& registering, const xml::Element& reginfo,
                        std::string_view instance) {
  // All of it is read first, and the registering line acts last, since its news changes the other lines.
  std::vector<std::pair<Registration*, BindingNews>> affected;
  const Binding& binding = *registering.binding();
  for (const auto& line : lines) {
    if (registering_line(lines, *line) != &registering) continue;
    const auto is_own = [&](std::string_view aor) { return line->identity().is_named_by(aor); };
    const BindingNews news = read_news(reginfo, {is_own, binding.grant().contact, instance});
    if (news.kind == BindingNews::Kind::Nothing) continue;
    affected.emplace(line.get() == &registering ? affected.end() : affected.begin(), line.get(), news);
    if (news.kind != BindingNews::Kind::Shortened) registering.exclude(line->identity());
  }
  for (const auto& [line, news] : affected) {
    (news.kind == BindingNews::Kind::Shortened ? &registering : line)->on_binding_news(news);
  }
}

LineRoutePtr route_of(const Registration& line, const Binding& binding) {
  if (line.binding() == &binding) return binding.route();
  auto route = std::make_shared<LineRoute>(*binding.route());
  route->line = line.identity().line;
  route->user = line.identity().user;
  route->identity = line.identity().uri;
  return route;
}

LineRoutePtr registered_route(const LineTable& table, LineId line) {
  const Registration* found = table.find(line);
  if (found == nullptr || !found->registered()) return nullptr;
  const Registration* registering = registering_line(table.lines(), *found);
  return registering != nullptr && registering->registered() ? route_of(*found, *registering->binding())
                                                             : nullptr;
}

}  // namespace gm::tr114
