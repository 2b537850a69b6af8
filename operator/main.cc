// edgeroam-operator: reads its flags, and joins the controller to its HTTP servers.

#include <unistd.h>

#include <CLI/CLI.hpp>
#include <array>
#include <csignal>
#include <exception>
#include <string>
#include <thread>

#include "base/log.h"
#include "controller/operator.h"
#include "kube/config.h"
#include "server/server.h"

namespace edgeroam {
namespace {

struct Flags {
  kube::ConfigSource source;
  controller::Options controller;
  server::Options ingest{.port = 8443};
  int probe_port = 8080;
  std::string log_level = "info";
};

void Declare(CLI::App& app, Flags& flags) {
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", EDGEROAM_VERSION);
  app.add_option("--kubeconfig", flags.source.kubeconfig,
                 "Defaults to $KUBECONFIG, ~/.kube/config, then the pod's service account");
  app.add_option("--context", flags.source.context, "The kubeconfig context");
  app.add_option("--address", flags.ingest.address, "The address to listen on");
  app.add_option("--ingest-port", flags.ingest.port, "The TLS port for handovers, loads and routes")
      ->check(CLI::Range(0, 65535));
  app.add_option("--probe-port", flags.probe_port,
                 "The plain port for /healthz, /readyz and /metrics")
      ->check(CLI::Range(0, 65535));
  app.add_option("--tls-cert-file", flags.ingest.certificate_file, "The ingest certificate, as PEM")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--tls-key-file", flags.ingest.key_file, "Its key, as PEM")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--token-file", flags.ingest.token_file, "The ingest tokens, one on each line")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--lease-namespace", flags.controller.lease_namespace,
                 "For the Lease and the checkpoints; defaults to the operator's own");
  app.add_option("--lease-name", flags.controller.lease_name,
                 "Operators that share a Lease take turns");
  app.add_option("--lease-identity", flags.controller.identity,
                 "Defaults to the host name and process id");
  app.add_option("--workers", flags.controller.workers, "Instances reconciled at once")
      ->check(CLI::Range(1, 256));
  app.add_option("--api-qps", flags.controller.requests_per_second,
                 "API requests a second for moves; statuses get half as many again")
      ->check(CLI::Range(1.0, 100000.0));
  app.add_option("--log-level", flags.log_level)
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
}

std::string DefaultIdentity() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return std::string(host.data()) + "_" + std::to_string(getpid());
}

int Run(Flags flags) {
  // Blocked before any thread starts, these reach only the one that waits for them.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  log::SetLevel(flags.log_level);
  const kube::Config config = kube::LoadConfig(flags.source);
  if (flags.controller.lease_namespace.empty()) flags.controller.lease_namespace = config.ns;
  if (flags.controller.identity.empty()) flags.controller.identity = DefaultIdentity();
  controller::Operator controller(config, flags.controller);

  const server::Handlers handlers{
      .ready = [&] { return controller.ready(); },
      .metrics = [&] { return controller.RenderMetrics(); },
      .posts = {{"/v1/handovers", [&](std::string_view body) { return controller.Ingest(body); }},
                {"/v1/loads", [&](std::string_view body) { return controller.TakeLoads(body); }}},
      .gets = {{"/v1/routes", [&] { return controller.RenderRoutes(); }}}};
  const server::Server ingest(flags.ingest, handlers);
  const server::Server probes({.address = flags.ingest.address, .port = flags.probe_port},
                              handlers);
  log::Info("listening", {{"version", EDGEROAM_VERSION},
                          {"ingest", std::to_string(ingest.port())},
                          {"probes", std::to_string(probes.port())}});

  bool clean = true;
  std::jthread runner([&](const std::stop_token& stop) {
    clean = controller.Run(stop);
    kill(getpid(), SIGTERM);
  });
  int received = 0;
  sigwait(&signals, &received);
  runner.request_stop();
  runner.join();
  return clean ? 0 : 1;
}

}  // namespace
}  // namespace edgeroam

int main(int argc, char** argv) {
  try {
    CLI::App app("Keeps edge services close to moving users.", "edgeroam-operator");
    edgeroam::Flags flags;
    edgeroam::Declare(app, flags);
    CLI11_PARSE(app, argc, argv);
    return edgeroam::Run(flags);
  } catch (const std::exception& error) {
    edgeroam::log::Error("cannot start", {{"error", error.what()}});
    return 1;
  }
}
