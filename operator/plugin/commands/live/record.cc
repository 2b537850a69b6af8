// kubectl edgeroam record

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>

#include "base/signals.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "commands/commands.h"
#include "commands/live/operator_client.h"
#include "commands/output.h"
#include "sim/files/csv.h"

namespace edgeroam::commands {
namespace {

struct RecordOptions {
  std::string file;  // empty for `out`
  std::optional<double> seconds;
  double every_seconds = 60;
  double idle_seconds = 600;
};

constexpr Duration kPoll = std::chrono::milliseconds(500);

// To a simulation a user without a row in a slot is off, so besides each handover there is a row
// for every active user at each tick. All times are the operator's.
class Recorder {
 public:
  Recorder(const RecordOptions& options, std::string ns, std::ostream& out)
      : options_(options), ns_(std::move(ns)), out_(out) {
    out_ << "time,user,cell\n";
  }

  void Take(const Json& answer) {
    const Time now = kube::TimeAt(answer, {"now"}).value_or(Time());
    if (next_tick_ == Time()) next_tick_ = now;
    std::vector<std::pair<std::string, Seen>> news;
    for (const Json& row : At(answer, {"users"})) {
      news.emplace_back(StringAt(row, {"user"}).substr(ns_.empty() ? 0 : ns_.size() + 1),
                        Seen{.cell = StringAt(row, {"cell"}),
                             .since = kube::TimeAt(row, {"since"}).value_or(now),
                             .last = kube::TimeAt(row, {"lastSeen"})});
    }
    std::ranges::stable_sort(news, {}, [](const auto& entry) { return entry.second.since; });
    for (const auto& [user, seen] : news) {
      TickUntil(std::min(seen.since, now));
      Seen& known = users_[user];
      if (written_ != Time() && known.cell != seen.cell) {
        Write(std::max(seen.since, written_ + Duration(1)), user, seen.cell);
        ++handovers_;
      }
      known = seen;
    }
    TickUntil(now);
    if (!out_.flush()) throw InputError("the trace cannot be written");
  }

  std::string Summary() const {
    return fmt::format("{} handovers of {} users", handovers_, users_.size());
  }

 private:
  struct Seen {
    std::string cell;
    Time since;
    std::optional<Time> last;  // absent for a cell set by hand
  };

  void TickUntil(Time time) {
    for (; next_tick_ <= time; next_tick_ += FromSeconds(options_.every_seconds)) {
      written_ = std::max(next_tick_, written_ + Duration(1));
      for (const auto& [user, seen] : users_) {
        if (!seen.last || ToSeconds(next_tick_ - *seen.last) <= options_.idle_seconds) {
          Write(written_, user, seen.cell);
        }
      }
    }
  }

  void Write(Time time, const std::string& user, const std::string& cell) {
    written_ = time;
    out_ << FormatMicroTimestamp(time) << ',' << sim::CsvField(user) << ',' << sim::CsvField(cell)
         << '\n';
  }

  const RecordOptions& options_;
  const std::string ns_;
  std::ostream& out_;
  std::map<std::string, Seen> users_;
  Time next_tick_;
  Time written_;  // the time of the last row
  int64_t handovers_ = 0;
};

// Writes a trace until the time is up, or SIGINT or SIGTERM. What it has written stays usable
// however it ends.
void Record(const ClusterFlags& cluster, const OperatorFlags& target, const RecordOptions& options,
            std::ostream& out, std::ostream& notes) {
  if (std::filesystem::is_regular_file(options.file)) {
    throw InputError(options.file + " exists; a recording never replaces a file");
  }
  const std::string ns = Connection(cluster).ns();
  OperatorClient client(cluster, target);
  Json answer = client.Post("/v1/positions", {{"namespace", ns}});

  const StopSignals signals;
  std::ofstream file(options.file);
  Recorder recorder(options, ns, options.file.empty() ? out : file);
  const Instant end = Clock::System().Monotonic() + FromSeconds(options.seconds.value_or(1e9));
  const Progress progress;
  for (bool last = false; true;) {
    recorder.Take(answer);
    if (last) break;
    if (!options.file.empty()) progress.Show("Recording, until Ctrl-C: " + recorder.Summary());
    last = signals.WaitFor(kPoll) || Clock::System().Monotonic() >= end;
    answer = client.Post("/v1/positions", {{"namespace", ns}, {"after", answer["now"]}});
  }
  progress.Show("");
  notes << "Recorded " << recorder.Summary() << ".\n";
}

}  // namespace

void AddRecord(Command& root, ClusterFlags& cluster) {
  const auto options = std::make_shared<RecordOptions>();
  Command& command =
      root.AddCommand(kLook, "record", "Save live handovers as a trace",
                      "Examples:\n  kubectl edgeroam record today.csv --duration 8h\n"
                      "  kubectl get edgesites -o yaml > sites.yaml\n"
                      "  kubectl edgeroam compare --sites sites.yaml --trace today.csv");
  AddClusterOptions(command, cluster);
  command.Add("file", &options->file, "A new file; by default, standard output").Kind("FILE");
  command.Add("-A,--all-namespaces", &cluster.all_namespaces,
              "The users of every namespace, as NAMESPACE/NAME");
  command.Add("--duration", &options->seconds, "Stop after this long; by default, at Ctrl-C")
      .Seconds();
  command
      .Add("--every", &options->every_seconds,
           "List all active users this often: at most the slot to be simulated (default 60s)")
      .Seconds(0.1);
  command
      .Add("--idle", &options->idle_seconds,
           "A user is active for this long after a report (default 10m)")
      .Seconds();
  const auto target = AddOperatorOptions(command);
  command.run = [&cluster, target, options] {
    Record(cluster, *target, *options, std::cout, std::cerr);
  };
}

}  // namespace edgeroam::commands
