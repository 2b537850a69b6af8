#include "posix/descendants.h"

#include <dirent.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <map>
#include <memory>
#include <set>
#include <thread>

#include "posix/fd.h"

namespace edgeroam::launcher {
namespace {

constexpr std::chrono::milliseconds kScanPause{2};

struct Process {
  pid_t pid = 0;
  pid_t parent = 0;
  char state = 'X';
};

pid_t PidIn(const char* text) { return static_cast<pid_t>(std::strtol(text, nullptr, 10)); }

// The processes in /proc, or the threads in a process's folder of tasks.
std::vector<Process> ProcessesIn(const std::string& folder) {
  std::vector<Process> found;
  const auto close_listing = [](DIR* open) { closedir(open); };
  const std::unique_ptr<DIR, decltype(close_listing)> listing(opendir(folder.c_str()));
  while (const dirent* entry = listing ? readdir(listing.get()) : nullptr) {
    const pid_t pid = PidIn(entry->d_name);
    if (pid <= 0) continue;
    // "PID (NAME) STATE PARENT ...", where the name may hold anything.
    const std::string line = ReadSmallFile(folder + "/" + entry->d_name + "/stat");
    const size_t name_end = line.rfind(')');
    if (name_end == std::string::npos || name_end + 4 >= line.size()) continue;
    found.push_back({pid, PidIn(&line[name_end + 4]), line[name_end + 2]});
  }
  return found;
}

// Parents come before their children.
std::vector<Process> Descendants() {
  std::multimap<pid_t, Process> by_parent;
  for (const Process& process : ProcessesIn("/proc")) by_parent.emplace(process.parent, process);
  std::vector<Process> found{{.pid = getpid()}};
  for (size_t next = 0; next < found.size(); ++next) {
    while (const auto child = by_parent.extract(found[next].pid)) found.push_back(child.mapped());
  }
  found.erase(found.begin());
  return found;
}

// A scan can miss a process that forks and exits meanwhile. This cannot.
bool HasChildren() {
  siginfo_t unused{};
  return waitid(P_ALL, 0, &unused, WEXITED | WNOHANG | WNOWAIT) == 0;
}

bool UntilNoneIsLeft(const Patience& patience, const std::function<void(const Process&)>& act) {
  for (auto pause = kScanPause; HasChildren(); pause = std::min(2 * pause, Patience::kGlance)) {
    if (patience.IsOver()) return false;
    std::ranges::for_each(Descendants(), act);
    std::this_thread::sleep_for(pause);
  }
  return true;
}

bool IsAtRest(const Process& process) {
  return std::ranges::all_of(
      ProcessesIn("/proc/" + std::to_string(process.pid) + "/task"), [](const Process& thread) {
        return std::string_view("TtZX").find(thread.state) != std::string_view::npos;
      });
}

}  // namespace

bool EndDescendants(int signal, const Patience& patience) {
  std::set<pid_t> told;
  return UntilNoneIsLeft(patience, [&](const Process& process) {
    if (process.parent == getpid() && told.insert(process.pid).second) kill(process.pid, signal);
  });
}

void KillDescendants() {
  UntilNoneIsLeft({}, [](const Process& process) { kill(process.pid, SIGKILL); });
}

Freeze::Freeze(const Patience& patience) {
  // A process may have forked between one scan's listing and its own stop.
  for (int calm_scans = 0; calm_scans < 2;) {
    if (StopMore()) {
      ++calm_scans;
      continue;
    }
    calm_scans = 0;
    if (patience.IsOver()) {
      Thaw();
      throw std::runtime_error("the application's processes could not all be paused");
    }
    std::this_thread::sleep_for(kScanPause);
  }
}

bool Freeze::StopMore() {
  // A child is left running until its parent is at rest. The parent would otherwise see it stop,
  // or wait for it in vfork for ever.
  std::set<pid_t> restless;
  for (const Process& process : Descendants()) {
    if (restless.contains(process.parent)) {
      restless.insert(process.pid);
    } else if (!IsAtRest(process)) {
      restless.insert(process.pid);
      kill(process.pid, SIGSTOP);
      if (std::ranges::count(stopped_, process.pid) == 0) stopped_.push_back(process.pid);
    }
  }
  return restless.empty();
}

void Freeze::Thaw() {
  // Children first, so that no parent sees one stopped.
  for (; !stopped_.empty(); stopped_.pop_back()) kill(stopped_.back(), SIGCONT);
}

}  // namespace edgeroam::launcher
