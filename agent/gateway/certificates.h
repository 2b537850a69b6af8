// Gives HAProxy the agents' and the feeds' certificates, and new ones when their files change. Not
// thread-safe.
//
// HAProxy 2.6 crashes if a certificate and an authority that are used together are both replaced in
// place. So the agents' credentials never are: each version comes under a new name, with servers of
// its own, and the last is deleted once it is idle.

#ifndef EDGEROAM_AGENT_GATEWAY_CERTIFICATES_H_
#define EDGEROAM_AGENT_GATEWAY_CERTIFICATES_H_

#include <cstddef>
#include <map>
#include <string>

#include "gateway/haproxy.h"
#include "gateway/ssl_store.h"

namespace edgeroam::agent {

class Certificates {
 public:
  // `peer_directory` has the agents' ca.crt, tls.crt and tls.key.
  Certificates(Haproxy& haproxy, std::string peer_directory)
      : haproxy_(haproxy), store_(haproxy), peer_directory_(std::move(peer_directory)) {}

  // Throws InputError for a file that HAProxy refuses, and otherwise as Haproxy does.
  void Renew();

 private:
  void InstallPeers(const std::string& authority, const std::string& certificate);
  void DeleteOldPeers();

  Haproxy& haproxy_;
  SslStore store_;
  const std::string peer_directory_;
  std::map<std::string, size_t> hashes_;  // by path: what HAProxy has taken
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_CERTIFICATES_H_
