#include "supervisor/options.h"

#include <charconv>
#include <cstring>
#include <functional>
#include <map>
#include <stdexcept>

namespace edgeroam::launcher {
namespace {

using Setter = std::function<void(const std::string&)>;
using Flags = std::map<std::string, Setter, std::less<>>;

Setter TextFlag(std::string& field) {
  return [&field](const std::string& value) { field = value; };
}

Setter ListFlag(std::vector<std::string>& field) {
  return [&field](const std::string& value) { field.push_back(value); };
}

template <typename T>
Setter NumberFlag(T& field, int64_t most = INT32_MAX) {
  return [&field, most](const std::string& value) {
    const std::optional<int64_t> number = ParseCount(value, most);
    if (!number) throw std::runtime_error("'" + value + "' is not a number in range");
    field = static_cast<T>(*number);
  };
}

int SignalNamed(const std::string& name) {
  for (int signal = 1; signal < SIGRTMIN; ++signal) {
    const char* known = sigabbrev_np(signal);
    if (known && name == std::string("SIG") + known) return signal;
  }
  const std::map<std::string, int> others{{"SIGCLD", SIGCHLD},
                                          {"SIGIO", SIGIO},
                                          {"SIGIOT", SIGABRT},
                                          {"SIGRTMIN", SIGRTMIN},
                                          {"SIGRTMAX", SIGRTMAX}};
  if (others.contains(name)) return others.at(name);
  for (int signal = SIGRTMIN; signal <= SIGRTMAX; ++signal) {
    if (name == "SIGRTMIN+" + std::to_string(signal - SIGRTMIN) ||
        name == "SIGRTMAX-" + std::to_string(SIGRTMAX - signal)) {
      return signal;
    }
  }
  throw std::runtime_error("there is no signal " + name);
}

void AddActionFlags(Flags& flags, const std::string& prefix, Action& action) {
  flags[prefix + "-exec"] = ListFlag(action.command);
  flags[prefix + "-port"] = NumberFlag(action.port, UINT16_MAX);
  flags[prefix + "-path"] = TextFlag(action.path);
  flags[prefix + "-header"] = ListFlag(action.headers);
  flags[prefix + "-sleep"] = NumberFlag(action.sleep);
  flags[prefix + "-delay"] = NumberFlag(action.delay);
  flags[prefix + "-period"] = NumberFlag(action.period);
  flags[prefix + "-timeout"] = NumberFlag(action.timeout);
  flags[prefix + "-successes"] = NumberFlag(action.successes);
  flags[prefix + "-failures"] = NumberFlag(action.failures);
}

Flags FlagsOf(Options& options) {
  Flags flags;
  flags["--directory"] = TextFlag(options.directory);
  flags["--home"] = TextFlag(options.home);
  flags["--token-file"] = TextFlag(options.token_file);
  flags["--listen"] = TextFlag(options.listen);
  flags["--port"] = NumberFlag(options.port, UINT16_MAX);
  flags["--pod-address"] = TextFlag(options.pod_address);
  flags["--serving-port"] = NumberFlag(options.serving_port, UINT16_MAX);
  flags["--grace"] = NumberFlag(options.grace);
  flags["--stop-signal"] = [&options](const std::string& name) {
    options.stop_signal = SignalNamed(name);
  };
  AddActionFlags(flags, "--startup", options.startup);
  AddActionFlags(flags, "--readiness", options.readiness);
  AddActionFlags(flags, "--liveness", options.liveness);
  AddActionFlags(flags, "--post-start", options.post_start);
  AddActionFlags(flags, "--pre-stop", options.pre_stop);
  AddActionFlags(flags, "--backup", options.backup);
  return flags;
}

}  // namespace

Options Options::Parse(std::span<const std::string> arguments) {
  Options options;
  const Flags flags = FlagsOf(options);
  auto argument = arguments.begin();
  for (; argument != arguments.end() && *argument != "--"; ++argument) {
    const size_t equals = argument->find('=');
    const auto flag = flags.find(argument->substr(0, equals));
    if (equals == std::string::npos || flag == flags.end()) {
      throw std::runtime_error("unknown option " + *argument);
    }
    flag->second(argument->substr(equals + 1));
  }
  if (argument != arguments.end()) options.command.assign(argument + 1, arguments.end());
  if (options.directory.empty() || options.home.empty() || options.token_file.empty() ||
      options.port == 0 || options.command.empty()) {
    throw std::runtime_error("run needs --directory, --home, --token-file, --port and a command");
  }
  return options;
}

std::optional<int64_t> ParseCount(std::string_view text, int64_t most) {
  int64_t number = -1;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || number < 0 || number > most) return std::nullopt;
  return number;
}

}  // namespace edgeroam::launcher
