// An ISDN terminal on libpri, for a port of gm-iad: gm-isdn-terminal SOCKET ptp|ptmp NAME
//
// It reads commands from standard input, and prints libpri's events as JSON. What it hears on a B channel is
// appended to NAME-1.raw or NAME-2.raw. lab/isdn.py has the commands.
#include <poll.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <string_view>

extern "C" {
#include <libpri.h>
}

namespace {

constexpr int most_calls = 32;
constexpr int first_incoming = 16;  ///< The test numbers its own calls, below this.
constexpr int fcs_size = 2;         ///< libpri leaves room for it in each frame.
constexpr int any_channel = 0xff;

int bus = -1;
pri* stack = nullptr;
q931_call* calls[most_calls];
int next_incoming = first_incoming;
FILE* heard[3];
FILE* spoken[3];
unsigned char packet[8192];
int packet_size = 0;
int lose_every = 0;
int frames = 0;
bool damage_cause = false;

bool loses_frame() {
  return lose_every > 0 && ++frames % lose_every == 0;
}

int read_frame(pri* /*stack*/, void* buffer, int room) {
  if (packet_size - 1 + fcs_size > room) return 0;
  std::memcpy(buffer, packet + 1, packet_size - 1);
  return packet_size - 1 + fcs_size;
}

int write_frame(pri* /*stack*/, void* buffer, int size) {
  unsigned char out[1024] = {0};
  std::memcpy(out + 1, buffer, size - fcs_size);
  // In a DISCONNECT, the length of the cause now points past the end.
  if (damage_cause && size > 12 && out[8] == 0x45 && out[9] == 0x08) out[10] = 0x7f;
  if (!loses_frame()) send(bus, out, 1 + size - fcs_size, MSG_NOSIGNAL);
  return size;
}

void speak(int channel, int count) {
  unsigned char out[sizeof packet] = {static_cast<unsigned char>(channel)};
  for (int i = 1; i <= count; ++i) {
    int octet = std::fgetc(spoken[channel]);
    if (octet == EOF && std::fseek(spoken[channel], 0, SEEK_SET) == 0) octet = std::fgetc(spoken[channel]);
    out[i] = static_cast<unsigned char>(octet);
  }
  send(bus, out, 1 + count, MSG_NOSIGNAL);
}

int id_of(const q931_call* call) {
  for (int id = 0; id < most_calls; ++id) {
    if (call != nullptr && calls[id] == call) return id;
  }
  return -1;
}

void print_money(const char* name, int id, const pri_aoc_amount& amount, const char* currency,
                 pri_aoc_time time = {}) {
  std::printf(R"({"event":"%s","call":%d,"cost":%ld,"multiplier":%d,"currency":"%s","time":[%ld,%d]})"
              "\n",
              name, id, amount.cost, amount.multiplier, currency, time.length, time.scale);
}

void print_subcommands(int id, const pri_subcommands* all) {
  for (int i = 0; all != nullptr && i < all->counter_subcmd; ++i) {
    const auto& [kind, value] = all->subcmd[i];
    if (kind == PRI_SUBCMD_AOC_S && value.aoc_s.item[0].rate_type == PRI_AOC_RATE_TYPE_DURATION) {
      const pri_aoc_duration& rate = value.aoc_s.item[0].rate.duration;
      print_money("aoc_s", id, rate.amount, rate.currency, rate.time);
    } else if (kind == PRI_SUBCMD_AOC_D) {
      print_money("aoc_d", id, value.aoc_d.recorded.money.amount, value.aoc_d.recorded.money.currency);
    } else if (kind == PRI_SUBCMD_AOC_E) {
      print_money("aoc_e", id, value.aoc_e.recorded.money.amount, value.aoc_e.recorded.money.currency);
    } else if (kind == PRI_SUBCMD_AOC_CHARGING_REQ_RSP) {
      std::printf(R"({"event":"aoc_granted","call":%d,"follows":%d})"
                  "\n",
                  id, value.aoc_request_response.charging_response == PRI_AOC_REQ_RSP_CHARGING_INFO_FOLLOWS);
    } else if (kind == PRI_SUBCMD_CONNECTED_LINE) {
      std::printf(R"({"event":"connected_line","call":%d,"number":"%s"})"
                  "\n",
                  id, value.connected_line.id.number.str);
    }
  }
}

template <class Event>
void print(const char* name, const Event& event, int cause = 0) {
  const int id = id_of(event.call);
  print_subcommands(id, event.subcmds);
  std::printf(R"({"event":"%s","call":%d,"channel":%d,"cause":%d})"
              "\n",
              name, id, event.channel & 0xff, cause);
}

void offered(const pri_event_ring& ring) {
  const int id = next_incoming;
  next_incoming = id + 1 == most_calls ? first_incoming : id + 1;
  calls[id] = ring.call;
  std::printf(
      R"({"event":"setup","call":%d,"channel":%d,"calling":"%s","restricted":%d,"called":"%s","bearer":%d})"
      "\n",
      id, ring.channel & 0xff, ring.callingnum,
      (ring.callingpres & PRI_PRES_RESTRICTION) == PRI_PRES_RESTRICTED, ring.callednum, ring.ctype);
}

void cleared(const pri_event_hangup& hangup) {
  print(hangup.e == PRI_EVENT_HANGUP_REQ ? "disconnect" : "released", hangup, hangup.cause);
  const int id = id_of(hangup.call);
  if (id >= 0 && hangup.e != PRI_EVENT_HANGUP_REQ) calls[id] = nullptr;
  if (hangup.e != PRI_EVENT_HANGUP_ACK) pri_hangup(stack, hangup.call, hangup.cause);
}

void handle(const pri_event* event) {
  switch (event == nullptr ? 0 : event->e) {
    case PRI_EVENT_DCHAN_UP: std::puts(R"({"event":"up"})"); break;
    case PRI_EVENT_RESTART_ACK: std::puts(R"({"event":"restarted"})"); break;
    case PRI_EVENT_RING: return offered(event->ring);
    case PRI_EVENT_SETUP_ACK: return print("setup_ack", event->setup_ack);
    case PRI_EVENT_PROCEEDING: return print("proceeding", event->proceeding);
    case PRI_EVENT_RINGING: return print("alerting", event->ringing);
    case PRI_EVENT_ANSWER:
      print("connect", event->answer);
      pri_connect_ack(stack, event->answer.call, 0);
      break;
    case PRI_EVENT_CONNECT_ACK: return print("connect_ack", event->connect_ack);
    case PRI_EVENT_HOLD_ACK: return print("held", event->hold_ack);
    case PRI_EVENT_RETRIEVE_ACK: return print("retrieved", event->retrieve_ack);
    case PRI_EVENT_FACILITY: return print("facility", event->facility);
    case PRI_EVENT_HANGUP_REQ:
    case PRI_EVENT_HANGUP:
    case PRI_EVENT_HANGUP_ACK: return cleared(event->hangup);
    default: break;
  }
}

void set_up(int id, char* called, char* calling, const char* flags) {
  const auto has = [&](const char* flag) { return std::strstr(flags, flag) != nullptr; };
  pri_sr* const request = pri_sr_new();
  pri_sr_set_channel(request, any_channel, 0, 0);
  pri_sr_set_bearer(request,
                    has("data")   ? PRI_TRANS_CAP_DIGITAL
                    : has("wide") ? PRI_TRANS_CAP_7K_AUDIO
                                  : PRI_TRANS_CAP_SPEECH,
                    has("data")   ? -1
                    : has("wide") ? PRI_LAYER_1_G722_G725
                                  : PRI_LAYER_1_ALAW);
  if (has("keypad")) {
    pri_sr_set_keypad_digits(request, called);
  } else {
    if (has("overlap")) called[0] = '\0';
    pri_sr_set_called(request, called, PRI_UNKNOWN, !has("overlap"));
  }
  pri_sr_set_caller(request, calling, nullptr, PRI_UNKNOWN,
                    has("restricted") ? PRI_PRES_RESTRICTED : PRI_PRES_ALLOWED);
  if (has("aoc")) pri_sr_set_aoc_charging_request(request, PRI_AOC_REQUEST_D);
  calls[id] = pri_new_call(stack);
  pri_setup(stack, calls[id], request);
  pri_sr_free(request);
}

void obey(const char* line) {
  char word[32] = "";
  char texts[3][256] = {};
  unsigned number = 0;
  std::sscanf(line, "%31s %u %255s %255s %255s", word, &number, texts[0], texts[1], texts[2]);
  const std::string_view command = word;
  const int id = static_cast<int>(number % most_calls);
  if (command == "call") set_up(id, texts[0], texts[1], texts[2]);
  if (command == "digit") pri_information(stack, calls[id], texts[0][0]);
  if (command == "alert") pri_acknowledge(stack, calls[id], 0, 0);
  if (command == "answer") pri_answer(stack, calls[id], 0, 0);
  if (command == "hangup") pri_hangup(stack, calls[id], std::atoi(texts[0]));
  if (command == "hold") pri_hold(stack, calls[id]);
  if (command == "retrieve") pri_retrieve(stack, calls[id], 0);
  if (command == "transfer") pri_channel_bridge(calls[id], calls[std::atoi(texts[0]) % most_calls]);
  if (command == "restart") pri_reset(stack, id);
  if (command == "lose") lose_every = id;
  if (command == "damage") damage_cause = id != 0;
  if (command == "say" && (id == 1 || id == 2)) {
    if (spoken[id] != nullptr) std::fclose(spoken[id]);
    spoken[id] = std::fopen(texts[0], "rb");
    // Half a second ahead, so that a busy machine leaves no gap.
    if (spoken[id] != nullptr) speak(id, 4000);
  }
}

bool read_bus() {
  packet_size = static_cast<int>(recv(bus, packet, sizeof packet, 0));
  if (packet_size <= 0) return false;
  const int channel = packet[0];
  if (channel == 0 && !loses_frame()) handle(pri_check_event(stack));
  if (channel == 1 || channel == 2) {
    std::fwrite(packet + 1, 1, packet_size - 1, heard[channel]);
    if (spoken[channel] != nullptr) speak(channel, packet_size - 1);
  }
  return true;
}

void say_aside(pri* /*stack*/, char* text) {
  std::fprintf(stderr, "libpri: %s", text);
}

}  // namespace

