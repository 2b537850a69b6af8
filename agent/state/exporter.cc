#include "state/exporter.h"

#include <httplib.h>

#include "base/log.h"
#include "base/text.h"
#include "state/hooks.h"
#include "state/predecessors.h"
#include "state/source_fence.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMostConnections = 256;
// The library copies each chunk into new memory, which for a large one means fresh pages. One of
// this size fills a record of TLS.
constexpr size_t kLargestChunk = 16'370;
// The other agent may have read the directory a moment before this one.
constexpr Duration kDirectoryLag = 2s;

int64_t EpochIn(const httplib::Request& request) {
  return static_cast<int64_t>(
      std::clamp(ParseNumber(request.get_param_value("epoch")).value_or(0), 0.0, 1e15));
}

// One copy of one pod's state. Nothing but the names in the request comes from the other agent.
class Export {
 public:
  Export(Clock& clock, NodeCache& cache, const httplib::Request& request)
      : clock_(clock),
        cache_(cache),
        key_(request.get_param_value("instance")),
        epoch_(EpochIn(request)),
        heir_(request.get_param_value("heir")),
        since_(request.get_param_value("since")),
        drain_(request.get_param_value("drain")),
        final_(request.has_param("final")) {}

  // Returns null if the pod is busy. Throws std::runtime_error, with a message for the Migration.
  const kube::Response* Open(Gateway& gateway, const PeerFiles& files,
                             const std::stop_token& stop) {
    std::optional<Hooks> found;
    const auto is_ordered = [&](const NodeState& state) {
      return (found = HooksIfOrdered(state)).has_value();
    };
    cache_.Await(is_ordered, kDirectoryLag, stop);
    if (!found) throw std::runtime_error("the source's agent has no order for this transfer");
    const Hooks& hooks = *found;
    if (final_) {
      fence_.emplace(
          clock_, cache_, gateway, files,
          SourceFence::Holder{.instance = key_,
                              .epoch = epoch_,
                              .pod = pod_,
                              .wait = std::chrono::seconds(hooks.service().wait_seconds),
                              .stopping = std::chrono::seconds(hooks.service().stop_seconds)},
          stop);
      if (drain_ == "once") {
        if (!fence_->TryOnce()) return nullptr;
      } else {
        fence_->Insist(/*patient=*/drain_ == "patient");
      }
    }
    // The application is about to stop, and only the epoch's end starts it again.
    if (fence_ && hooks.service().launched) fence_->Keep();
    export_ = hooks.Open(final_ ? Hooks::Copy::kFinal : Hooks::Copy::kFirst, since_, stop);
    return &export_.download->head();
  }

  bool Stream(httplib::DataSink& sink) {
    try {
      const auto write = [&](std::string_view bytes) {
        while (!bytes.empty()) {
          const size_t size = std::min(bytes.size(), kLargestChunk);
          if (!sink.write(bytes.data(), size)) throw std::runtime_error("the other agent has gone");
          bytes.remove_prefix(size);
        }
      };
      Compress([this] { return export_.download->Next(); }, write,
               [this] {
                 if (fence_) fence_->Keep();
               });
      sink.done();
      return true;
    } catch (const std::exception& error) {
      log::Warning("export cut short", {{"pod", pod_}, {"error", error.what()}});
      return false;
    }
  }

 private:
  // After a final copy there is no other in the same epoch: it could land on a pod that serves.
  std::optional<Hooks> HooksIfOrdered(const NodeState& state) {
    const directory::Instance* instance = Find(state.instances, key_);
    if (!state.live || !state.Serves() || !instance || instance->pods.empty() ||
        instance->epoch != epoch_ || heir_.empty() || instance->heir.uid != heir_ ||
        (final_ && !instance->hand_over) || state.FenceOf(*instance)) {
      return std::nullopt;
    }
    pod_ = instance->pods.front().uid;
    return Hooks::Of(state, key_, pod_);
  }

  Clock& clock_;
  NodeCache& cache_;
  const std::string key_;
  const int64_t epoch_;
  const std::string heir_;
  const std::string since_;
  const std::string drain_;
  const bool final_;

  std::string pod_;
  std::optional<SourceFence> fence_;
  Hooks::Export export_;
};

void ServeState(Clock& clock, NodeCache& cache, Gateway& gateway, const PeerFiles& files,
                const std::stop_token& stop, const httplib::Request& request,
                httplib::Response& response) {
  const auto copy = std::make_shared<Export>(clock, cache, request);
  try {
    const kube::Response* head = copy->Open(gateway, files, stop);
    if (!head) {
      response.status = 503;
      return;
    }
    for (const char* name : {kVersionHeader, kBaseHeader}) {
      if (head->headers.contains(name)) response.set_header(name, head->headers.at(name));
    }
    response.set_chunked_content_provider(
        "application/zstd",
        [copy](size_t /*offset*/, httplib::DataSink& sink) { return copy->Stream(sink); });
  } catch (const std::exception& error) {
    response.status = 409;
    response.set_content(error.what(), "text/plain");
  }
}

void ServeYield(const NodeCache& cache, Gateway& gateway, const httplib::Request& request,
                httplib::Response& response) {
  const bool yields = Yields(cache, gateway, request.get_param_value("instance"), EpochIn(request),
                             request.get_param_value("what"));
  response.status = yields ? 200 : 503;
}

// The library would buffer a body of any size, even for no route.
auto AllowOnlyGet(const httplib::Request& request, httplib::Response& response) {
  if (request.method == "GET") return httplib::Server::HandlerResponse::Unhandled;
  response.status = 405;
  return httplib::Server::HandlerResponse::Handled;
}

}  // namespace

Exporter::Exporter(Clock& clock, NodeCache& cache, Gateway& gateway, const std::string& address,
                   const PeerFiles& files)
    : listener_(
          {.address = address,
           .port = port::kState,
           .connections = kMostConnections,
           .tls = {.certificate = files.certificate(),
                   .key = files.key(),
                   .client_authority = files.authority()}},
          [&](httplib::Server& http) {
            http.set_pre_routing_handler(AllowOnlyGet);
            http.Get(kStatePath, std::bind_front(ServeState, std::ref(clock), std::ref(cache),
                                                 std::ref(gateway), files, stopping_.get_token()));
            http.Get(kYieldPath, std::bind_front(ServeYield, std::cref(cache), std::ref(gateway)));
          }) {}

}  // namespace edgeroam::agent
