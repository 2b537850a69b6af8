#include "state/importer.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "base/text.h"
#include "kube/client.h"
#include "node/throttled_log.h"
#include "state/hooks.h"
#include "state/predecessors.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kQuickFinalCopy = "&final=1&drain=once";
constexpr std::string_view kPatientFinalCopy = "&final=1&drain=patient";

// All that a transfer takes from the node's state.
struct TransferPlan {
  std::string holder;
  bool remote = false;  // the holder is on another node
  bool can_begin = false;
  int failures = 0;
  std::string holders_agent;
  Hooks hooks;  // the heir's
};

TransferPlan PlanOf(const NodeState& state, const TransferId& id) {
  const directory::Instance* instance = Find(state.instances, id.instance);
  const std::optional<Hooks> hooks = Hooks::Of(state, id.instance, id.heir);
  const LocalPod* heir = Find(state.pods, id.heir);
  if (!instance || !hooks || !heir || instance->pods.empty() || instance->epoch != id.epoch) {
    return {};
  }
  const directory::Pod& holder = instance->pods.front();
  return {
      .holder = holder.uid,
      .remote = holder.node != state.node,
      .can_begin = state.Serves() && heir->containers_ready && !state.AgentOn(holder.node).empty(),
      .failures = instance->failures,
      .holders_agent = state.AgentOn(holder.node),
      .hooks = *hooks};
}

class Copier {
 public:
  Copier(Metrics& metrics, const PeerFiles& files, const TransferId& id, const TransferPlan& plan)
      : metrics_(metrics),
        plan_(plan),
        credentials_(files.ReadCredentials()),
        path_(fmt::format("{}?instance={}&epoch={}&heir={}", kStatePath,
                          kube::UrlEncode(id.instance), id.epoch, kube::UrlEncode(id.heir))),
        peer_(files.EndpointOf(plan.holders_agent)) {}

  // `query` is empty for the first copy. Returns false, having copied nothing, if the holder is
  // busy. Throws std::runtime_error, with a message for the Migration.
  bool Copy(std::string_view query, const std::stop_token& stop) {
    std::string path = path_ + std::string(query);
    // After a failure a whole copy is the safer one: the application may be refusing deltas.
    const directory::Service& service = plan_.hooks.service();
    if (!version_.empty() && (plan_.failures == 0 || service.launched)) {
      path = kube::WithQuery(path, "since", version_);
    }
    kube::Request ask = BulkRequest("GET", path, stop);
    const int fence_seconds = query == kPatientFinalCopy ? 2 * service.wait_seconds : 0;
    ask.patience = kLongestStall + std::chrono::seconds(fence_seconds + service.stop_seconds);
    const std::unique_ptr<kube::Download> download = peer_.Open(std::move(ask), credentials_);
    const kube::Response& head = download->head();
    if (head.status == 503 && query == kQuickFinalCopy) return false;
    if (head.status != 200) throw std::runtime_error(fmt::format("{:.300}", Trim(head.body)));

    Decompressor frame([&] { return download->Next(); });
    plan_.hooks.Import(frame, head.headers, stop);
    version_ = head.headers.contains(kVersionHeader) ? head.headers.at(kVersionHeader) : "";
    metrics_.Count(metric::kStateBytes, {{"as", "sent"}}, frame.bytes_in());
    metrics_.Count(metric::kStateBytes, {{"as", "imported"}}, frame.bytes_out());
    return true;
  }

 private:
  Metrics& metrics_;
  const TransferPlan& plan_;
  const kube::Credentials credentials_;
  const std::string path_;
  kube::HttpClient peer_;
  std::string version_;  // of the last copy
};

class Import {
 public:
  Import(Clock& clock, NodeCache& cache, Metrics& metrics, OperatorClient& client,
         const TransferId& id, std::stop_token stop)
      : clock_(clock),
        cache_(cache),
        metrics_(metrics),
        client_(client),
        id_(id),
        stop_(std::move(stop)) {}

