// edgeroam-launcher speaks the state hooks for an application that keeps its state in a directory.
// It is linked statically, because it runs in that application's image.

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <iostream>

#include "posix/fd.h"
#include "supervisor/run.h"
#include "tree/receive.h"

namespace edgeroam::launcher {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kUsage = R"(Usage:
  edgeroam-launcher unpack DIR              writes the copy on standard input into an empty folder
  edgeroam-launcher install DIR             copies this program into a folder
  edgeroam-launcher run FLAG... -- COMMAND  runs an application, as the operator arranges
)";

void Install(const fs::path& folder) {
  // An init container can run again, and be cut short.
  const fs::path partial = folder / "edgeroam-launcher.partial";
  fs::copy_file("/proc/self/exe", partial, fs::copy_options::overwrite_existing);
  fs::permissions(partial, static_cast<fs::perms>(0755));
  fs::rename(partial, folder / "edgeroam-launcher");
}

void Unpack(const std::string& folder) {
  StreamReader stream([](std::span<char> into) {
    const ssize_t size = read(STDIN_FILENO, into.data(), into.size());
    if (size < 0) Fail("read", "standard input");
    return static_cast<size_t>(size);
  });
  if (stream.is_delta()) throw BadStream("this is not a whole copy, but the changes to one");
  if (fs::create_directories(folder)) fs::permissions(folder, fs::perms::owner_all);
  if (!fs::is_empty(folder)) throw std::runtime_error(folder + " is not empty");
  const Fd directory(open(folder.c_str(), O_DIRECTORY | O_CLOEXEC));
  if (!directory) Fail("open", folder);
  // A volume's root is writable for all.
  if (!Receive(stream, directory.get(), TopAttributes::kLeave)) {
    Log("this copy was made while the application was writing, and may not be consistent");
  }
}

int Main(std::span<const std::string> arguments) {
  const std::string command = arguments.empty() ? "" : arguments.front();
  if (command == "run") RunLauncher(Options::Parse(arguments.subspan(1)));
  if (command == "install" && arguments.size() == 2) {
    Install(arguments[1]);
  } else if (command == "unpack" && arguments.size() == 2) {
    Unpack(arguments[1]);
  } else if (command == "--help") {
    std::cout << kUsage;
  } else {
    std::cerr << kUsage;
    return 2;
  }
  return 0;
}

}  // namespace
}  // namespace edgeroam::launcher

int main(int argc, char** argv) {
  try {
    return edgeroam::launcher::Main(std::vector<std::string>(argv + 1, argv + argc));
  } catch (const std::exception& error) {
    edgeroam::launcher::Log(error.what());
    return 1;
  }
}
