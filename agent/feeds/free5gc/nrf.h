// Tokens from a core's NRF (TS 29.510), for a service that has asked for one. Not thread-safe.

#ifndef EDGEROAM_AGENT_FEEDS_FREE5GC_NRF_H_
#define EDGEROAM_AGENT_FEEDS_FREE5GC_NRF_H_

#include <string>

#include "feeds/http/authorizer.h"
#include "feeds/source.h"

namespace edgeroam::agent {

class NrfTokens final : public OAuth2 {
 public:
  struct Target {
    const char* type;
    const char* scope;
  };

  // `url` is the NRF's origin, or empty if the feed names none.
  NrfTokens(const SourceContext& context, const std::string& url, Target target);

  std::string Header(const std::stop_token& stop) override;
  bool OnRefusal() override;

 protected:
  kube::Response Ask(const kube::Request& request) override;

 private:
  void Register(const std::stop_token& stop);

  const std::string url_;
  const std::string id_;
  const std::string address_;
  bool needed_ = false;  // An NRF that has OAuth2 turned off gives none.
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_FREE5GC_NRF_H_
