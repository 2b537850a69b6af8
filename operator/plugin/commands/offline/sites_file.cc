#include "commands/offline/sites_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "api/edge_site.h"
#include "api/placement_policy.h"
#include "base/text.h"
#include "base/yaml.h"
#include "sim/files/document.h"
#include "sim/files/towers.h"

namespace edgeroam::commands {
namespace {

// The distances between sites take memory with the square of their number.
constexpr size_t kMostSites = 10'000;

using SitePtr = std::shared_ptr<const api::EdgeSite>;

// The checks that the API server would have made, as far as a simulation depends on them.
void Validate(const Json& json, const api::EdgeSite& site) {
  static const std::set<std::string> kFields = {"capacity", "cells",       "drain",  "links",
                                                "location", "pool",        "prices", "shares",
                                                "tier",     "trafficRoute"};
  static const std::set<std::string> kPrices = {"operation", "reconfiguration", "migrationIn",
                                                "migrationOut"};
  for (const auto& [field, value] : At(json, {"spec"}).items()) {
    if (!kFields.contains(field)) throw InputError(fmt::format("spec.{}: unknown field", field));
  }
  for (const auto& [field, value] : At(json, {"spec", "prices"}).items()) {
    if (!kPrices.contains(field)) {
      throw InputError(fmt::format("spec.prices.{}: unknown field", field));
    }
  }
  if (site.meta.name.empty()) throw InputError("metadata.name is missing");
  if (!site.cloud && StringAt(json, {"spec", "tier"}, "Edge") != "Edge") {
    throw InputError("spec.tier: expected Edge or Cloud");
  }
  if (!site.cloud && !site.location) {
    throw InputError("spec.location: an Edge site needs a location");
  }
  if (!site.has_pool() && (site.cloud || site.capacity != kube::ResourceList())) {
    throw InputError("spec.pool.selector: a site that runs services needs a pool");
  }
}

std::vector<Json> Objects(const std::string& text, const std::string& path) {
  std::vector<Json> objects;
  for (const Json& document : ParseYaml(text, path)) {
    const Json& items = At(document, {"items"});
    for (const Json& object : items.is_array() ? items : Json::array({document})) {
      objects.push_back(object);
    }
  }
  return objects;
}

int64_t InstancesThatFit(const api::EdgeSite& site, const kube::ResourceList& requests,
                         std::set<std::string>& unchecked) {
  int64_t count = site.has_pool() && !site.drain ? model::kUnlimited : 0;
  for (const auto& [name, limit] : site.capacity) {
    const int64_t each =
        (name == kube::kPods ? kube::Quantity(1) : requests[name]).Millis(model::kUnlimited);
    if (each > 0) {
      count = std::clamp<int64_t>(limit.Millis(model::kUnlimited) / each, 0, count);
    } else {
      unchecked.insert(name);
    }
  }
  return count;
}

SitesFile FromYaml(const std::string& text, const std::string& path,
                   const kube::ResourceList& requests, const sim::Notes& notes) {
  SitesFile file{.notes = notes};
  std::map<std::string, SitePtr> by_name;
  for (int number = 0; const Json& object : Objects(text, path)) {
    ++number;
    if (At(object, {"kind"}) == api::PlacementPolicy::kType.kind) {
      file.policies.push_back(Dump(object));
    }
    if (At(object, {"kind"}) != api::EdgeSite::kType.kind) continue;
    try {
      const auto site = std::make_shared<const api::EdgeSite>(api::EdgeSite::FromJson(object));
      Validate(object, *site);
      if (!by_name.emplace(site->meta.name, site).second) {
        throw InputError("an earlier EdgeSite has the same name");
      }
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: object {}, EdgeSite {}: {}", path, number,
                                   Dump(At(object, {"metadata", "name"})), error.what()));
    }
  }
  if (by_name.empty()) throw InputError(fmt::format("{}: there is no EdgeSite", path));

  std::vector<SitePtr> sites;
  std::map<std::string, std::string> fronted;
  std::set<std::string> unchecked;
  for (const auto& [name, site] : by_name) {
    for (const std::string& cell : site->cells) {
      const std::string& first = fronted.emplace(cell, name).first->second;
      if (first != name) {
        throw InputError(
            fmt::format("{}: sites {} and {} both list cell \"{}\"", path, first, name, cell));
      }
    }
    for (const api::EdgeSite::Link& link : site->links) {
      if (!by_name.contains(link.to)) {
        throw InputError(fmt::format("{}: EdgeSite \"{}\": spec.links: there is no site {}", path,
                                     name, link.to));
      }
    }
    sites.push_back(site);
    file.network.sites.push_back({.name = name,
                                  .cells = site->cells,
                                  .instances = InstancesThatFit(*site, requests, unchecked),
                                  .cloud = site->cloud,
                                  .prices = site->prices});
  }
  file.network.map = api::MapOf(sites);
  for (const std::string& resource : unchecked) {
    file.notes.Add(
        fmt::format("quotas on {0} have no effect without --request {0}=QUANTITY", resource));
  }
  return file;
}

}  // namespace

SitesFile ReadSitesFile(const std::string& path, const std::vector<std::string>& columns,
                        const kube::ResourceList& requests) {
  SitesFile file;
  const sim::Document document = sim::ReadDocument(path, file.notes);
  if (document.text.find("apiVersion") != std::string::npos) {
    file = FromYaml(document.text, path, requests, file.notes);
  } else {
    file.network = sim::ParseTowers(document, columns, file.notes);
    file.lacks_capacity = file.network.sites.front().instances == model::kUnlimited;
  }
  if (file.network.sites.size() > kMostSites) {
    throw InputError(fmt::format(
        "{}: there are {} sites, and the limit is {}; merge them with import sites --group", path,
        file.network.sites.size(), kMostSites));
  }
  return file;
}

}  // namespace edgeroam::commands
