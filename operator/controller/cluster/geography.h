// Sites joined with their cells and their nodes.

#ifndef EDGEROAM_CONTROLLER_CLUSTER_GEOGRAPHY_H_
#define EDGEROAM_CONTROLLER_CLUSTER_GEOGRAPHY_H_

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "cluster/cluster.h"
#include "cluster/links.h"
#include "handover/fix.h"
#include "model/locator.h"

namespace edgeroam::controller {

// Immutable. The lookups return model::kNoSite for what they do not know.
class Geography {
 public:
  Geography(std::vector<SitePtr> sites, const std::vector<NodePtr>& nodes,
            const Links& measured = {});

  int size() const { return static_cast<int>(sites_.size()); }
  const api::EdgeSite& site(model::SiteId id) const { return *sites_[id]; }
  const model::SiteMap& map() const { return map_; }
  // The pool's nodes that are ready and not cordoned.
  const std::vector<NodePtr>& nodes(model::SiteId id) const { return nodes_[id]; }

  model::SiteId Named(const std::string& name) const { return Find(by_name_, name); }
  model::SiteId OfCell(const std::string& cell) const;
  // The nearest edge site, or `last` until the fix is clearly nearer to another.
  model::SiteId OfFix(const handover::Fix& fix, model::SiteId last = model::kNoSite) const;
  // The first cell that is the site's own. Empty if older sites have all of them.
  std::string FirstCellOf(model::SiteId id) const;
  // The oldest site whose pool has the node.
  model::SiteId OfNode(const std::string& node) const { return Find(by_node_, node); }
  // The name of the site of the node that the pod runs on. Empty if there is none.
  std::string SiteOf(const api::Pod& pod) const;

  // Whether the node is there, and not ready.
  bool IsSilent(const std::string& node) const { return silent_nodes_.contains(node); }
  // Whether the site's pool has such a node.
  bool HasSilentNodes(model::SiteId id) const { return with_silent_nodes_.contains(id); }
  // Whether more than half of the sites that have nodes, and three at least, have no ready one.
  bool mostly_silent() const { return mostly_silent_; }

  // The site's nodes that a pod with these constraints could use once it is pinned there.
  std::vector<NodePtr> NodesFor(model::SiteId id, kube::NodeConstraints constraints) const;

 private:
  using Index = std::unordered_map<std::string, model::SiteId>;

  static model::SiteId Find(const Index& index, const std::string& key);
  void AddLooseCells();
  void AddLocator();
  void AddNodes(const std::vector<NodePtr>& nodes);
  void AddMeasuredLinks(const Links& measured);

  std::vector<SitePtr> sites_;  // oldest first
  model::SiteMap map_;
  std::vector<std::vector<NodePtr>> nodes_;
  Index by_name_;
  Index by_cell_;
  Index by_node_;
  Index by_access_point_;  // by handover::LooseNamesOf
  model::Locator locator_;
  std::set<std::string> silent_nodes_;
  std::set<model::SiteId> with_silent_nodes_;
  bool mostly_silent_ = false;
};

// The present Geography, rebuilt on first use after a change. Thread-safe.
class GeographyCache {
 public:
  GeographyCache(const Cluster& cluster, const Links& links) : cluster_(cluster), links_(links) {}

  void Invalidate() { stale_ = true; }
  std::shared_ptr<const Geography> Get();

 private:
  const Cluster& cluster_;
  const Links& links_;
  std::atomic<bool> stale_ = true;
  std::mutex mutex_;
  std::shared_ptr<const Geography> current_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_CLUSTER_GEOGRAPHY_H_
