#include "routes/gateway_routes.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"
#include "handover/event.h"

namespace edgeroam::controller {
namespace {

constexpr double kMostRequests = 1e12;
constexpr size_t kMostLinks = 64;
// An agent takes a longer silence for a broken connection.
constexpr std::chrono::seconds kLongestWatch{5};

bool IsCount(const Json& value) {
  return value.is_number() && value.get<double>() >= 0 && value.get<double>() <= kMostRequests;
}

std::optional<std::string> Malformation(const Json& report) {
  if (!report.is_object()) return "expected an object";
  for (const char* field : {"service", "site"}) {
    if (!At(report, {field}).is_string()) return fmt::format("{}: expected a string", field);
  }
  if (report.contains("backlog") && !IsCount(report["backlog"])) {
    return "backlog: expected a number, 0 or more";
  }
  const Json& arrivals = At(report, {"arrivals"});
  if (!arrivals.is_null() && (!arrivals.is_object() || !std::ranges::all_of(arrivals, IsCount))) {
    return "arrivals: expected a number, 0 or more, for each user";
  }
  return std::nullopt;
}

// An unknown user is named, and the rest of its report still counts.
std::optional<api::Problem> Take(const Cluster& cluster, Loads& loads, const Json& report,
                                 Time now) {
  if (const auto why = Malformation(report)) return api::Problem("Malformed", *why);
  const std::string key = StringAt(report, {"service"});
  const std::string site = StringAt(report, {"site"});
  const ServicePtr service = cluster.services.Get(key);
  if (!service || service->mode != model::Mode::kShared) {
    return api::Problem(
        "UnknownService",
        fmt::format("there is no Shared EdgeService {}; give it as namespace/name", key));
  }
  if (!cluster.sites.Get(site)) {
    return api::Problem("UnknownSite", "there is no EdgeSite " + site);
  }

  if (report.contains("backlog")) {
    loads.SetBacklog(*service, site, NumberAt(report, {"backlog"}), now);
  }
  std::optional<api::Problem> problem;
  for (const auto& [user, requests] : At(report, {"arrivals"}).items()) {
    if (cluster.users.Get(kube::ObjectKey(service->meta.ns, user))) {
      loads.AddArrivals(*service, user, requests.get<double>());
    } else {
      problem = {"UnknownUser",
                 fmt::format("there is no MobileUser {}; the rest of the report counts", user)};
    }
  }
  return problem;
}

}  // namespace

std::string TakeLoads(const Cluster& cluster, Loads& loads, std::string_view body, Time now) {
  const Json parsed = handover::ParseUntrusted(body);
  if (!parsed.is_structured()) {
    throw InputError("the body must be a JSON object, or an array of them");
  }
  int accepted = 0;
  Json rejected = Json::array();
  const size_t count = parsed.is_array() ? parsed.size() : 1;
  for (size_t index = 0; index < count; ++index) {
    if (const auto problem =
            Take(cluster, loads, parsed.is_array() ? parsed[index] : parsed, now)) {
      rejected.push_back(
          {{"index", index}, {"reason", problem->reason}, {"message", problem->message}});
    } else {
      ++accepted;
    }
  }
  return Dump({{"accepted", accepted}, {"rejected", std::move(rejected)}});
}

std::string RenderRoutes(const Cluster& cluster, const DecisionStore& decisions) {
  Json services = Json::object();
  // Held by name, because the planner may replace the store's own during the loop.
  const std::shared_ptr<const Routings> routings = decisions.routings();
  for (const auto& [key, routing] : *routings) {
    const ServicePtr service = cluster.services.Get(key);
    if (!service) continue;
    Json backends = Json::object();
    for (const auto& [instance, decision] : decisions.DecisionsOf(key)) {
      if (!decision.basis.empty()) {
        backends[decision.basis] = api::InstanceId::FromKey(instance).ObjectName();
      }
    }
    services[key] = {{"mode", ToString(service->mode)},
                     {"slot", FormatMicroTimestamp(routing.slot_start)},
                     {"backends", std::move(backends)},
                     {"users", routing.weights},
                     {"offload", routing.offloads}};
  }
  return Dump({{"services", std::move(services)}});
}

std::string TakeLinks(const Cluster& cluster, Links& measured, std::string_view body) {
  const Json report = handover::ParseUntrusted(body);
  const std::string site = StringAt(report, {"site"});
  const Json& links = At(report, {"links"});
  if (!links.is_object() || links.size() > kMostLinks) {
    throw InputError(
        fmt::format("links: expected a time or null for each of at most {} sites", kMostLinks));
  }
  std::map<std::string, std::optional<double>> samples;
  for (const auto& [to, time] : links.items()) {
    if (to == site || !cluster.sites.Get(to)) continue;
    samples[to] = IsCount(time) ? std::optional(time.get<double>()) : std::nullopt;
  }
  return cluster.sites.Get(site) && measured.Report(site, samples) ? site : "";
}

std::string WatchDirectory(const directory::Journal& journal, std::string_view body,
                           const std::stop_token& stop) {
  const Json request = handover::ParseUntrusted(body);
  return journal.Since({.stream = StringAt(request, {"stream"}),
                        .version = static_cast<uint64_t>(IntAt(request, {"version"}))},
                       kLongestWatch, stop);
}

}  // namespace edgeroam::controller
