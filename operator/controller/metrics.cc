#include "controller/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace edgeroam::controller {

struct Metrics::Families {
  prometheus::Family<prometheus::Counter>& Counter(const std::string& name,
                                                   const std::string& help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }

  prometheus::Histogram& Seconds(const std::string& name, const std::string& help) {
    const prometheus::Histogram::BucketBoundaries buckets{0.001, 0.002, 0.005, 0.01, 0.02,
                                                          0.05,  0.1,   0.25,  1,    5};
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add({}, buckets);
  }

  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& handovers =
      Counter("edgeroam_handovers_total", "Reports received, by result.");
  prometheus::Family<prometheus::Counter>& migrations =
      Counter("edgeroam_migrations_total", "Migrations finished, by final phase.");
  prometheus::Histogram& planning =
      Seconds("edgeroam_planning_seconds", "Time to decide where every instance belongs.");
  prometheus::Histogram& handover_to_patch = Seconds(
      "edgeroam_handover_to_patch_seconds",
      "From a user's latest handover to the patch, for moves that follow a user and did not wait.");
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}
Metrics::~Metrics() = default;

void Metrics::CountHandovers(const std::string& result, int count) {
  families_->handovers.Add({{"result", result}}).Increment(count);
}
void Metrics::CountMigration(const std::string& phase) {
  families_->migrations.Add({{"phase", phase}}).Increment();
}
void Metrics::ObservePlanning(Duration duration) {
  families_->planning.Observe(ToSeconds(duration));
}
void Metrics::ObserveHandoverToPatch(Duration duration) {
  families_->handover_to_patch.Observe(ToSeconds(duration));
}

std::string Metrics::Render() const {
  return prometheus::TextSerializer().Serialize(families_->registry.Collect());
}

}  // namespace edgeroam::controller
