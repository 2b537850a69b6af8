#include "manager/options.h"

#include <unistd.h>

#include <CLI/CLI.hpp>
#include <array>

#include "base/text.h"

namespace edgeroam::controller {
namespace {

void DeclarePorts(CLI::App& app, const std::string& flag, const std::string& field,
                  std::optional<PortRange>& ports) {
  const auto read = [flag, &ports](const std::string& text) {
    try {
      ports = PortRange::Parse(text);
    } catch (const InputError& error) {
      throw CLI::ValidationError(flag, error.what());
    }
  };
  app.add_option_function<std::string>(
      flag, read, "The ports that gateways offer for " + field + ", as FIRST-LAST, or 0 for none");
}

void DeclareUserRules(CLI::App& app, std::vector<UserRule>& rules) {
  const auto read = [&rules](const std::vector<std::string>& texts) {
    try {
      for (const std::string& text : texts) rules.push_back(UserRule::Parse(text));
    } catch (const InputError& error) {
      throw CLI::ValidationError("--admit", error.what());
    }
  };
  app.add_option_function<std::vector<std::string>>(
      "--admit", read,
      "A feed that may admit unknown users, as JSON with feed, namespace, labels, limit and "
      "expireSeconds; it may be repeated");
}

void Declare(CLI::App& app, Options& options) {
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", EDGEROAM_VERSION);
  app.add_option("--kubeconfig", options.source.kubeconfig,
                 "Defaults to $KUBECONFIG, ~/.kube/config, then the pod's service account");
  app.add_option("--context", options.source.context, "The kubeconfig context");
  app.add_option("--address", options.ingest.listener.address,
                 "The address to listen on; 0.0.0.0 stands for all, of IPv6 too");
  app.add_option(
      "--advertise-address", options.advertised_address,
      "Where other replicas reach this one; defaults to --address, if that is one address");
  app.add_option("--ingest-port", options.ingest.listener.port,
                 "The TLS port for handovers, loads and routes")
      ->check(CLI::Range(0, 65535));
  app.add_option("--probe-port", options.probe_port,
                 "The plain port for /healthz, /readyz and /metrics")
      ->check(CLI::Range(0, 65535));
  app.add_option("--tls-cert-file", options.certificate_file, "The ingest certificate, as PEM")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--tls-key-file", options.key_file, "Its key, as PEM")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--token-file", options.token_file, "The ingest tokens, one on each line")
      ->required()
      ->check(CLI::ExistingFile);
  app.add_option("--agent-token-file", options.agent_token_file,
                 "The agents' tokens; without it no agent is served")
      ->check(CLI::ExistingFile);
  app.add_option("--max-connections", options.ingest.listener.connections, "On the ingest port")
      ->check(CLI::Range(16, 100'000));
  app.add_option("--max-request-rate", options.ingest.requests_per_second,
                 "Requests a second from one address")
      ->check(CLI::Range(1.0, 1e6));
  app.add_option("--selector", options.selector,
                 "The labels of this operator's sites, services and users, as in region=west; by "
                 "default, all");
  app.add_option("--lease-namespace", options.lease_namespace,
                 "For the Lease and the checkpoints; defaults to the operator's own");
  app.add_option("--lease-name", options.lease_name, "Operators that share a Lease take turns");
  app.add_option("--lease-identity", options.identity, "Defaults to the host name and process id");
  app.add_option("--workers", options.workers, "Instances reconciled at once")
      ->check(CLI::Range(1, 256));
  app.add_option("--api-qps", options.requests_per_second,
                 "API requests a second for moves; statuses get half as many again")
      ->check(CLI::Range(1.0, 100000.0));
  app.add_option("--launcher-image", options.offer.launcher_image,
                 "The image that has edgeroam-launcher, for services with a state directory");
  app.add_option("--backup-endpoint", options.offer.backup_endpoints,
                 "An S3-compatible store that services may name; it may be repeated");
  DeclareUserRules(app, options.user_rules);
  DeclarePorts(app, "--gateway-tcp-ports", "tcpPort", options.offer.tcp_ports);
  DeclarePorts(app, "--gateway-udp-ports", "udpPort", options.offer.udp_ports);
  app.add_option("--log-level", options.log.level)
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  app.add_option("--log-format", options.log.format)->check(CLI::IsMember({"text", "json"}));
  app.add_flag("--apply-crds", options.apply_crds,
               "Only bring the CRDs up to date, and exit; this needs no certificate or token")
      ->each([&app](const std::string&) {
        for (CLI::Option* option : app.get_options()) option->required(false);
      });
}

std::string DefaultIdentity() {
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return std::string(host.data()) + "_" + std::to_string(getpid());
}

}  // namespace

std::optional<int> ParseOptions(int argc, char** argv, Options& options) {
  CLI::App app("Keeps edge services close to moving users.", "edgeroam-operator");
  Declare(app, options);
  CLI11_PARSE(app, argc, argv);
  server::Listener::Options& listener = options.ingest.listener;
  listener.tls = {.certificate = options.certificate_file, .key = options.key_file};
  if (options.advertised_address.empty()) options.advertised_address = listener.address;
  if (options.identity.empty()) options.identity = DefaultIdentity();
  return std::nullopt;
}

}  // namespace edgeroam::controller
