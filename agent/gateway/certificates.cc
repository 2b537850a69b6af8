#include "gateway/certificates.h"

#include <fmt/core.h>

#include "base/clock.h"
#include "base/text.h"

namespace edgeroam::agent {
namespace {

// A command has to fit one of HAProxy's buffers.
constexpr size_t kLargestPayload = 15'000;

// The name that is sent is also the one that the other gateway's certificate must have.
constexpr std::string_view kHttpPeer = "pool-max-conn -1 sni str(peer.agent.edgeroam)";
constexpr std::string_view kTunnelPeer = "sni str(peer.agent.edgeroam)";
constexpr std::string_view kTcpPeer =
    "no-ssl-reuse sni var(txn.to),word(5,|),concat(-x,txn.hops,.agent.edgeroam)";

// NAME.crt, and NAME.key if there is one. An empty line would end the payload, and make commands of
// the rest.
std::string ReadPem(const std::string& path) {
  const std::string key = ReadIfPresent(path.substr(0, path.rfind('.')) + ".key");
  std::vector<std::string> lines = Split(ReadFile(path) + "\n" + key, '\n');
  for (std::string& line : lines) line = std::string(Trim(line));
  std::erase(lines, "");
  std::string pem = Join(lines, "\n");
  if (pem.empty() || pem.size() > kLargestPayload) {
    throw InputError(fmt::format("{} must have 1 to {} bytes", path, kLargestPayload));
  }
  return pem;
}

}  // namespace

void Certificates::Renew() {
  DeleteOldPeers();
  const std::string authority = ReadPem(peer_directory_ + "/ca.crt");
  const std::string certificate = ReadPem(peer_directory_ + "/tls.crt");
  const std::hash<std::string> hash;
  if (hashes_[peer_directory_] != hash(authority + certificate)) {
    InstallPeers(authority, certificate);
    hashes_[peer_directory_] = hash(authority + certificate);
    DeleteOldPeers();
  }
  // The feeds' certificate, which the agent has at the same path as HAProxy.
  for (const std::string& path : store_.Names("cert")) {
    if (!path.starts_with('/')) continue;
    const std::string pem = ReadPem(path);
    if (hashes_[path] != hash(pem)) store_.Commit("cert", path, pem);
    hashes_[path] = hash(pem);
  }
}

void Certificates::InstallPeers(const std::string& authority, const std::string& certificate) {
  const std::string name =
      fmt::format("peer{}", Clock::System().Monotonic().time_since_epoch().count());
  store_.Expect("new ssl ca-file " + name, "created");
  store_.Commit("ca-file", name, authority);
  store_.Expect("new ssl cert " + name, "new empty");
  store_.Commit("cert", name, certificate);
  store_.Expect(
      fmt::format("add ssl crt-list {0} <<\n{1} [ca-file {1} verify required] *.agent.edgeroam\n",
                  haproxy_.PathOf("peers.list"), name),
      "success!");
  for (const auto& [backend, options] :
       {std::pair("http", kHttpPeer), {"tunnel", kTunnelPeer}, {"tcp", kTcpPeer}}) {
    store_.Expect(fmt::format("add server {0}/{1} 0.0.0.0:0 weight 0 ssl crt {1} ca-file {1} "
                              "verify required {2}",
                              backend, name, options),
                  "registered");
    haproxy_.Run(fmt::format("enable server {}/{}", backend, name));
  }
  haproxy_.Run(fmt::format("set map {} peer {}", haproxy_.PathOf("peers.map"), name));
}

// HAProxy refuses to delete what is in use, so this takes several calls.
void Certificates::DeleteOldPeers() {
  const std::string present = haproxy_.ReadMap(haproxy_.PathOf("peers.map"))["peer"];
  for (const std::string& name : store_.Names("ca-file")) {
    if (!name.starts_with("peer") || name == present) continue;
    haproxy_.Run(fmt::format("del ssl crt-list {} {}", haproxy_.PathOf("peers.list"), name));
    bool in_use = false;
    for (const auto& [server, sessions] : haproxy_.Sessions()) {
      if (!server.ends_with("/" + name)) continue;
      haproxy_.Retire(server);
      in_use = true;
    }
    if (in_use) continue;
    haproxy_.Run("del ssl cert " + name);
    haproxy_.Run("del ssl ca-file " + name);
  }
}

}  // namespace edgeroam::agent
