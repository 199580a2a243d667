// Makes two DAHDI spans that are wired to each other: channel 1 is an FXS port, and
// channel 2 its telephone. It is compiled with the kernel's headers, and holds the drivers' own copies to
// them.
#include <dahdi/user.h>
#include <fcntl.h>
#include <sys/socket.h>

#include <cstddef>
#include <cstdio>
#define __packed __attribute__((packed))
#include <mISDNif.h>

#include "dahdi/interface.hpp"
#include "misdn/socket.hpp"

namespace ours = gm::device::dahdi;
using gm::device::misdn::Primitive;
using gm::device::misdn::Protocol;

static_assert(ours::get_parameters == DAHDI_GET_PARAMS && ours::set_parameters == DAHDI_SET_PARAMS &&
              ours::set_hook == DAHDI_HOOK && ours::get_event == DAHDI_GETEVENT &&
              ours::set_tone_zone == DAHDI_SETTONEZONE && ours::set_buffers == DAHDI_SET_BUFINFO &&
              ours::specify_channel == DAHDI_SPECIFY && ours::set_linear == DAHDI_SETLINEAR &&
              ours::set_cadence == DAHDI_SETCADENCE && ours::transmit_on_hook == DAHDI_ONHOOKTRANSFER);
static_assert(offsetof(ours::Parameters, signalling) == offsetof(dahdi_params, sigtype) &&
              offsetof(ours::Parameters, is_off_hook) == offsetof(dahdi_params, rxisoffhook) &&
              offsetof(ours::Parameters, received_flash_ms) == offsetof(dahdi_params, rxflashtime) &&
              offsetof(ours::Parameters, debounce_ms) == offsetof(dahdi_params, debouncetime) &&
              offsetof(ours::Parameters, alarms) == offsetof(dahdi_params, chan_alarms));
static_assert(ours::fxo_signalling == __DAHDI_SIG_FXO && ours::pulse_digit == DAHDI_EVENT_PULSEDIGIT &&
              ours::event_waits == ELAST && ours::Hook::On == ours::Hook{DAHDI_ONHOOK} &&
              ours::Hook::Off == ours::Hook{DAHDI_OFFHOOK} && ours::Hook::Ring == ours::Hook{DAHDI_RING} &&
              ours::Hook::StopRinging == ours::Hook{DAHDI_RINGOFF});
static_assert(ours::Event::OnHook == ours::Event{DAHDI_EVENT_ONHOOK} &&
              ours::Event::OffHook == ours::Event{DAHDI_EVENT_RINGOFFHOOK} &&
              ours::Event::Flash == ours::Event{DAHDI_EVENT_WINKFLASH} &&
              ours::Event::Alarm == ours::Event{DAHDI_EVENT_ALARM} &&
              ours::Event::Removed == ours::Event{DAHDI_EVENT_REMOVED});
static_assert(Protocol::NetworkS0 == Protocol{ISDN_P_NT_S0} && Protocol::RawB == Protocol{ISDN_P_B_RAW} &&
              Protocol::TerminalLapd == Protocol{ISDN_P_LAPD_TE} &&
              Primitive::ActivateRequest == Primitive{PH_ACTIVATE_REQ} &&
              Primitive::ActivateIndication == Primitive{PH_ACTIVATE_IND} &&
              Primitive::ActivateConfirm == Primitive{PH_ACTIVATE_CNF} &&
              Primitive::DeactivateIndication == Primitive{PH_DEACTIVATE_IND} &&
              Primitive::DataRequest == Primitive{PH_DATA_REQ} &&
              Primitive::DataIndication == Primitive{PH_DATA_IND} &&
              Primitive::DataConfirm == Primitive{PH_DATA_CNF});

static int failure(const char* what) {
  std::perror(what);
  return 1;
}

int main() {
  const int control = open("/dev/dahdi/ctl", O_RDWR);
  for (int index = 0; index < 2; ++index) {
    dahdi_dynamic_span span{"loc", "1:0", 1, 0, 0};
    span.addr[2] = static_cast<char>('0' + index);
    dahdi_chanconfig channel{};
    channel.chan = index + 1;
    channel.sigtype = index == 0 ? DAHDI_SIG_FXOLS : DAHDI_SIG_FXSLS;
    channel.deflaw = DAHDI_LAW_ALAW;
    if (ioctl(control, DAHDI_DYNAMIC_CREATE, &span) < 0) return failure("span");
    if (ioctl(control, DAHDI_CHANCONFIG, &channel) < 0) return failure("channel");
  }
  dahdi_tone_def_header zone{0, 0, {1000, 4000}, "empty"};
  int first_zone = 0;
  if (ioctl(control, DAHDI_LOADZONE, &zone) < 0 || ioctl(control, DAHDI_DEFAULTZONE, &first_zone) < 0)
    return failure("zone");
}
