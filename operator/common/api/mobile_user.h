// The MobileUser resource. crds/mobileusers.yaml describes the fields.

#ifndef EDGEROAM_API_MOBILE_USER_H_
#define EDGEROAM_API_MOBILE_USER_H_

#include <optional>
#include <string>
#include <vector>

#include "api/names.h"
#include "api/resource.h"
#include "handover/identities.h"
#include "handover/position.h"

namespace edgeroam::api {

struct MobileUser : Resource {
  static constexpr kube::ResourceType kType{
      .api_version = kApiVersion, .kind = "MobileUser", .plural = "mobileusers"};
  static MobileUser FromJson(const Json& json);
  static Json StatusToJson(const handover::Position& position, const std::string& site,
                           const handover::Declarations& declared,
                           const std::vector<std::string>& addresses);

  // An identity that the status has no time for came with the user, or else with an edit by `now`.
  handover::Declarations Declared(Time now) const;

  // The feed that admitted it. Empty for a user that somebody has declared.
  std::string admitted_by() const;

  StringMap labels;
  StringMap identities;  // by kind
  std::string address;   // the identity of the kind ip
  double demand = 1;
  std::string cell;
  handover::Route route;
  handover::Position stored_position;
  std::optional<handover::Declarations> stored_declarations;
};

}  // namespace edgeroam::api

#endif  // EDGEROAM_API_MOBILE_USER_H_
