#include "gateway/ssl_store.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.h"

namespace edgeroam::agent {

SslStore::SslStore(Haproxy& haproxy) : haproxy_(haproxy) {
  for (const std::string kind : {"cert", "ca-file"}) {
    for (const std::string& name : Names(kind)) {
      if (name.starts_with('*')) haproxy_.Run(fmt::format("abort ssl {} {}", kind, name.substr(1)));
    }
  }
}

void SslStore::Commit(const std::string& kind, const std::string& name, const std::string& pem) {
  Expect(fmt::format("set ssl {} {} <<\n{}\n", kind, name, pem), "transaction created");
  try {
    Expect(fmt::format("commit ssl {} {}", kind, name), "success!");
  } catch (const InputError&) {
    haproxy_.Run(fmt::format("abort ssl {} {}", kind, name));
    throw;
  }
}

void SslStore::Expect(const std::string& command, std::string_view answer) {
  std::string given = haproxy_.Run(command);
  given.erase(0, given.find_first_not_of("+ "));  // a prompt for each line of a payload
  if (ToLower(given).find(answer) == std::string::npos) throw InputError("HAProxy says: " + given);
}

// Each line is "NAME", or "NAME - N certificate(s)".
std::vector<std::string> SslStore::Names(const std::string& kind) {
  std::vector<std::string> names = Split(haproxy_.Run("show ssl " + kind), '\n');
  for (std::string& name : names) name.resize(std::min(name.size(), name.find(' ')));
  return names;
}

}  // namespace edgeroam::agent
