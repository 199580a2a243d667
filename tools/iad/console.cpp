#include "console.hpp"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>

namespace gm::iad {
namespace {

sigset_t ending_signals() {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&set, signal);
  return set;
}

int open_signals() {
  const sigset_t set = ending_signals();
  return signalfd(-1, &set, SFD_CLOEXEC);
}

/// What is typed at the terminal is then meant for another program.
bool is_in_background() {
  const pid_t foreground = tcgetpgrp(STDIN_FILENO);
  return foreground > 0 && foreground != getpgrp();
}

}  // namespace

void Console::block_signals() {
  const sigset_t set = ending_signals();
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  // A reader that has gone, a file-size limit and a terminal that has us in the background then fail one
  // read or write, in place of ending or stopping the program.
  for (const int signal : {SIGPIPE, SIGXFSZ, SIGTTIN, SIGTTOU}) std::signal(signal, SIG_IGN);
}

bool Console::signal_is_pending() {
  const sigset_t set = ending_signals();
  const timespec no_wait{};
  return sigtimedwait(&set, nullptr, &no_wait) > 0;
}

Console::Console(EventLoop& loop, std::function<void(const std::string&)> on_input,
                 std::function<void()> on_signal)
    : loop_(loop),
      on_input_(std::move(on_input)),
      on_signal_(std::move(on_signal)),
      signals_(open_signals()),
      wake_(eventfd(0, EFD_CLOEXEC)),
      thread_([this] { watch(); }) {}

Console::~Console() {
  stopping_ = true;
  eventfd_write(wake_, 1);
  thread_.join();
  close(wake_);
  close(signals_);
}

void Console::read_more() {
  wanted_ = true;
  eventfd_write(wake_, 1);
}

void Console::watch() {
  std::array<char, 4096> block{};
  while (!stopping_) {
    std::array<pollfd, 3> watched{
        {{wake_, POLLIN, 0}, {signals_, POLLIN, 0}, {wanted_ ? STDIN_FILENO : -1, POLLIN, 0}}};
    if (poll(watched.data(), watched.size(), -1) <= 0) continue;
    eventfd_t wakes = 0;
    if (watched[0].revents != 0) eventfd_read(wake_, &wakes);
    if (watched[1].revents != 0 && read(signals_, block.data(), block.size()) > 0) loop_.post(on_signal_);
    if (watched[2].revents == 0) continue;
    const ssize_t count = read(STDIN_FILENO, block.data(), block.size());
    if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
    if (count < 0 && errno == EIO && is_in_background()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      continue;
    }
    wanted_ = false;
    loop_.post([this, text = std::string(block.data(), count > 0 ? count : 0)] { on_input_(text); });
  }
}

}  // namespace gm::iad