int main(int count, char** arguments) {
  if (count != 4) return std::fputs("usage: gm-isdn-terminal SOCKET ptp|ptmp NAME\n", stderr), 2;
  sockaddr_un address{.sun_family = AF_UNIX};
  std::snprintf(address.sun_path, sizeof address.sun_path, "%s", arguments[1]);
  bus = socket(AF_UNIX, SOCK_SEQPACKET, 0);
  if (connect(bus, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0)
    return std::perror(arguments[1]), 1;
  for (const int channel : {1, 2}) {
    char path[256];
    std::snprintf(path, sizeof path, "%s-%d.raw", arguments[3], channel);
    heard[channel] = std::fopen(path, "ab");
    if (heard[channel] == nullptr) return std::perror(path), 1;
  }
  // Unbuffered input keeps poll() true to what is left to read.
  std::setvbuf(stdin, nullptr, _IONBF, 0);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);

  pri_set_message(say_aside);
  pri_set_error(say_aside);
  stack = pri_new_bri_cb(bus, std::string_view(arguments[2]) == "ptp", PRI_CPE, PRI_SWITCH_EUROISDN_E1,
                         read_frame, write_frame, nullptr);
  pri_set_overlapdial(stack, 1);
  pri_facility_enable(stack);
  pri_hold_enable(stack, 1);
  pri_aoc_events_enable(stack, 1);
  pri_connect_ack_enable(stack, 1);
  pri_hangup_fix_enable(stack, 1);

  for (char line[1024];;) {
    pollfd watched[] = {{bus, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    poll(watched, 2, 50);
    if (watched[0].revents != 0 && !read_bus()) return 0;
    if (watched[1].revents != 0) {
      if (std::fgets(line, sizeof line, stdin) == nullptr) return 0;
      obey(line);
    }
    handle(pri_schedule_run(stack));
  }
}
