#include "state/hooks.h"

#include <fmt/core.h>

#include "api/names.h"
#include "base/text.h"
#include "kube/client.h"
#include "state/protocol.h"

namespace edgeroam::agent {
namespace {

constexpr int kNoWholeCopy = 410;
constexpr int kFailedTrial = 422;
// A backup begins with the user's command, which may have much to write.
constexpr std::chrono::minutes kLongestBackupCommand{10};

}  // namespace

std::optional<Hooks> Hooks::Of(const NodeState& state, const std::string& instance_key,
                               const std::string& pod) {
  const directory::Instance* instance = Find(state.instances, instance_key);
  const directory::Service* service = Find(state.services, ServiceKeyOf(instance_key));
  const directory::Token* token = Find(state.tokens, ServiceKeyOf(instance_key));
  const LocalPod* local = Find(state.pods, pod);
  if (!instance || !service || !local || (service->launched && !token)) return std::nullopt;
  Hooks hooks;
  hooks.service_ = *service;
  hooks.address_ = local->Endpoint(service->hook_port);
  hooks.epoch_ = instance->epoch;
  if (service->launched) hooks.token_ = token->value;
  return hooks;
}

Hooks::Export Hooks::Open(Copy copy, const std::string& since, const std::stop_token& stop) const {
  kube::Request request = Request("GET", service_.export_path, stop);
  if (!since.empty()) request.path = kube::WithQuery(request.path, "since", since);
  if (service_.launched && copy == Copy::kFinal) {
    request.path = kube::WithQuery(request.path, "final", "1");
    request.patience = kLongestStall + std::chrono::seconds(service_.stop_seconds);
  } else if (service_.launched && copy == Copy::kBackup) {
    request.path = kube::WithQuery(request.path, "backup", "1");
    request.patience = kLongestBackupCommand;
  }
  Export result{.client = std::make_unique<kube::HttpClient>(Endpoint())};
  try {
    result.download = result.client->Open(std::move(request), {.token = token_});
  } catch (const kube::TransportError& error) {
    throw std::runtime_error(fmt::format("the export hook failed: {}", error.what()));
  }
  if (result.download->head().status != 200) Refuse("export", result.download->head());
  return result;
}

void Hooks::Import(Decompressor& frame, const StringMap& versions,
                   const std::stop_token& stop) const {
  kube::Request request = Request("POST", service_.import_path, stop);
  request.headers.emplace_back("Content-Type: application/octet-stream");
  for (const char* name : {kVersionHeader, kBaseHeader}) {
    if (versions.contains(name)) {
      request.headers.push_back(fmt::format("{}: {}", name, versions.at(name)));
    }
  }
  // The body waits for the source's application to stop.
  request.patience = kLongestStall + std::chrono::seconds(service_.stop_seconds);
  bool whole = false;
  request.source = [&](std::span<char> buffer) {
    const size_t size = frame.Read(buffer);
    whole = size == 0;
    return size;
  };
  // A new connection each time, since a body like this cannot be sent again on a stale one.
  const kube::Response answer = kube::HttpClient(Endpoint()).Send(request, {.token = token_});
  if (answer.status / 100 != 2) Refuse("import", answer);
  if (!whole) throw std::runtime_error("the import hook answered before it had all of the state");
}

std::optional<std::string> Hooks::Start(bool on_trial, const std::stop_token& stop) const {
  kube::Request request = Request("POST", api::launcher::kStartPath, stop);
  if (on_trial) {
    request.path = kube::WithQuery(request.path, "trial", std::to_string(service_.trial_seconds));
  }
  request.patience = kLongestStall + std::chrono::seconds(service_.trial_seconds) +
                     std::chrono::seconds(service_.stop_seconds);
  const kube::Response answer = kube::HttpClient(Endpoint()).Send(request, {.token = token_});
  if (answer.status == kNoWholeCopy || (on_trial && answer.status == kFailedTrial)) {
    return std::string(Trim(answer.body));
  }
  if (answer.status != 200) Refuse("start", answer);
  return std::nullopt;
}

void Hooks::Release(const std::stop_token& stop) const {
  kube::Request request = Request("POST", service_.release_path, stop);
  request.timeout = std::chrono::seconds(1);
  kube::HttpClient(Endpoint()).Send(request, {.token = token_});
}

kube::Endpoint Hooks::Endpoint() const {
  if (address_.empty()) {
    throw std::runtime_error("the pod has no address, or no port " + service_.hook_port);
  }
  return {.url = "http://" + address_, .direct = true};
}

kube::Request Hooks::Request(std::string method, std::string path,
                             const std::stop_token& stop) const {
  kube::Request request = BulkRequest(std::move(method), std::move(path), stop);
  if (service_.launched) request.headers.push_back(fmt::format("Edgeroam-Epoch: {}", epoch_));
  return request;
}

// An application's own answer could hold anything, such as a user's data.
void Hooks::Refuse(std::string_view hook, const kube::Response& answer) const {
  const std::string_view reason = Trim(answer.body);
  throw std::runtime_error(service_.launched && !reason.empty()
                               ? fmt::format("{:.300}", reason)
                               : fmt::format("the {} hook answered {}", hook, answer.status));
}

}  // namespace edgeroam::agent
