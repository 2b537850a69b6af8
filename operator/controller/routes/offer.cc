#include "routes/offer.h"

#include "base/text.h"

namespace edgeroam::controller {
namespace {

std::string CanonicalEndpoint(const std::string& url) {
  std::string text = ToLower(url);
  if (text.ends_with('/')) text.pop_back();
  const std::string_view usual_port = text.starts_with("https:") ? ":443" : ":80";
  if (text.ends_with(usual_port)) text.resize(text.size() - usual_port.size());
  return text;
}

}  // namespace

PortRange PortRange::Parse(const std::string& text) {
  if (text == "0") return {};
  const std::vector<std::string> ends = Split(text, '-');
  const double first = ends.size() == 2 ? ParseNumber(ends[0]).value_or(0) : 0;
  const double last = ends.size() == 2 ? ParseNumber(ends[1]).value_or(0) : 0;
  if (first < 1 || last < first || last > 65535) {
    throw InputError("expected ports as in 9000-9003, or 0 for none");
  }
  return {.first = static_cast<int>(first), .last = static_cast<int>(last)};
}

std::string Offer::BackupEndpoint(const std::string& asked) const {
  for (const std::string& allowed : backup_endpoints) {
    std::string endpoint = CanonicalEndpoint(allowed);
    if (endpoint == CanonicalEndpoint(asked)) return endpoint;
  }
  return "";
}

}  // namespace edgeroam::controller
