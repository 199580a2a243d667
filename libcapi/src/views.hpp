// The library's values as C structs. Each view points into its source, which must outlive it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gm/c/agent.h"
#include "gm/tr114/services.hpp"

namespace gm::capi {

gm_result result_of(Errc code);
gm_codec codec_of(std::optional<rtp::Codec> codec);
gm_identity view_of(const tr114::Identity& identity);
gm_statistics view_of(const rtp::Statistics& statistics);
gm_service_status view_of(gm_agent agent, const tr114::ServiceStatus& status);

/// A C struct, with what its pointers point to.
template <class Struct>
class View {
 public:
  View() = default;
  View(const View&) = delete;
  View& operator=(const View&) = delete;

  const Struct* get() const { return &struct_; }

 protected:
  Struct struct_{};
};

class EndView : public View<gm_call_end> {
 public:
  explicit EndView(const tr114::CallEnd& end);

 private:
  gm_statistics statistics_{};
};

class CallView : public View<gm_call_status> {
 public:
  CallView(gm_agent agent, const tr114::CallStatus& status);

 private:
  std::string state_name_;
  gm_identity remote_;
  std::optional<EndView> end_;
};

class IncomingView : public View<gm_incoming_call> {
 public:
  IncomingView(gm_agent agent, const tr114::IncomingCall& call);

 private:
  gm_identity caller_;
  gm_identity diverted_from_{};
  std::vector<gm_header> headers_;
};

class LineView : public View<gm_line_status> {
 public:
  LineView(gm_agent agent, const tr114::RegistrationEvent& event);

 private:
  std::string state_name_;
  std::string cause_;
  std::string proxy_;
};

/// The last result of each function that returns a pointer.
struct KeptResults {
  tr114::CallStatus call;
  std::optional<CallView> call_view;
  tr114::RegistrationEvent line;
  std::optional<LineView> line_view;
  gm_statistics statistics{};
  gm_service_status services{};
};

}  // namespace gm::capi
