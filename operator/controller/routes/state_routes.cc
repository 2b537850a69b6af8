#include "routes/state_routes.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/log.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "handover/event.h"
#include "migration/custody.h"

namespace edgeroam::controller {
namespace {

constexpr int kMostSwaps = 5;
constexpr size_t kLongestBackupError = 500;

api::InstanceId InstanceIn(const Json& request) {
  const std::string key = StringAt(request, {"instance"});
  if (std::ranges::count(key, '/') != 2) {
    throw InputError("instance: expected namespace/service/user");
  }
  return api::InstanceId::FromKey(key);
}

// Stores what `change` makes of the record, if that is still in the request's epoch, and then calls
// `stored`.
void ChangeCustody(const Observer& observer, Writer& writer, const Json& request, auto change,
                   auto stored) {
  for (int attempt = 0; attempt < kMostSwaps; ++attempt) {
    const Instance instance = observer.ObservePods(InstanceIn(request));
    const api::Custody* custody =
        instance.service && instance.workload ? instance.workload->custody() : nullptr;
    if (!custody || custody->epoch != IntAt(request, {"epoch"})) return;
    const api::Custody next = change(instance, *custody);
    if (next == *custody) return;
    if (!writer.SwapCustody(*instance.workload, next)) continue;
    stored(instance, *custody, next);
    return;
  }
  throw std::runtime_error("the workload keeps changing");
}

}  // namespace

std::string DecideCustody(const Observer& observer, Writer& writer, std::string_view body) {
  const Json request = handover::ParseUntrusted(body);
  const std::string heir = StringAt(request, {"heir"});
  const auto end = [&](const Instance& instance, const api::Custody& custody) {
    return EndEpoch(*instance.service, custody, instance.pods, heir, StringAt(request, {"error"}));
  };
  const auto tell = [&](const Instance&, const api::Custody& before, const api::Custody& after) {
    log::Info(after.pod == heir ? "state handed over" : "transfer given up",
              {{"from", before.pod}, {"to", heir}});
  };
  ChangeCustody(observer, writer, request, end, tell);
  return "{}";
}

std::string TakeTaskOutcome(const Observer& observer, Writer& writer, kube::EventRecorder& events,
                            std::string_view body) {
  const Json request = handover::ParseUntrusted(body);
  const auto end = [&](const Instance& instance, const api::Custody& custody) {
    const bool current = custody.pod == StringAt(request, {"pod"}) &&
                         custody.task == api::TaskFromString(StringAt(request, {"task"}));
    return current ? EndTask(*instance.service, custody, instance.pods,
                             {.error = StringAt(request, {"error"}),
                              .stopped = BoolAt(request, {"stopped"})})
                   : custody;
  };
  const auto tell = [&](const Instance& instance, const api::Custody&, const api::Custody&) {
    const std::optional<Time> made = ParseTimestamp(StringAt(request, {"copiedAt"}));
    if (!made) return;
    events.Record(api::EdgeService::kType, instance.service->meta, kube::EventType::kNormal,
                  api::reason::kStateRestored,
                  fmt::format("{} resumes from the copy of {}, which is {:.0f} s old",
                              instance.id.ObjectName(), FormatTimestamp(*made),
                              std::max(0.0, ToSeconds(writer.now() - *made))));
  };
  ChangeCustody(observer, writer, request, end, tell);
  return "{}";
}

std::string TakeBackupOutcome(BackupFailures& failures, std::string_view body) {
  const Json request = handover::ParseUntrusted(body);
  const BackupFailure failure{.instance = InstanceIn(request),
                              .error = StringAt(request, {"error"}).substr(0, kLongestBackupError)};
  failures.Set(failure.instance.key(),
               failure.error.empty() ? std::nullopt : std::optional(failure));
  return failure.instance.service_key();
}

}  // namespace edgeroam::controller
