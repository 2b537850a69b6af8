#include "commands/offline/import.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <iostream>

#include "api/names.h"
#include "base/text.h"
#include "base/yaml.h"
#include "commands/commands.h"
#include "commands/offline/inputs.h"
#include "commands/output.h"
#include "kube/object.h"
#include "sim/files/subscribers.h"
#include "sim/files/towers.h"
#include "sim/grouping.h"

namespace edgeroam::commands {
namespace {

constexpr size_t kMostCells = 10'000;  // as in the CRD

void BeginObject(std::ostream& out, std::string_view kind, const std::string& name) {
  out << fmt::format("---\napiVersion: {}\nkind: {}\nmetadata:\n  name: {}\nspec:\n",
                     api::kApiVersion, kind, QuoteYaml(name));
}

std::string ObjectName(const std::string& prefix, const std::string& name) {
  return kube::ToDnsLabel(IsDigit(name.front()) ? prefix + name : name);
}

std::vector<sim::Subscriber> ReadUsers(const ImportOptions& options, std::ostream& warnings) {
  // A pipe can be read only once, and is taken for a trace.
  if (sim::Notes notes; std::filesystem::is_regular_file(options.trace)) {
    if (auto listed = sim::ReadSubscribers(sim::ReadDocument(options.trace, notes),
                                           options.reading.layout, notes)) {
      PrintNotes(notes, warnings);
      listed->resize(
          std::min<size_t>(listed->size(), options.reading.window.users.value_or(listed->size())));
      // The network may call a user by a name that Kubernetes would not allow.
      for (sim::Subscriber& user : *listed) {
        if (user.identities.empty() && ObjectName("user-", user.name) != user.name) {
          user.identities["externalId"] = user.name;
        }
      }
      return *std::move(listed);
    }
  }
  std::vector<sim::Subscriber> users;
  for (const std::string& name :
       LoadTrace(options.trace, options.reading, nullptr, warnings).users) {
    users.push_back({.name = name, .identities = {{"externalId", name}}});
  }
  return users;
}

}  // namespace

void ImportSites(const ImportOptions& options, std::ostream& out, std::ostream& warnings) {
  if (options.trace.empty() && !options.reading.layout.columns.empty()) {
    throw InputError("--column is for the trace; name the towers' columns with --site-column");
  }
  sim::Notes notes;
  sim::Network network =
      sim::ParseTowers(sim::ReadDocument(options.towers, notes), options.site_columns, notes);
  PrintNotes(notes, warnings);
  if (options.group) {
    const sim::Trace trace = options.trace.empty()
                                 ? sim::Trace()
                                 : LoadTrace(options.trace, options.reading, &network, warnings);
    sim::Notes grouping;
    network = sim::GroupTowers(network, sim::Traffic(network, trace), *options.group, grouping);
    PrintNotes(grouping, warnings);
  }
  for (const sim::Site& site : network.sites) {
    if (site.cells.size() <= kMostCells) continue;
    throw InputError(fmt::format("{} would have {} cells, and a site takes {}; raise --group",
                                 site.name, site.cells.size(), kMostCells));
  }

  for (size_t i = 0; i < network.sites.size(); ++i) {
    const sim::Site& site = network.sites[i];
    const std::string name = ObjectName("tower-", site.name);
    const model::Location location = network.map.locations[i].value_or(model::Location());
    std::vector<std::string> cells(site.cells.size());
    std::ranges::transform(site.cells, cells.begin(), QuoteYaml);
    BeginObject(out, "EdgeSite", name);
    out << fmt::format("  location: {{latitude: {:.8f}, longitude: {:.8f}}}\n  cells: [{}]\n",
                       location.latitude, location.longitude, Join(cells, ", "));
    if (site.instances == 0 && !(options.group && options.capacity)) continue;
    out << fmt::format(
        "  pool:\n    selector:\n      matchLabels: {{site.edgeroam.io/{}: \"true\"}}\n", name);
    const int64_t instances = options.capacity.value_or(site.instances);
    if (instances != model::kUnlimited) {
      out << fmt::format("  capacity: {{instances: {}}}\n", instances);
    }
  }
}

void ImportUsers(const ImportOptions& options, std::ostream& out, std::ostream& warnings) {
  for (const sim::Subscriber& user : ReadUsers(options, warnings)) {
    BeginObject(out, "MobileUser", ObjectName("user-", user.name));
    std::vector<std::string> identities;
    for (const auto& [kind, identity] : user.identities) {
      identities.push_back(fmt::format("{}: {}", kind, QuoteYaml(identity)));
    }
    out << fmt::format("  identities: {{{}}}\n", Join(identities, ", "));
    if (const std::optional<double> demand = user.demand) {
      out << fmt::format("  demand: {}\n", *demand);
    }
  }
}

void AddImport(Command& root) {
  const auto options = std::make_shared<ImportOptions>();
  Command& command =
      root.AddCommand(kPlan, "import", "Print manifests for the sites or users in a file");

  Command& sites = command.AddCommand(
      kPlan, "sites",
      "An EdgeSite for each tower, on the nodes labelled site.edgeroam.io/NAME=true",
      "Example:\n  kubectl edgeroam import sites towers.csv --group 3 | kubectl apply -f -");
  sites
      .Add("towers", &options->towers,
           "cell,lat,lon[,capacity] as CSV or .xlsx; GeoJSON, KML, or an OpenCelliD export")
      .Kind("FILE")
      .Required();
  sites.Add("--group", &options->group, "Merge the towers into this many sites").Range(1, 100000);
  sites.Add("--trace", &options->trace, "Put the merged sites where this trace's users are")
      .Kind("FILE")
      .Needs("--group");
  sites.Add("--capacity", &options->capacity, "Instances at each site, in place of the file's")
      .Range(0, 1 << 30);
  AddSiteColumnOption(sites, options->site_columns);
  AddTraceOptions(sites, options->reading);
  sites.run = [options] { ImportSites(*options, std::cout, std::cerr); };

  Command& users = command.AddCommand(
      kPlan, "users", "A MobileUser for each subscriber in a list, or user of a trace",
      "Example:\n  kubectl edgeroam import users day.csv.gz --users 100 | kubectl apply -f -");
  users
      .Add("file", &options->trace,
           "A CSV with any of name, ip, msisdn, imsi, externalId and demand; or a trace")
      .Kind("FILE")
      .Required();
  AddTraceOptions(users, options->reading);
  users.run = [options] { ImportUsers(*options, std::cout, std::cerr); };
}

}  // namespace edgeroam::commands
