// Builders for the controller's tests: one workload, moving from site a to site b.

#ifndef EDGEROAM_TESTS_SUPPORT_WORKLOADS_H_
#define EDGEROAM_TESTS_SUPPORT_WORKLOADS_H_

#include <memory>
#include <string>

#include "controller/context/cluster.h"

namespace edgeroam::test {

inline kube::ResourceList PodOf(int cpus) {
  return {{"pods", kube::Quantity(1)}, {"cpu", kube::Quantity(cpus)}};
}

inline api::Pin PinTo(const std::string& site) {
  return {.site = site, .pool = {.selector = kube::Selector::FromLabels({{"site", site}})}};
}

inline api::Workload OwnedAt(const std::string& site) {
  api::Workload workload{.type = api::Deployment::kType,
                         .assignment = api::Assignment{.owned = true, .pin = PinTo(site)},
                         .pod_requests = PodOf(1),
                         .observed = true};
  workload.constraints.terms = {{.labels = PinTo(site).pool.selector}};
  return workload;
}

inline api::Workload Moving(const std::string& from, const std::string& to,
                            std::optional<api::Outcome> rollback = {}) {
  api::Workload workload = OwnedAt(to);
  workload.assignment = {
      .owned = true,
      .pin = PinTo(to),
      .move = api::Move{.leaving = PinTo(from), .rollback = std::move(rollback)}};
  workload.on_hold = true;
  return workload;
}

class PodAt {
 public:
  explicit PodAt(const std::string& site)
      : pod_{.meta = {.name = site, .uid = site},
             .node = site,
             .requests = PodOf(1),
             .affinity = PinTo(site).pool.selector,
             .site = site,
             .ready = true,
             .containers_ready = true} {}

  PodAt& Outdated() { return Set(&api::Pod::revision, "old"); }
  PodAt& Gated() { return Set(&api::Pod::ready, false); }
  PodAt& Starting() { return Gated().Set(&api::Pod::containers_ready, false); }
  PodAt& ReadySince(Time since) { return Set(&api::Pod::ready_changed, since); }
  PodAt& Withdrawn(Time since) { return Set(&api::Pod::withdrawn, since); }
  PodAt& Unschedulable(Time since) {
    return Starting().Set(&api::Pod::node, "").Set(&api::Pod::unschedulable_since, since);
  }
  PodAt& Deleted(Time deadline) {
    return Set(&api::Pod::meta,
               kube::Meta{.name = pod_.site, .uid = pod_.site, .deleted = deadline});
  }

  // NOLINTNEXTLINE(google-explicit-constructor): it keeps the tables short.
  operator controller::PodPtr() const { return std::make_shared<const api::Pod>(pod_); }

 private:
  PodAt& Set(auto field, const auto& value) {
    pod_.*field = value;
    return *this;
  }

  api::Pod pod_;
};

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_WORKLOADS_H_
