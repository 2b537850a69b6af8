#include "commands/live/agent_metrics.h"

#include "base/text.h"

namespace edgeroam::commands {

// Its labels have neither commas, quotes nor braces.
Metrics ParseMetrics(const std::string& text) {
  constexpr std::string_view kPrefix = "edgeroam_agent_";
  Metrics metrics;
  for (const std::string& line : Split(text, '\n')) {
    const size_t open = line.find('{');
    const size_t close = line.find('}');
    if (!line.starts_with(kPrefix) || close == std::string::npos || open > close) continue;
    StringMap labels;
    for (const std::string& pair : Split(line.substr(open + 1, close - open - 1), ',')) {
      const std::vector<std::string> parts = Split(pair, '"');
      if (parts.size() == 3) labels[pair.substr(0, pair.find('='))] = parts[1];
    }
    metrics[line.substr(kPrefix.size(), open - kPrefix.size())][labels] =
        ParseNumber(Trim(line.substr(close + 1))).value_or(0);
  }
  return metrics;
}

}  // namespace edgeroam::commands
