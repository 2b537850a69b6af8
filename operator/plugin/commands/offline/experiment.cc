#include "commands/offline/experiment.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "base/text.h"
#include "commands/offline/inputs.h"
#include "commands/output.h"
#include "policy/backpressure/control.h"
#include "policy/registry.h"
#include "sim/offline.h"

namespace edgeroam::commands {
namespace {

using model::Mode;

// Receivers report at their own pace, and not once in each slot.
constexpr Duration kGpsSilence = std::chrono::minutes(5);

std::pair<std::string, std::string> SplitAssignment(std::string_view flag,
                                                    const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw InputError(fmt::format("{} {}: expected KEY=VALUE", flag, text));
  }
  return {text.substr(0, equals), text.substr(equals + 1)};
}

// A key is a path in a PlacementPolicy's spec, or else a parameter of the algorithm.
void ApplySetting(Json& spec, const std::string& setting) {
  static const std::set<std::string> kPaths = {
      "slotSeconds",        "costs.hopKilometers",    "costs.hopMilliseconds",
      "costs.maxHops",      "costs.serving.constant", "costs.serving.scale",
      "costs.serving.base", "costs.serving.byHops",   "costs.move.constant",
      "costs.move.scale",   "costs.move.base",        "costs.move.byHops"};
  auto [key, value] = SplitAssignment("--set", setting);
  if (key.starts_with("parameters.")) key.erase(0, key.find('.') + 1);
  if (!kPaths.contains(key)) {
    if (key.starts_with("costs")) {
      throw InputError(fmt::format("--set {}: unknown key; try one of {}", setting,
                                   Join(std::vector(kPaths.begin(), kPaths.end()), ", ")));
    }
    spec["parameters"][key] = value;
    return;
  }
  Json numbers = Json::array();
  for (const std::string& part : Split(value, ',')) {
    const std::optional<double> number = ParseNumber(Trim(part));
    if (!number) throw InputError(fmt::format("--set {}: \"{}\" is not a number", setting, part));
    numbers.push_back(Json::parse(fmt::format("{}", *number)));
  }
  Json* field = &spec;
  for (const std::string& part : Split(key, '.')) field = &(*field)[part];
  *field = key.ends_with("byHops") || numbers.size() > 1 ? numbers : numbers.front();
}

Json ChoosePolicy(const ExperimentOptions& options, const SitesFile& sites) {
  // An algorithm's name takes the costs of the file's default policy, as a service would.
  Json chosen = Json::object();
  bool named = false;
  for (const std::string& text : sites.policies) {
    const Json policy = Json::parse(text);
    const std::string name = StringAt(policy, {"metadata", "name"});
    if (name == options.policy || (!named && name == api::PlacementPolicy::kDefaultName)) {
      chosen = policy;
    }
    named = named || name == options.policy;
  }
  Json& spec = chosen["spec"];
  if (!named && !options.policy.empty()) {
    const bool same = options.policy == StringAt(spec, {"algorithm"}, policy::DefaultAlgorithm());
    spec["algorithm"] = options.policy;
    if (!same) spec.erase("parameters");
  }
  for (const std::string& setting : options.settings) ApplySetting(spec, setting);
  return chosen;
}

api::PlacementPolicy ReadPolicy(const Json& chosen, const ExperimentOptions& options) {
  api::PlacementPolicy policy = api::PlacementPolicy::FromJson(chosen);
  if (!policy.costs_error.empty()) throw InputError(policy.costs_error);
  if (policy.slot < std::chrono::milliseconds(100)) {
    throw InputError("slotSeconds must be at least 0.1");
  }
  if (std::min(policy.hop.kilometers, policy.hop.milliseconds) < 0.001) {
    throw InputError("costs.hopKilometers and costs.hopMilliseconds must be at least 0.001");
  }
  if (policy.costs.max_hops < 1 || policy.costs.max_hops > 1000) {
    throw InputError("costs.maxHops must be from 1 to 1000");
  }
  if (policy.algorithm.empty()) {
    policy.algorithm =
        policy::DefaultAlgorithm(model::ModeFromString(options.mode).value_or(Mode::kDedicated));
  }
  return policy;
}

Mode ChooseMode(const ExperimentOptions& options, const std::string& algorithm) {
  const std::optional<Mode> given = model::ModeFromString(options.mode);
  for (const Mode mode : {Mode::kDedicated, Mode::kShared, Mode::kSplit}) {
    if (given.value_or(mode) != mode) continue;
    if (algorithm == kOffline || policy::Serves(algorithm, mode)) return mode;
  }
  throw InputError(policy::WhyNotServed(algorithm, given.value_or(Mode::kDedicated)));
}

sim::ForesightSettings ForesightFor(const ExperimentOptions& options, Duration slot) {
  const auto span = [&](std::string_view flag, double seconds) {
    if (seconds == 0 || (seconds >= ToSeconds(slot) && seconds <= 86'400)) {
      return FromSeconds(seconds);
    }
    throw InputError(
        fmt::format("{} must be from one slot, which is {} s, to 24h", flag, ToSeconds(slot)));
  };
  return {.horizon = span("--foresight", options.foresight_seconds),
          .wrong = options.wrong_routes,
          .lateness = span("--late", options.late_seconds)};
}

sim::Settings SettingsFor(const ExperimentOptions& options, const api::PlacementPolicy& spec,
                          const SitesFile& sites) {
  sim::Settings settings{.costs = spec.costs,
                         .hop = spec.hop,
                         .slot = spec.slot,
                         .idle_slots = options.idle_slots.value_or(0),
                         .mode = ChooseMode(options, spec.algorithm),
                         .services = options.services,
                         .demand_per_replica = options.demand_per_replica,
                         .move_slots = options.move_slots,
                         .state_megabits = 8 * options.state_megabytes,
                         .stream_megabits_per_second = options.megabits_per_second,
                         .foresight = ForesightFor(options, spec.slot)};
  if (settings.mode == Mode::kSplit && options.move_slots > 0) {
    throw InputError("--move-slots is for whole instances; a Split service shifts shares instead");
  }
  if (settings.mode != Mode::kShared && options.services > 1) {
    throw InputError("--services needs --mode Shared");
  }
  settings.prices = sites.prices;
  if (spec.algorithm == "backpressure") {
    policy::Parameters parameters(spec.parameters);
    const policy::QueueSettings queues = policy::QueueSettings::From(parameters);
    settings.service_rate = queues.service_rate;
    settings.offload_cost = queues.offload_cost;
  }
  return settings;
}

kube::ResourceList ReadRequests(const std::vector<std::string>& assignments) {
  kube::ResourceList requests;
  for (const std::string& assignment : assignments) {
    const auto [name, value] = SplitAssignment("--request", assignment);
    const std::optional<kube::Quantity> amount = kube::Quantity::Parse(value);
    if (!amount || *amount <= kube::Quantity()) {
      throw InputError(
          fmt::format("--request {}: expected a quantity such as 100m or 64Mi", assignment));
    }
    requests.Set(name, *amount);
  }
  return requests;
}

Json ToJson(const sim::Report& report) {
  const auto slots = static_cast<double>(report.user_slots);
  return {
      {"meanCost", report.MeanCost()},
      {"meanServingCost", report.serving_cost / slots},
      {"meanMoveCost", report.move_cost / slots},
      {"meanOperationCost", report.operation_cost / slots},
      {"meanReconfigurationCost", report.reconfiguration_cost / slots},
      {"meanOffloadCost", report.offload_cost / slots},
      {"meanBacklog", report.backlog / static_cast<double>(report.slots)},
      {"meanHops", report.hops / std::max(1.0, slots - static_cast<double>(report.unplaced_slots))},
      {"migrations", std::llround(report.migrations)},
      {"slots", report.slots},
      {"userSlots", report.user_slots},
      {"unplacedSlots", report.unplaced_slots},
      {"decideSeconds", report.decide_seconds}};
}

}  // namespace

void AddExperimentOptions(Command& command, ExperimentOptions& options) {
  command.Add("--sites", &options.sites, kSitesHelp).Kind("FILE").Required();
  command.Add("--trace", &options.trace, kTraceHelp).Kind("FILE").Required();
  command
      .Add("--mode", &options.mode,
           "The service's mode; by default the first that the policy serves")
      .OneOf({"Dedicated", "Shared", "Split"})
      .IgnoreCase();
  command
      .Add("--services", &options.services, "Shared: deal the users out among this many services")
      .Range(1, 1'000'000);
  command
      .Add("--demand-per-replica", &options.demand_per_replica,
           "Split: the users that one replica carries (default 1)")
      .Range(1e-3, 1e9);
  command.Add("--move-slots", &options.move_slots, "Slots that a move takes (default 0)")
      .Range(0, 1000);
  command.Add("--state-megabytes", &options.state_megabytes, "What a move sends, for modems")
      .Range(0, 1e9);
  command
      .Add("--megabits-per-second", &options.megabits_per_second,
           "What a user receives, for modems")
      .Range(0, 1e9);
  command
      .Add("--prices", &options.prices, "A CSV of time,site,price: operation prices as they change")
      .Kind("FILE");
  command.Add("--set", &options.settings,
              "KEY=VALUE: a parameter (discount=0.8) or a policy field (costs.maxHops=5)");
  command.Add("--request", &options.requests,
              "RESOURCE=QUANTITY that one instance needs, for quotas such as cpu");
  command
      .Add("--idle-slots", &options.idle_slots,
           "Slots that a user stays active without a row (default 0; by GPS, five minutes' worth)")
      .Range(0, 1 << 20);
  command
      .Add("--foresight", &options.foresight_seconds,
           "Give each user so much of its true future as a route, as in 10m")
      .Seconds();
  command
      .Add("--wrong-routes", &options.wrong_routes,
           "The part of the time in which a user has another journey's route, as in 0.5")
      .Range(0, 1)
      .Needs("--foresight");
  command.Add("--late", &options.late_seconds, "Have users this far behind their routes")
      .Seconds()
      .Needs("--foresight");
  AddSiteColumnOption(command, options.site_columns);
  AddTraceOptions(command, options.reading);
}

std::string ForesightNote(const ExperimentOptions& options) {
  if (options.foresight_seconds == 0) return "";
  std::string flaws;
  if (options.wrong_routes > 0) {
    flaws += fmt::format(", or another journey's {:g}% of the time", 100 * options.wrong_routes);
  }
  if (options.late_seconds > 0) flaws += fmt::format(", and was {:g} s late", options.late_seconds);
  return fmt::format(
      "With foresight: each user had its true next {:g} s as a route{}. Only adaptive plans by "
      "routes, and real users must supply theirs.",
      options.foresight_seconds, flaws);
}

SitesFile LoadSites(const ExperimentOptions& options, bool capacity_given, std::ostream& warnings) {
  SitesFile sites =
      ReadSitesFile(options.sites, options.site_columns, ReadRequests(options.requests));
  if (!options.prices.empty()) {
    sites.prices = sim::ReadPrices(options.prices, sites.network,
                                   options.reading.layout.time_format, sites.notes);
  }
  if (sites.lacks_capacity && !capacity_given) {
    sites.notes.Add(
        options.sites +
        " has no capacity column, so every tower has servers without limit; --capacity sets one");
  }
  PrintNotes(sites.notes, warnings);
  return sites;
}

Experiment::Experiment(const ExperimentOptions& options, const SitesFile& sites)
    : idle_slots_given_(options.idle_slots.has_value()) {
  const Json chosen = ChoosePolicy(options, sites);
  cost_fields_ = Dump(At(chosen, {"spec", "costs"}));
  spec_ = ReadPolicy(chosen, options);
  // A mistake in the parameters is to show before any trace is read.
  if (spec_.algorithm == kOffline) {
    policy::Parameters(spec_.parameters).RejectUnknown();
  } else {
    policy::MakePolicy(spec_.algorithm, spec_.costs, spec_.parameters);
  }
  settings_ = SettingsFor(options, spec_, sites);
}

Experiment Experiment::Bound() const {
  Experiment bound = *this;
  bound.spec_.algorithm = kOffline;
  bound.settings_.service_rate = 0;
  return bound;
}

bool Experiment::HasSameBound(const Experiment& other) const {
  return settings_.mode == other.settings_.mode && settings_.slot == other.settings_.slot &&
         cost_fields_ == other.cost_fields_;
}

Json Experiment::Run(const sim::Network& network, const sim::Trace& trace) {
  if (trace.was_by_gps && !idle_slots_given_) {
    settings_.idle_slots = static_cast<int>(kGpsSilence / settings_.slot);
  }
  const auto policy = spec_.algorithm == kOffline
                          ? nullptr
                          : policy::MakePolicy(spec_.algorithm, spec_.costs, spec_.parameters);
  Json result = ToJson(policy ? sim::Simulate(network, trace, *policy, settings_)
                              : sim::SimulateOffline(network, trace, settings_));
  result.update({{"policy", spec_.algorithm},
                 {"mode", ToString(settings_.mode)},
                 {"learned", policy ? policy->Learned() : std::map<std::string, double>()}});
  if (const sim::ForesightSettings& foresight = settings_.foresight;
      foresight.horizon > Duration()) {
    result["foresight"] = {{"seconds", ToSeconds(foresight.horizon)},
                           {"wrongRoutes", foresight.wrong},
                           {"lateSeconds", ToSeconds(foresight.lateness)}};
  }
  return result;
}

}  // namespace edgeroam::commands
