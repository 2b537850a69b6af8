// The lists of users that open cores serve in formats of their own.

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/formats/format.h"
#include "handover/identity.h"
#include "handover/mapping.h"

namespace edgeroam::handover {
namespace {

// Without mm_state, which came with 2.8, a user who has deregistered looks like an idle one.
bool IsPresent(const Json& item) {
  const std::string state = TextOf(At(item, {"mm_state"}));
  return state.empty() ? At(item, {"cm_state"}) != "idle" : state == "registered";
}

std::vector<std::string> CellOfItem(const Json& item, const Dialect& dialect) {
  // The base station's own number in `gnb` is not to be trusted.
  if (const Json& nr = At(item, {"location", "nr_cgi"}); !At(nr, {"nci"}).is_null()) {
    return {NameCell(nr["nci"], Radio::kNr, ReadNetwork(At(nr, {"plmn"})), dialect)};
  }
  const Json& id = At(item, {"enb", "cell_id"});
  if (id.is_null()) return {};
  return {NameCell(id, Radio::kLte, ReadNetwork(At(item, {"location", "tai", "plmn"})), dialect)};
}

// A session has the whole /64 of its IPv6 address, and a phone picks addresses of its own in it.
std::vector<std::string> AddressesOfItem(const Json& item) {
  std::vector<std::string> addresses;
  for (const Json* session : Each(At(item, {"pdu"}))) {
    for (const std::string& address : TextsAt(*session, {"ipv4", "ipv6"})) {
      if (!IsAddress(address) || addresses.size() == kMostAddresses) continue;
      const std::optional<Ipv6Prefix> six = Ipv6Prefix::Parse(address);
      addresses.push_back(six ? six->ShortenedTo(std::min(six->length, 64)).ToString() : address);
    }
  }
  return addresses;
}

}  // namespace

// The item's own time stands still through a handover, and so is left out.
Report ReadOpen5gsItem(const Json& item, const Dialect& dialect) {
  Report report{.kind = IsPresent(item) ? Report::Kind::kArrived : Report::Kind::kLeft,
                .identities = TextsAt(item, {"supi"})};
  if (report.identities.empty()) return report;
  std::string& supi = report.identities.front();
  if (std::ranges::all_of(supi, IsDigit)) supi.insert(0, "imsi-");  // as an MME writes it
  for (const Json* number : Each(At(item, {"msisdn"}))) {
    if (!TextOf(*number).empty()) report.identities.push_back(TextOf(*number));
  }
  if (report.kind == Report::Kind::kLeft) return report;
  report.cells = CellOfItem(item, dialect);
  report.addresses = AddressesOfItem(item);
  return report;
}

bool ReadOpen5gs(const Json& body, Decoding& decoding) {
  if (!body.contains("items") || !body.contains("pager")) return false;
  decoding.AddEach(body, "items",
                   [&](const Json& item) { return ReadOpen5gsItem(item, decoding.dialect); });
  return true;
}

// Its /api/v1/subscribers, as the manual's `poll` feed reads it.
bool ReadEllaCore(const Json& body, Decoding& decoding) {
  const Json& page = At(body, {"result"});
  if (!page.contains("items") || !page.contains("per_page")) return false;
  const Mapping mapping = Mapping::FromJson({{"user", "imsi"},
                                             {"userPrefix", "imsi-"},
                                             {"cell", "radio"},
                                             {"present", "status.registered"}});
  decoding.AddEach(page, "items", [&](const Json& item) { return mapping.Read(item, {}); });
  return true;
}

}  // namespace edgeroam::handover
