#include "cluster/geography.h"

#include <algorithm>

#include "base/text.h"
#include "handover/cell.h"

namespace edgeroam::controller {
namespace {

// Most pools name one value of a label, which spares trying every node on every site.
class NodeIndex {
 public:
  explicit NodeIndex(const std::vector<NodePtr>& nodes) : all_(nodes) {
    for (const NodePtr& node : nodes) {
      for (const auto& [key, value] : node->labels) by_label_[{key, value}].push_back(node);
    }
  }

  const std::vector<NodePtr>& CandidatesFor(const kube::Selector& selector) {
    const std::vector<NodePtr>* fewest = &all_;
    for (const kube::Requirement& one : selector.requirements) {
      if (one.op != "In" || one.values.size() != 1) continue;
      const std::vector<NodePtr>& labelled = by_label_[{one.key, one.values.front()}];
      if (labelled.size() < fewest->size()) fewest = &labelled;
    }
    return *fewest;
  }

 private:
  const std::vector<NodePtr>& all_;
  std::map<std::pair<std::string_view, std::string_view>, std::vector<NodePtr>> by_label_;
};

}  // namespace

Geography::Geography(std::vector<SitePtr> sites, const std::vector<NodePtr>& nodes,
                     const Links& measured)
    : sites_(std::move(sites)), nodes_(sites_.size()) {
  std::ranges::sort(sites_,
                    [](const SitePtr& a, const SitePtr& b) { return a->meta.Precedes(b->meta); });
  map_ = api::MapOf(sites_);
  for (model::SiteId id = 0; id < size(); ++id) {
    by_name_.emplace(site(id).meta.name, id);
    for (const std::string& cell : site(id).cells) by_cell_.emplace(cell, id);
  }
  AddNodes(nodes);
  AddLooseCells();
  AddLocator();
  AddMeasuredLinks(measured);
}

model::SiteId Geography::OfCell(const std::string& cell) const {
  const model::SiteId exact = Find(by_cell_, cell);
  if (exact != model::kNoSite) return exact;
  for (const std::string& name : handover::LooseNamesOf(cell)) {
    if (const model::SiteId id = Find(by_access_point_, name); id != model::kNoSite) return id;
  }
  return model::kNoSite;
}

model::SiteId Geography::OfFix(const handover::Fix& fix, model::SiteId last) const {
  return locator_.Follow(last, {.latitude = fix.latitude, .longitude = fix.longitude},
                         fix.accuracy);
}

std::string Geography::FirstCellOf(model::SiteId id) const {
  const std::vector<std::string>& cells = site(id).cells;
  const auto own =
      std::ranges::find_if(cells, [&](const auto& cell) { return OfCell(cell) == id; });
  return own == cells.end() ? "" : *own;
}

// Agents write hexadecimal ids in lower case, and people often do not. Vendors write an access
// point's MAC address in many ways, with and without its network's name.
void Geography::AddLooseCells() {
  Index without_network;
  for (model::SiteId id = 0; id < size(); ++id) {
    for (const std::string& cell : site(id).cells) {
      if (handover::ParseNetwork(cell.substr(0, cell.rfind('-')))) {
        by_cell_.emplace(ToLower(cell), id);
      }
      const std::vector<std::string> names = handover::LooseNamesOf(cell);
      if (!names.empty()) by_access_point_.emplace(names.front(), id);
      if (names.size() > 1) without_network.emplace(names.back(), id);
    }
  }
  by_access_point_.merge(without_network);
}

void Geography::AddLocator() {
  std::vector<std::optional<model::Location>> locations = map_.locations;
  for (model::SiteId id = 0; id < size(); ++id) {
    if (site(id).cloud || FirstCellOf(id).empty()) locations[id].reset();
  }
  locator_ = model::Locator(std::move(locations));
}

void Geography::AddNodes(const std::vector<NodePtr>& nodes) {
  for (const NodePtr& node : nodes) {
    if (!node->ready) silent_nodes_.insert(node->meta.name);
  }
  NodeIndex index(nodes);
  int with_nodes = 0;
  int silent = 0;
  for (model::SiteId id = 0; id < size(); ++id) {
    if (!site(id).has_pool()) continue;
    std::vector<NodePtr> pool = index.CandidatesFor(site(id).pool.selector);
    std::erase_if(
        pool, [&](const NodePtr& node) { return !site(id).pool.selector.Matches(node->labels); });
    for (const NodePtr& node : pool) {
      by_node_.emplace(node->meta.name, id);
      if (node->usable) nodes_[id].push_back(node);
      if (!node->ready) with_silent_nodes_.insert(id);
    }
    if (pool.empty()) continue;
    ++with_nodes;
    if (std::ranges::none_of(pool, &kube::Node::ready)) ++silent;
  }
  mostly_silent_ = silent >= 3 && 2 * silent > with_nodes;
}

// What a site declares stands, both ways.
void Geography::AddMeasuredLinks(const Links& measured) {
  std::set<std::pair<model::SiteId, model::SiteId>> declared;
  for (const model::Link& link : map_.links) declared.insert(std::minmax(link.from, link.to));
  for (model::SiteId from = 0; from < size(); ++from) {
    for (const auto& [name, milliseconds] : measured.Of(site(from).meta.name)) {
      const model::SiteId to = Named(name);
      if (to == model::kNoSite || declared.contains(std::minmax(from, to))) continue;
      map_.links.push_back({.from = from, .to = to, .milliseconds = milliseconds});
    }
  }
}

std::vector<NodePtr> Geography::NodesFor(model::SiteId id,
                                         kube::NodeConstraints constraints) const {
  const std::vector<kube::Toleration>& granted = site(id).pool.tolerations;
  constraints.tolerations.insert(constraints.tolerations.end(), granted.begin(), granted.end());
  std::vector<NodePtr> usable = nodes_[id];
  std::erase_if(usable, [&](const NodePtr& node) { return !constraints.Admit(*node); });
  return usable;
}

std::string Geography::SiteOf(const api::Pod& pod) const {
  const model::SiteId id = OfNode(pod.node);
  return id == model::kNoSite ? "" : site(id).meta.name;
}

model::SiteId Geography::Find(const Index& index, const std::string& key) {
  const auto found = index.find(key);
  return found == index.end() ? model::kNoSite : found->second;
}

std::shared_ptr<const Geography> GeographyCache::Get() {
  const std::scoped_lock lock(mutex_);
  if (stale_.exchange(false)) {
    current_ =
        std::make_shared<const Geography>(cluster_.sites.List(), cluster_.nodes.List(), links_);
  }
  return current_;
}

}  // namespace edgeroam::controller
