#include "supervisor/run.h"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <filesystem>
#include <thread>

#include "supervisor/routes.h"
#include "web/server.h"

namespace edgeroam::launcher {
namespace {

constexpr std::chrono::milliseconds kTimeForLastAnswers{500};

// In every thread, so that only FollowSignals gets them.
sigset_t BlockSignals() {
  sigset_t signals;
  sigfillset(&signals);
  for (const int fault : {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP}) {
    sigdelset(&signals, fault);
  }
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // If it came ignored, the kernel would reap the children and their statuses would be lost.
  [[maybe_unused]] const auto earlier = std::signal(SIGCHLD, SIG_DFL);
  return signals;
}

[[noreturn]] void FollowSignals(const sigset_t& signals, const Options& options, Children& children,
                                Supervisor& supervisor, const Health& health) {
  for (;;) {
    const int signal = sigwaitinfo(&signals, nullptr);
    if (signal == SIGCHLD) {
      children.Reap();
      supervisor.Wake();
    } else if (signal < 0 || signal == SIGIO || signal == SIGPIPE || signal == SIGXFSZ) {
      // These come of the launcher's own leases and writes.
      continue;
    } else if (signal == SIGTERM || signal == SIGINT || signal == SIGQUIT ||
               signal == options.stop_signal) {
      supervisor.Terminate(health.IsGivenUp());
    } else {
      supervisor.Forward(signal);
    }
  }
}

Fd OpenDirectory(const std::string& path) {
  std::error_code shown_below;
  std::filesystem::create_directories(path, shown_below);
  Fd directory(open(path.c_str(), O_DIRECTORY | O_CLOEXEC));
  if (!directory) Fail("open", path);
  return directory;
}

}  // namespace

void RunLauncher(const Options& options) {
  // Otherwise each thread's arena would keep as much as the largest transfer that it has served.
  mallopt(M_ARENA_MAX, 1);
  const sigset_t signals = BlockSignals();
  const Fd directory = OpenDirectory(options.directory);
  Children children;
  const Actions actions(children, options.pod_address);
  Supervisor supervisor(options, directory.get(), children, actions);
  Health health(options, supervisor, actions);
  Transfers transfers(options, directory.get(), supervisor, actions);
  const Routes routes(options, supervisor, health, transfers);
  Server server(Socket::Listen(options.listen, options.port),
                std::bind_front(&Routes::Serve, &routes));

  // The other threads use all of the above until the end, so nothing is unwound from here on.
  int status = 1;
  try {
    std::thread([&] { FollowSignals(signals, options, children, supervisor, health); }).detach();
    std::thread([&] { server.Run(); }).detach();
    status = supervisor.Run();
    server.AwaitAnswers(kTimeForLastAnswers);
  } catch (const std::exception& error) {
    Log(error.what());
  }
  _exit(status);
}

}  // namespace edgeroam::launcher
