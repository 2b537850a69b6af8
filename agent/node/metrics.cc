#include "node/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace edgeroam::agent {

Metrics::Metrics() : registry_(std::make_unique<prometheus::Registry>()) {}
Metrics::~Metrics() = default;

void Metrics::Count(const Metric& counter, const Labels& labels, size_t amount) {
  auto family = prometheus::BuildCounter().Name(counter.name).Help(counter.help);
  family.Register(*registry_).Add(labels).Increment(static_cast<double>(amount));
}

void Metrics::Set(const Metric& gauge, const Labels& labels, size_t value) {
  auto family = prometheus::BuildGauge().Name(gauge.name).Help(gauge.help);
  family.Register(*registry_).Add(labels).Set(static_cast<double>(value));
}

void Metrics::Remove(const Metric& gauge, const Labels& labels) {
  auto& family = prometheus::BuildGauge().Name(gauge.name).Help(gauge.help).Register(*registry_);
  family.Remove(&family.Add(labels));
}

std::string Metrics::Render() const {
  return prometheus::TextSerializer().Serialize(registry_->Collect());
}

}  // namespace edgeroam::agent
