// kubectl edgeroam replay and handover: handovers that happen now. Both fail if the operator
// accepts none.

#include <fmt/core.h>

#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>
#include <vector>

#include "api/edge_site.h"
#include "api/mobile_user.h"
#include "base/text.h"
#include "commands/commands.h"
#include "commands/live/operator_client.h"
#include "commands/offline/inputs.h"
#include "commands/offline/sites_file.h"
#include "commands/output.h"
#include "sim/locate.h"
#include "sim/trace.h"

namespace edgeroam::commands {
namespace {

struct ReplayOptions {
  std::string trace;
  std::string sites;  // for a GPS trace; by default, the cluster's
  TraceOptions reading;
  std::vector<std::string> site_columns;
  double speed = 1;
};

sim::Network SitesOf(const ClusterFlags& flags) {
  sim::Network network;
  for (const Json& item : Connection(flags).List(api::EdgeSite::kType)) {
    const auto site = api::EdgeSite::FromJson(item);
    network.sites.push_back({.name = site.meta.name, .cells = site.cells, .cloud = site.cloud});
    network.map.locations.push_back(site.location);
  }
  return network;
}

// Sends the trace's rows at `speed` times their own pace.
void Replay(const ClusterFlags& cluster, const OperatorFlags& target, const ReplayOptions& options,
            std::ostream& out, std::ostream& warnings) {
  sim::Trace trace = LoadTrace(options.trace, options.reading, nullptr, warnings);
  if (trace.by_gps()) {
    sim::Notes notes;
    sim::Locate(trace,
                options.sites.empty() ? SitesOf(cluster)
                                      : ReadSitesFile(options.sites, options.site_columns).network,
                notes);
    PrintNotes(notes, warnings);
  }
  OperatorClient client(cluster, target);
  Clock& clock = Clock::System();
  const Instant began = clock.Monotonic();
  const auto due = [&](const sim::Sighting& sighting) {
    return began +
           FromSeconds(ToSeconds(sighting.time - trace.sightings.front().time) / options.speed);
  };

  Receipts receipts;
  const Progress progress;
  for (auto next = trace.sightings.begin(); next != trace.sightings.end();) {
    clock.Sleep(due(*next) - clock.Monotonic(), {});
    std::vector<handover::Event> batch;
    for (const Instant now = clock.Monotonic(); next != trace.sightings.end() && due(*next) <= now;
         ++next) {
      batch.push_back({.user = trace.users[next->user], .cell = trace.cells[next->cell]});
    }
    client.Report(batch, receipts);
    progress.Show(fmt::format("{} of {} reports sent", next - trace.sightings.begin(),
                              trace.sightings.size()));
  }
  progress.Show("");

  out << fmt::format("Replayed {} reports of {} users in {:.0f} s: {} accepted.\n",
                     trace.sightings.size(), trace.users.size(),
                     ToSeconds(clock.Monotonic() - began), receipts.accepted);
  for (const auto& [reason, rejections] : receipts.rejected) {
    out << fmt::format("  {} rejected as {}, such as: {}\n", rejections.count, reason,
                       Printable(rejections.example));
  }
  if (receipts.accepted == 0) {
    throw InputError(
        "the operator accepted nothing; `kubectl edgeroam import` makes the sites and users of a "
        "trace");
  }
}

void HandOver(const ClusterFlags& cluster_flags, OperatorFlags target, const std::string& user,
              const std::string& place, std::ostream& out) {
  Connection cluster(cluster_flags);
  handover::Event event{.user = user, .cell = place};
  if (!user.empty() && !cluster.client()
                            .Find(api::MobileUser::kType.Path(cluster.ns(), kube::UrlEncode(user)))
                            .is_null()) {
    event.user = kube::ObjectKey(cluster.ns(), user);
  }
  Json home;  // the site that lists the cell, or else has the name
  for (const Json& site : cluster.List(api::EdgeSite::kType)) {
    const std::vector<std::string> cells = api::EdgeSite::FromJson(site).cells;
    const bool lists_it = std::ranges::find(cells, place) != cells.end();
    if (!lists_it && StringAt(site, {"metadata", "name"}) != place) continue;
    home = site;
    event.cell = lists_it ? place : cells.front();
    if (lists_it) break;
  }
  if (target.release.empty()) target.release = StringAt(home, {"status", "operator"});
  Receipts receipts;
  OperatorClient(cluster, target).Report(std::span(&event, 1), receipts);
  if (receipts.accepted == 0) throw InputError(receipts.rejected.begin()->second.example);
  out << Printable(
             fmt::format("{} is in cell {}{}", user, event.cell,
                         home.is_null() ? "" : ", at " + StringAt(home, {"metadata", "name"})))
      << '\n';
}

}  // namespace

void AddReplay(Command& root, ClusterFlags& cluster) {
  const auto options = std::make_shared<ReplayOptions>();
  Command& command = root.AddCommand(
      kSteer, "replay", "Send a trace to the operator as live handovers",
      "Example:\n  kubectl edgeroam replay --trace day.csv.gz --duration 1h --speed 30");
  command.Add("--trace", &options->trace, kTraceHelp).Kind("FILE").Required();
  command.Add("--sites", &options->sites, "Whose cells a GPS trace gets; by default, the cluster's")
      .Kind("FILE");
  command.Add("--speed", &options->speed, "Trace seconds per real second (default 1)")
      .Range(1e-3, 1e9);
  AddSiteColumnOption(command, options->site_columns);
  AddTraceOptions(command, options->reading);
  AddClusterOptions(command, cluster, "The operator's namespace; users are found in any");
  const auto target = AddOperatorOptions(command);
  command.run = [&cluster, target, options] {
    if (target->release.empty()) target->release = cluster.ns;
    Replay(cluster, *target, *options, std::cout, std::cerr);
  };
}

void AddHandover(Command& root, ClusterFlags& cluster) {
  const auto user = std::make_shared<std::string>();
  const auto place = std::make_shared<std::string>();
  Command& command =
      root.AddCommand(kSteer, "handover", "Report that a user is in a cell, as the network would",
                      "Examples:\n  kubectl edgeroam handover tram-7 airport-1");
  AddClusterOptions(command, cluster);
  command.Add("user", user.get(), "A MobileUser, or one of its identities").Kind("USER").Required();
  command.Add("cell", place.get(), "A cell, or a site for its first cell").Kind("SITE").Required();
  const auto target = AddOperatorOptions(command);
  command.run = [=, &cluster] { HandOver(cluster, *target, *user, *place, std::cout); };
}

}  // namespace edgeroam::commands
