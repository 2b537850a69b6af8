#include "options.h"

#include <CLI/CLI.hpp>

namespace edgeroam::agent {

std::optional<int> ParseOptions(int argc, char** argv, Options& options) {
  CLI::App app("Takes a node's handovers, drives its gateway, and carries its pods' state.",
               "edgeroam-agent");
  app.option_defaults()->always_capture_default();
  app.set_version_flag("--version", EDGEROAM_VERSION);
  const auto need = [&](const char* name, std::string& value, const char* help) {
    return app.add_option(name, value, help)->required();
  };
  app.add_option("--kubeconfig", options.source.kubeconfig,
                 "Defaults to $KUBECONFIG, ~/.kube/config, then the pod's service account");
  need("--node", options.node, "The node that this runs on, which gives the site");
  need("--address", options.address, "The pod's address");
  need("--operator-url", options.operator_client.url, "https://HOST:PORT");
  need("--operator-cert-file", options.operator_client.certificate_file,
       "The operator's certificate, as PEM")
      ->check(CLI::ExistingFile);
  need("--token-file", options.operator_client.token_file, "The agents' token for the operator")
      ->check(CLI::ExistingFile);
  need("--peer-tls-dir", options.peer.directory, "The agents' ca.crt, tls.crt and tls.key")
      ->check(CLI::ExistingDirectory);
  need("--haproxy-socket", options.haproxy_socket, "HAProxy's runtime API");
  app.add_option("--udp-ports", options.udp_ports,
                 "Those that services may take as gateway.udpPort")
      ->delimiter(',')
      ->check(CLI::Range(1024, 65535));
  app.add_flag(
      "--drain", options.drain,
      "When the pod is deleted, serve until another has taken over and all requests have ended");
  need("--data-dir", options.data_directory, "For the spool, the last routes and the subscriptions")
      ->check(CLI::ExistingDirectory);
  need("--feed-token-file", options.feed_token_file,
       "The tokens that feeds may use, one on each line")
      ->check(CLI::ExistingFile);
  app.add_option("--feeds-file", options.feeds_file, "A YAML list of feeds")
      ->check(CLI::ExistingFile);
  app.add_option("--feed-secrets-dir", options.feed_secrets,
                 "Has a directory for each feed with a secret");
  app.add_option("--spool-users", options.spool_users,
                 "The users whose positions can wait for the operator")
      ->check(CLI::Range(100, 10'000'000));
  app.add_option("--probe-sites", options.probes.sites, "The nearest sites to measure; 0 for none")
      ->check(CLI::Range(0, 64));
  app.add_option("--probe-seconds", options.probes.period_seconds, "How often")
      ->check(CLI::Range(0.1, 86400.0));
  app.add_option("--log-level", options.log.level)
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  app.add_option("--log-format", options.log.format)->check(CLI::IsMember({"text", "json"}));
  CLI11_PARSE(app, argc, argv);
  return std::nullopt;
}

}  // namespace edgeroam::agent
