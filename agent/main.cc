// edgeroam-agent: wires its parts together. Run shows every thread that there is.

#include <array>
#include <thread>

#include "base/signals.h"
#include "feeds/feeds.h"
#include "gateway/gateway.h"
#include "gateway/shutdown.h"
#include "gateway/visitors.h"
#include "holder/backups.h"
#include "holder/tasks.h"
#include "kube/store.h"
#include "options.h"
#include "relay/relay.h"
#include "server/server.h"
#include "state/exporter.h"
#include "state/releaser.h"
#include "state/transfer_manager.h"
#include "uplink/directory_sync.h"
#include "uplink/prober.h"

namespace edgeroam::agent {
namespace {

void Run(const Options& options) {
  const StopSignals signals;
  std::signal(SIGPIPE, SIG_IGN);
  TuneMallocForTransfers();
  log::Configure(options.log);
  std::vector<Feed> feed_list = LoadFeeds(options.feeds_file, options.feed_secrets);

  const std::stop_source stopping;
  const std::stop_token stop = stopping.get_token();
  Clock& clock = Clock::System();
  Metrics metrics;
  NodeCache cache(options.node, options.address);
  LoadDirectory(cache, options.data_directory);
  kube::Client api_server(kube::LoadConfig(options.source),
                          {.field_manager = "edgeroam-agent", .stop = stop});
  kube::Store<LocalPod> pods;
  pods.Subscribe(std::bind_front(&NodeCache::ReplacePod, &cache));

  OperatorClient client(options.operator_client);
  Forwarder forwarder(clock, cache, metrics, client, options.data_directory, options.spool_users);
  SharedOwners owners;
  Activity activity;
  Relay relay(clock, cache, metrics, owners, activity,
              {.address = options.address,
               .ports = options.udp_ports,
               .token_file = options.operator_client.token_file});
  Gateway gateway(clock, cache, metrics, owners, relay, options.haproxy_socket,
                  options.peer.directory, [&] { return pods.synced(); });
  Visitors visitors(clock, gateway, activity, options.haproxy_socket);
  Shutdown shutdown(clock, cache, relay, options.haproxy_socket);
  const Exporter exporter(clock, cache, gateway, options.address, options.peer);
  const server::Server probes({.listener = {.address = options.address, .port = port::kProbes}},
                              {.ready = [&] { return gateway.ready() && !shutdown.withdrawn(); },
                               .metrics = [&] { return metrics.Render(); }});
  const Feeds feeds(clock, cache, metrics, forwarder,
                    {.feeds = std::move(feed_list),
                     .token_file = options.feed_token_file,
                     .address = options.address,
                     .data_directory = options.data_directory});

  Tasks tasks(clock, cache, metrics, client, gateway, options.peer, options.data_directory);
  Backups backups(clock, cache, metrics, client, options.data_directory);

  const std::string own_pods = LocalPod::PathOn(options.node);
  const auto on_new_operator = [&] { forwarder.SendAllAgain(); };
  const std::array threads{
      std::jthread(
          [&] { kube::Reflector(api_server, own_pods, pods, {.from_cache = true}).Run(); }),
      std::jthread([&] { FollowDirectory(clock, cache, metrics, client, on_new_operator, stop); }),
      std::jthread([&] { StoreDirectory(clock, cache, options.data_directory, stop); }),
      std::jthread([&] { forwarder.Run(stop); }),
      std::jthread([&] { gateway.Run(stop); }),
      std::jthread([&] { TransferManager(clock, cache, metrics, client, options.peer).Run(stop); }),
      std::jthread([&] { tasks.Run(stop); }),
      std::jthread([&] { backups.Run(stop); }),
      std::jthread([&] { Releaser(clock, cache).Run(stop); }),
      std::jthread([&] { gateway.ReportLoads(client, stop); }),
      std::jthread([&] { visitors.Watch(stop); }),
      std::jthread([&] { activity.Report(clock, client, stop); }),
      std::jthread([&] { relay.Run(stop); }),
      std::jthread([&] { ProbeLinks(clock, cache, client, options.probes, stop); })};
  log::Info("started", {{"version", EDGEROAM_VERSION}, {"node", options.node}});
  signals.Wait();
  if (options.drain) shutdown.Drain();
  stopping.request_stop();
}

}  // namespace
}  // namespace edgeroam::agent

int main(int argc, char** argv) {
  try {
    edgeroam::agent::Options options;
    if (const auto status = edgeroam::agent::ParseOptions(argc, argv, options)) return *status;
    edgeroam::agent::Run(options);
    return 0;
  } catch (const std::exception& error) {
    edgeroam::log::Error("cannot start", {{"error", error.what()}});
    return 1;
  }
}
