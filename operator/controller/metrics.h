// The operator's Prometheus metrics. Thread-safe.

#ifndef EDGEROAM_CONTROLLER_METRICS_H_
#define EDGEROAM_CONTROLLER_METRICS_H_

#include <memory>
#include <string>

#include "base/clock.h"

namespace edgeroam::controller {

class Metrics {
 public:
  Metrics();
  ~Metrics();

  void CountHandovers(const std::string& result, int count);
  void CountMigration(const std::string& phase);
  void ObservePlanning(Duration duration);
  void ObserveHandoverToPatch(Duration duration);

  // In the text exposition format.
  std::string Render() const;

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_METRICS_H_
