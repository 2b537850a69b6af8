#include "posix/children.h"

#include <spawn.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <csignal>
#include <cstring>

#include "posix/fd.h"

namespace edgeroam::launcher {

int Ending::code() const {
  return WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
}

std::string Ending::Describe() const {
  return WIFSIGNALED(wait_status) ? "was killed by signal " + std::to_string(WTERMSIG(wait_status))
                                  : "exited with status " + std::to_string(code());
}

Children::Children() {
  // In a pod that shares its process namespace, the launcher is not process 1.
  if (prctl(PR_SET_CHILD_SUBREAPER, 1) != 0) Fail("adopt", "orphans");
  std::array<char, PATH_MAX> path{};
  if (getcwd(path.data(), path.size())) working_directory_ = path.data();
}

Children::Handle Children::Spawn(std::vector<std::string> command, const Streams& streams) {
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (std::string& word : command) words.push_back(word.data());
  words.push_back(nullptr);

  sigset_t none;
  sigset_t all;
  sigemptyset(&none);
  // sigfillset leaves out the C library's own two, which the child would then ignore.
  std::memset(&all, 0xff, sizeof all);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  int number = 0;
  for (const int stream : {streams.input, streams.output, streams.errors}) {
    if (stream >= 0) posix_spawn_file_actions_adddup2(&actions, stream, number);
    ++number;
  }
  if (access(working_directory_.c_str(), X_OK) == 0) {
    posix_spawn_file_actions_addchdir_np(&actions, working_directory_.c_str());
  }

  const std::scoped_lock lock(mutex_);
  pid_t pid = 0;
  const int error = posix_spawnp(&pid, words.front(), &actions, &attributes, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  if (error != 0) throw SystemError(error, "run", command.front());
  return running_[pid] = std::make_shared<Child>(Child{.pid = pid});
}

void Children::Reap() {
  const std::scoped_lock lock(mutex_);
  int status = 0;
  for (pid_t pid = 0; (pid = waitpid(-1, &status, WNOHANG)) > 0;) {
    if (const auto known = running_.extract(pid)) known.mapped()->ending = Ending{status};
  }
  reaped_.notify_all();
}

std::optional<Ending> Children::EndingOf(const Handle& child) const {
  const std::scoped_lock lock(mutex_);
  return child->ending;
}

std::optional<Ending> Children::Await(const Handle& child, const Patience& patience) const {
  while (!patience.IsOver()) {
    std::unique_lock lock(mutex_);
    if (reaped_.wait_for(lock, Patience::kGlance, [&] { return child->ending.has_value(); })) break;
  }
  return EndingOf(child);
}

void Children::Signal(const Handle& child, int signal) const {
  const std::scoped_lock lock(mutex_);
  if (!child->ending) kill(child->pid, signal);
}

void Children::KillGroup(const Handle& child) const {
  const std::scoped_lock lock(mutex_);
  if (!child->ending) kill(-child->pid, SIGKILL);
}

}  // namespace edgeroam::launcher
