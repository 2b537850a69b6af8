// Gives HAProxy the services' certificates, with which it ends users' TLS. Not thread-safe.
//
// Each version comes under a name made from its content, and the one before is taken out after
// that. So an agent that restarts finds what is in place, and no handshake goes without one.

#ifndef EDGEROAM_AGENT_GATEWAY_USER_CERTIFICATES_H_
#define EDGEROAM_AGENT_GATEWAY_USER_CERTIFICATES_H_

#include <map>
#include <set>
#include <string>

#include "gateway/haproxy.h"
#include "gateway/ssl_store.h"

namespace edgeroam::agent {

// What HAProxy is sent for one: its certificates and its key, written anew, so that nothing else in
// a tenant's Secret gets there. Throws InputError, also if its names are not server names.
std::string PayloadOf(const directory::Certificate& certificate);

class UserCertificates {
 public:
  // All but Want throw as Haproxy does.
  explicit UserCertificates(Haproxy& haproxy);

  // By the key of their services. Until this is called, HAProxy keeps what it has.
  void Want(std::map<std::string, directory::Certificate> certificates);
  // Makes one change, so that routes need not wait for many. Returns false if none was left.
  bool Step();

  size_t loaded() const { return loaded_.size(); }
  size_t refused() const { return refused_.size(); }

 private:
  struct Missing {
    std::string service;
    directory::Certificate certificate;
  };

  void Install(const std::string& name, const Missing& missing);
  void Remove(const std::string& name);

  Haproxy& haproxy_;
  SslStore store_;
  const std::string list_;
  // All by HAProxy's names.
  std::set<std::string> loaded_;
  std::set<std::string> refused_;
  std::set<std::string> unwanted_;
  std::map<std::string, Missing> missing_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_USER_CERTIFICATES_H_
