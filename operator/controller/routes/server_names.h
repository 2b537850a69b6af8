// Which server names a service's certificate is for, and which service gets each. Pure functions.

#ifndef EDGEROAM_CONTROLLER_ROUTES_SERVER_NAMES_H_
#define EDGEROAM_CONTROLLER_ROUTES_SERVER_NAMES_H_

#include <map>
#include <string>
#include <vector>

#include "directory/directory.h"
#include "kube/object.h"

namespace edgeroam::controller {

// `host` is the first label of the service's host names, which also takes a wildcard's place. So a
// certificate is never served for another service's name. Throws InputError, with words that follow
// "the Secret NAME".
directory::Certificate ReadCertificate(const std::string& chain, const std::string& key,
                                       const std::string& host);

struct CertificateClaim {
  kube::Meta service;
  directory::Certificate certificate;
};

struct CertificateGrants {
  std::map<std::string, directory::Certificate> granted;  // by service, with the names that it gets
  StringMap refused;  // by service: a name for which an older one has another certificate
};

CertificateGrants GrantNames(std::vector<CertificateClaim> claims);

}  // namespace edgeroam::controller

#endif  // EDGEROAM_CONTROLLER_ROUTES_SERVER_NAMES_H_
