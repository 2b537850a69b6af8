// The site that a position on the globe belongs to. Immutable once built.

#ifndef EDGEROAM_MODEL_LOCATOR_H_
#define EDGEROAM_MODEL_LOCATOR_H_

#include <memory>
#include <optional>
#include <vector>

#include "model/topology.h"

namespace edgeroam::model {

class Locator {
 public:
  // By site. One without a location is never chosen, and of several in one spot only the first.
  explicit Locator(std::vector<std::optional<Location>> locations = {});

  // kNoSite if no site has a location.
  SiteId Nearest(Location position) const;

  // The same for a user who was at `last`, and stays there until it is clearly past the border: by
  // twice the position's accuracy and 50 m at least, or a quarter of the way between the two sites
  // if that is less.
  SiteId Follow(SiteId last, Location position, double accuracy_meters) const;

 private:
  struct Index;

  std::vector<std::optional<Location>> locations_;
  std::shared_ptr<const Index> index_;
};

}  // namespace edgeroam::model

#endif  // EDGEROAM_MODEL_LOCATOR_H_
