// The operator's record of an instance, kept as JSON in one annotation of its workload.
//
// It changes in the same write as the affinity that it describes, so the two never disagree, and an
// operator killed at any point finds here all that it needs to go on. Stored records must stay
// readable: add fields, and never rename one.

#ifndef EDGEROAM_API_ASSIGNMENT_H_
#define EDGEROAM_API_ASSIGNMENT_H_

#include <optional>
#include <string>
#include <vector>

#include "api/edge_site.h"
#include "api/migration.h"

namespace edgeroam::api {

// What edgeroam has added to a pod template to hold it at a site. Empty if nothing.
struct Pin {
  // Pods that wait for room at `site` without a node, so that their own room can go to another.
  static Pin Parked(const std::string& site);
  bool parked() const;

  std::string site;
  Pool pool;
  // Referenced workloads only: the containers that were given a preStop sleep, and its length.
  std::vector<std::string> sleepers;
  int64_t sleep_seconds = 0;
  // The owner's grace period, if 0.1.0 found it too short for that sleep and lengthened it.
  std::optional<int64_t> owners_grace_seconds;
  std::string probed;    // referenced only: the container that was given a startup probe
  std::string replaces;  // owned only: label::kReplaces
  bool without_service_links = false;  // owned only

  bool operator==(const Pin&) const = default;
};

struct Outcome {
  Phase phase = Phase::kSucceeded;
  std::string reason;
  std::string message;

  bool operator==(const Outcome&) const = default;
};

// A handover that is in preparation.
struct Warning {
  std::string user;  // the MobileUser's name
  std::string site;

  bool operator==(const Warning&) const = default;
};

// What has to happen at the holder before it takes requests. Its node's agent does that.
enum class Task : uint8_t {
  kNone,
  kRestore,  // import the latest backup, if there is one
  kStart,    // have the launcher start the application
  kTry,      // likewise; if that fails, the previous pod gets the state back
  kSave,     // make the last backup of an instance that is to be released
  kSaved,    // nothing; that backup is stored
  kDiscard,  // nothing; it has only part of a copy, and the operator replaces it
};

// The name of kNone is empty. One that this version does not know is read as kNone.
std::string_view ToString(Task task);
Task TaskFromString(std::string_view name);

// Which pod holds the state. See controller/migration/custody.h.
struct Custody {
  std::string pod;  // its uid; empty until one runs
  int64_t epoch = 1;
  std::string previous;
  int failures = 0;  // of transfers from this pod, in the present move
  std::string error;
  Task task = Task::kNone;
  std::string task_error;  // why that is not done yet

  bool operator==(const Custody&) const = default;
};

struct Move {
  std::string migration_uid;
  Pin leaving;  // the source or, once rolling back, the abandoned target
  Time started;
  std::optional<Time> switched;     // set as the hold is lifted, in case the Migration was not told
  std::optional<Outcome> rollback;  // how the Migration ends when the rollback is through
  std::optional<Warning> awaits;    // the move began early, and switches when this completes

  bool operator==(const Move&) const = default;
};

struct Assignment {
  // Throws InputError if `text` is not such a record.
  static Assignment Parse(const std::string& ns, const std::string& text);
  std::string Serialize() const;

  InstanceId instance;
  bool owned = false;  // edgeroam made the workload
  Pin pin;
  std::optional<Move> move;
  std::optional<Custody> custody;   // if the service has state
  kube::ResourceList pod_requests;  // owned: as the API server reckons them
  std::string applied;              // owned: a hash of all that the workload was made from
  Time chosen_at;                   // the site was chosen knowing every handover up to this time
  bool by_hand = false;
  std::string parked_from;          // the site whose room a parked instance has given up
  std::optional<Time> gave_way_at;  // when it last moved to make room for another
  std::optional<Time> asked_at;     // owned: when it was last made, edited or given more replicas

  bool operator==(const Assignment&) const = default;
};

}  // namespace edgeroam::api

#endif  // EDGEROAM_API_ASSIGNMENT_H_
