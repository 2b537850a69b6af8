// The commands for HAProxy's certificates and authorities. Not thread-safe. They throw InputError
// for what HAProxy refuses, and otherwise as Haproxy does.

#ifndef EDGEROAM_AGENT_GATEWAY_SSL_STORE_H_
#define EDGEROAM_AGENT_GATEWAY_SSL_STORE_H_

#include <string>
#include <string_view>
#include <vector>

#include "gateway/haproxy.h"

namespace edgeroam::agent {

class SslStore {
 public:
  // Gives up any change that an earlier session left half made, since that would block all others.
  explicit SslStore(Haproxy& haproxy);

  // `kind` is "cert" or "ca-file". `pem` has no empty line, which would make commands of the rest.
  void Commit(const std::string& kind, const std::string& name, const std::string& pem);
  std::vector<std::string> Names(const std::string& kind);
  // `answer` is a part of the right one, in lower case.
  void Expect(const std::string& command, std::string_view answer);

 private:
  Haproxy& haproxy_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_SSL_STORE_H_
