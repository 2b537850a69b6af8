// Where the API server is and how to sign in, found the way kubectl finds them. Values.

#ifndef EDGEROAM_KUBE_CONFIG_H_
#define EDGEROAM_KUBE_CONFIG_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/json.h"

namespace edgeroam::kube {

struct Endpoint {
  std::string url;
  std::string authority;    // PEM; empty for the system's
  std::string server_name;  // to verify in place of the URL's host
  std::string proxy;        // taken whatever NO_PROXY says
  bool insecure = false;
  bool pinned = false;  // `authority` is the server's own certificate, so its names do not matter
  bool direct = false;  // the environment's proxy is not used
  bool http2 = false;   // even without TLS, and without asking first
};

struct Credentials {
  std::string token;
  std::string certificate;  // PEM
  std::string key;          // PEM

  // With these, requests are signed as S3 asks, by AWS Signature Version 4.
  struct S3 {
    std::string region;
    std::string access_key;
    std::string secret_key;
  };
  std::optional<S3> s3;
};

// A program that prints credentials, as the major clouds use.
struct ExecPlugin {
  std::vector<std::string> command;
  StringMap environment;
  std::string install_hint;
  bool interactive = false;  // it may ask at the terminal
};

struct Config {
  Endpoint endpoint;
  Credentials credentials;
  std::string token_file;
  std::optional<ExecPlugin> exec;
  std::string ns = "default";
  std::vector<std::string> headers;  // of every request: impersonation, and a password
  std::optional<Duration> timeout;   // in place of Request::kUsualTimeout
  bool oidc = false;                 // the token is an auth-provider's, which only kubectl renews
  std::function<std::string()> renew_token;  // optional; called when the token is refused
};

// kubectl's flags of the same names, which take the place of what the kubeconfig says.
struct ConfigOverrides {
  std::string cluster;
  std::string user;
  std::string server;
  std::string tls_server_name;
  std::string certificate_authority;
  bool insecure_skip_tls_verify = false;
  std::string client_certificate;
  std::string client_key;
  std::string token;
  std::string username;
  std::string password;
  std::string as;
  std::string as_uid;
  std::vector<std::string> as_groups;
  std::vector<std::string> as_user_extra;  // KEY=VALUE
  std::string request_timeout;
};

struct ConfigSource {
  std::string kubeconfig;  // if empty: $KUBECONFIG, ~/.kube/config, then the pod's service account
  std::string context;     // if empty: the current one
  std::string service_account_directory = "/var/run/secrets/kubernetes.io/serviceaccount";
  ConfigOverrides overrides;
};

// Whole seconds or Go's notation, as in 1m30s, with zero for ever. Throws InputError.
std::optional<Duration> ParseRequestTimeout(const std::string& text);

// Throws InputError, naming the flag, or the file and the entry, at fault.
Config LoadConfig(const ConfigSource& source);

}  // namespace edgeroam::kube

#endif  // EDGEROAM_KUBE_CONFIG_H_
