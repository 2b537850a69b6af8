// An agent's metrics, from Prometheus's text format.

#ifndef EDGEROAM_COMMANDS_LIVE_AGENT_METRICS_H_
#define EDGEROAM_COMMANDS_LIVE_AGENT_METRICS_H_

#include <map>
#include <string>

#include "base/json.h"

namespace edgeroam::commands {

// An agent's series: by the metric's name without its prefix, and then by their labels.
using Series = std::map<StringMap, double>;
using Metrics = std::map<std::string, Series>;

Metrics ParseMetrics(const std::string& text);

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_LIVE_AGENT_METRICS_H_
