// Every name that edgeroam writes into a cluster. All of them are public, and stay as they are.

#ifndef EDGEROAM_API_NAMES_H_
#define EDGEROAM_API_NAMES_H_

#include <string>
#include <string_view>

namespace edgeroam::api {

inline constexpr std::string_view kApiVersion = "edgeroam.io/v1alpha1";
inline constexpr std::string_view kFieldManager = "edgeroam";
// The webhook refuses a dry run of evicting a pod of this name, which shows that it is reached.
inline constexpr std::string_view kWebhookProbe = "edgeroam-webhook-probe";

// The program that carries a state directory on an application's behalf.
namespace launcher {
inline constexpr int kPort = 15780;
inline constexpr const char* kExportPath = "/export";
inline constexpr const char* kImportPath = "/import";
inline constexpr const char* kStartPath = "/start";
inline constexpr const char* kReleasePath = "/release";
inline constexpr const char* kTokenKey = "token";  // in its Secret
}  // namespace launcher

namespace label {
inline constexpr std::string_view kInstance = "edgeroam.io/instance";
inline constexpr std::string_view kService = "edgeroam.io/service";
inline constexpr std::string_view kUser = "edgeroam.io/user";
inline constexpr std::string_view kSite = "edgeroam.io/site";
inline constexpr std::string_view kRevision = "edgeroam.io/revision";
// An instance's Service selects the pods on which this is "true".
inline constexpr std::string_view kServing = "edgeroam.io/serving";
// On the pods that replace an evicted one at the same site: its uid.
inline constexpr std::string_view kReplaces = "edgeroam.io/replaces";
// "true" on a pod that belongs to no instance yet.
inline constexpr std::string_view kSpare = "edgeroam.io/spare";
inline constexpr std::string_view kAdmittedBy = "edgeroam.io/admitted-by";  // a feed
// On an agent's pod: the name of its operator's Lease.
inline constexpr std::string_view kAgent = "edgeroam.io/agent";
// On a checkpoint's ConfigMaps: the algorithm.
inline constexpr std::string_view kCheckpoint = "edgeroam.io/checkpoint";
}  // namespace label

namespace annotation {
inline constexpr std::string_view kAssignment = "edgeroam.io/assignment";
inline constexpr std::string_view kWithdrawnAt = "edgeroam.io/withdrawn-at";
// On a pod: when its eviction was asked for, and put off.
inline constexpr std::string_view kEvictedAt = "edgeroam.io/eviction-requested-at";
// On a workload: the keys of the labels that it has from its service.
inline constexpr std::string_view kInheritedLabels = "edgeroam.io/inherited-labels";
// On a plain pod: the whole name of its user, which a label may be too short for.
inline constexpr std::string_view kUser = "edgeroam.io/user";
// On the PodTemplate of plain pods: what a Deployment would have in its spec and status.
inline constexpr std::string_view kReplicas = "edgeroam.io/replicas";
inline constexpr std::string_view kStrategy = "edgeroam.io/strategy";
inline constexpr std::string_view kReplicaFailure = "edgeroam.io/replica-failure";
// Likewise, while an edit rolls out: the template of the pods that it is to replace.
inline constexpr std::string_view kPreviousTemplate = "edgeroam.io/previous-template";
// Kubernetes' own, on a pod template.
inline constexpr std::string_view kRestartedAt = "kubectl.kubernetes.io/restartedAt";
inline constexpr std::string_view kPredictedSaving = "edgeroam.io/predicted-saving";
inline constexpr std::string_view kInstance = "edgeroam.io/instance";
inline constexpr std::string_view kRevision = "edgeroam.io/revision";
// On the Lease: how other replicas reach its holder, and what that selects.
inline constexpr std::string_view kLeaderUrl = "edgeroam.io/url";
inline constexpr std::string_view kLeaderCertificate = "edgeroam.io/certificate";
inline constexpr std::string_view kSelector = "edgeroam.io/selector";
// On a Lease that was released: how far its last holder's caches had come.
inline constexpr std::string_view kResourceVersions = "edgeroam.io/resource-versions";
}  // namespace annotation

namespace condition {
inline constexpr std::string_view kReady = "Ready";
// Of a MobileUser, in place of kReady until it has been.
inline constexpr std::string_view kSeen = "Seen";
inline constexpr std::string_view kLatencyTargetMet = "LatencyTargetMet";
inline constexpr std::string_view kPriorityGranted = "PriorityGranted";
inline constexpr std::string_view kCheckpointed = "Checkpointed";
inline constexpr std::string_view kBackedUp = "BackedUp";
inline constexpr std::string_view kComplete = "Complete";
inline constexpr std::string_view kFailed = "Failed";
// Of a pod: the readiness gate of a service with state.
inline constexpr std::string_view kHasState = "edgeroam.io/has-state";
}  // namespace condition

// Reasons of conditions and Events. docs/resources.md and docs/moves.md explain them.
namespace reason {
// EdgeSite
inline constexpr std::string_view kAvailable = "Available";
inline constexpr std::string_view kRadioOnly = "RadioOnly";
inline constexpr std::string_view kNoReadyNodes = "NoReadyNodes";
inline constexpr std::string_view kCellConflict = "CellConflict";
inline constexpr std::string_view kUnknownLink = "UnknownLink";
inline constexpr std::string_view kDraining = "Draining";
// MobileUser
inline constexpr std::string_view kLocated = "Located";
inline constexpr std::string_view kNotSeen = "NotSeen";
inline constexpr std::string_view kUnknownCell = "UnknownCell";
inline constexpr std::string_view kIdentityConflict = "IdentityConflict";
// PlacementPolicy
inline constexpr std::string_view kAccepted = "Accepted";
inline constexpr std::string_view kInvalidPolicy = "InvalidPolicy";
inline constexpr std::string_view kCheckpointUnreadable = "CheckpointUnreadable";
// EdgeService
inline constexpr std::string_view kServing = "Serving";
inline constexpr std::string_view kProgressing = "Progressing";
inline constexpr std::string_view kNoActiveUsers = "NoActiveUsers";
inline constexpr std::string_view kUnknownPolicy = "UnknownPolicy";
inline constexpr std::string_view kModeUnsupported = "ModeUnsupported";
inline constexpr std::string_view kInvalidTemplate = "InvalidTemplate";
inline constexpr std::string_view kRejected = "Rejected";
inline constexpr std::string_view kWorkloadNotFound = "WorkloadNotFound";
inline constexpr std::string_view kNameTaken = "NameTaken";
inline constexpr std::string_view kNotMovable = "NotMovable";
inline constexpr std::string_view kNodeLost = "NodeLost";
inline constexpr std::string_view kAffinityContested = "AffinityContested";
inline constexpr std::string_view kAboveLimit = "AboveLimit";
inline constexpr std::string_view kNoRoom = "NoRoom";
inline constexpr std::string_view kRolloutWaiting = "RolloutWaiting";
inline constexpr std::string_view kPodFailing = "PodFailing";
inline constexpr std::string_view kInvalidGateway = "InvalidGateway";
inline constexpr std::string_view kInvalidSpares = "InvalidSpares";
inline constexpr std::string_view kInvalidState = "InvalidState";
inline constexpr std::string_view kInvalidBackup = "InvalidBackup";
inline constexpr std::string_view kBackupFailing = "BackupFailing";
inline constexpr std::string_view kRestoreFailing = "RestoreFailing";
inline constexpr std::string_view kStateRestored = "StateRestored";
inline constexpr std::string_view kEvictionBlocked = "EvictionBlocked";
inline constexpr std::string_view kWriteFailing = "WriteFailing";
inline constexpr std::string_view kStateLost = "StateLost";
inline constexpr std::string_view kWithinTarget = "WithinTarget";
inline constexpr std::string_view kTooFar = "TooFar";
// Migration: why it waits
inline constexpr std::string_view kQuotaExceeded = "QuotaExceeded";
inline constexpr std::string_view kShareExceeded = "ShareExceeded";
inline constexpr std::string_view kNamespaceQuota = "NamespaceQuota";
inline constexpr std::string_view kDisruptionBudget = "DisruptionBudget";
inline constexpr std::string_view kSiteUnclaimed = "SiteUnclaimed";
inline constexpr std::string_view kNodesFull = "NodesFull";
inline constexpr std::string_view kTotalLimit = "TotalLimit";
inline constexpr std::string_view kOutOfSiteLimit = "OutOfSiteLimit";
inline constexpr std::string_view kIntoSiteLimit = "IntoSiteLimit";
inline constexpr std::string_view kInstanceBusy = "InstanceBusy";
inline constexpr std::string_view kAwaitingHandover = "AwaitingHandover";
// Migration: how it ended
inline constexpr std::string_view kMigrated = "Migrated";
inline constexpr std::string_view kTimedOut = "TimedOut";
inline constexpr std::string_view kUnschedulable = "Unschedulable";
inline constexpr std::string_view kAffinityOverwritten = "AffinityOverwritten";
inline constexpr std::string_view kInvalidMove = "InvalidMove";
inline constexpr std::string_view kNoInstance = "NoInstance";
inline constexpr std::string_view kSuperseded = "Superseded";
inline constexpr std::string_view kHandoverCancelled = "HandoverCancelled";
inline constexpr std::string_view kTransferFailed = "TransferFailed";
inline constexpr std::string_view kDryRun = "DryRun";
// Migration: why the operator asked for it (kTooFar and kUnschedulable too)
inline constexpr std::string_view kCloser = "Closer";
inline constexpr std::string_view kOverflow = "Overflow";
inline constexpr std::string_view kEvacuation = "Evacuation";
inline constexpr std::string_view kEvicted = "Evicted";
inline constexpr std::string_view kPredicted = "Predicted";
inline constexpr std::string_view kBacklog = "Backlog";
inline constexpr std::string_view kPinned = "Pinned";
inline constexpr std::string_view kAdoption = "Adoption";
}  // namespace reason

// One running copy of a service: a user's own, a Split service's part at a site, or with neither,
// the shared one.
struct InstanceId {
  std::string ns;
  std::string service;
  std::string user;
  std::string site;

  static InstanceId FromKey(std::string_view key);

  // "namespace/service/user", or "namespace/service/@site"
  std::string key() const { return service_key() + "/" + (site.empty() ? user : "@" + site); }
  std::string service_key() const { return ns + "/" + service; }
  // The name of its Service and, if edgeroam makes that, its workload.
  std::string ObjectName() const;

  bool operator==(const InstanceId&) const = default;
};

}  // namespace edgeroam::api

#endif  // EDGEROAM_API_NAMES_H_