  void Run(const PeerFiles& files) {
    if (const int failures = CurrentPlan().failures; failures > 0) {
      clock_.Sleep(ExponentialBackoff(failures, 1s, 1min), stop_);
    }
    if (!Await([this](const NodeState& state) { return PlanOf(state, id_).can_begin; })) return;
    try {
      while (!PredecessorsYield(cache_, files, id_.instance, id_.epoch, Yield::kImport, stop_)) {
        if (!clock_.Sleep(200ms, stop_)) return;
      }
      plan_ = CurrentPlan();
      Copier copier(metrics_, files, id_, plan_);
      Copy(copier, "");
      const auto may_take_over = [this](const NodeState& state) {
        const directory::Instance* instance = Find(state.instances, id_.instance);
        return instance && instance->hand_over;
      };
      if (Await(may_take_over)) Finish(copier);
    } catch (const std::exception& error) {
      GiveUp(stop_.stop_requested() ? "" : error.what());
    }
  }

 private:
  TransferPlan CurrentPlan() const {
    return cache_.Read([&](const NodeState& state) { return PlanOf(state, id_); });
  }

  // Returns false if it was stopped first.
  bool Await(const std::function<bool(const NodeState&)>& holds) const {
    while (!stop_.stop_requested() && !cache_.Await(holds, 1min, stop_)) {
    }
    return !stop_.stop_requested();
  }

  bool Copy(Copier& copier, std::string_view query) const {
    const Instant began = clock_.Monotonic();
    if (!copier.Copy(query, stop_)) return false;
    log::Info(query.empty() ? "first copy made" : "final copy made",
              {{"pod", id_.heir},
               {"seconds", fmt::format("{:.3f}", ToSeconds(clock_.Monotonic() - began))}});
    return true;
  }

  void Finish(Copier& copier) {
    began_final_ = true;
    // Safety does not need this fence. It spares requests a trip to the source and back.
    fenced_ = plan_.remote &&
              cache_.RaiseFence(id_.instance, {.epoch = id_.epoch, .give_up = Instant::max()});
    if (!Copy(copier, kQuickFinalCopy)) {
      LowerFence();
      log::Info("the final copy waits for requests to end", {{"pod", id_.heir}});
      Copy(copier, kPatientFinalCopy);
    }
    metrics_.Count(metric::kTransfers, {{"result", "Copied"}});
    // The new directory, which no longer lists the transfer, follows the answer closely.
    if (EndEpoch(client_, id_, "")) clock_.Sleep(1s, stop_);
    LowerFence();
    if (!stop_.stop_requested()) RetryEndEpoch(id_, "");
  }

  // Without an error, the directory no longer lists the transfer.
  void GiveUp(const std::string& error) {
    LowerFence();
    metrics_.Count(metric::kTransfers, {{"result", error.empty() ? "Stopped" : "Failed"}});
    if (!error.empty()) log::Warning("transfer failed", {{"pod", id_.heir}, {"error", error}});
    if (!error.empty() || began_final_) {
      RetryEndEpoch({.instance = id_.instance, .epoch = id_.epoch}, error);
    }
  }

  void LowerFence() {
    if (std::exchange(fenced_, false)) {
      cache_.LowerFence(id_.instance, plan_.holder, id_.epoch);
    }
  }

  void RetryEndEpoch(const TransferId& id, const std::string& error) const {
    while (!EndEpoch(client_, id, error) && clock_.Sleep(200ms, stop_)) {
    }
  }

  Clock& clock_;
  NodeCache& cache_;
  Metrics& metrics_;
  OperatorClient& client_;
  const TransferId& id_;
  const std::stop_token stop_;
  TransferPlan plan_;
  bool began_final_ = false;
  bool fenced_ = false;
};

}  // namespace

void ImportState(Clock& clock, NodeCache& cache, Metrics& metrics, OperatorClient& client,
                 const PeerFiles& files, const TransferId& id, const std::stop_token& stop) {
  const ImportUnderWay under_way(cache, id.instance);
  Import(clock, cache, metrics, client, id, stop).Run(files);
}

bool EndEpoch(OperatorClient& client, const TransferId& id, const std::string& error) {
  try {
    client.Post(
        directory::kCustodyPath,
        Dump({{"instance", id.instance}, {"epoch", id.epoch}, {"heir", id.heir}, {"error", error}}),
        {}, 2s);
    return true;
  } catch (const std::exception& failure) {
    WarnThrottled("custody is undecided until the operator answers", {{"error", failure.what()}});
    return false;
  }
}

}  // namespace edgeroam::agent
