#include "gateway/slots.h"

#include "base/text.h"

namespace edgeroam::agent {
namespace {

// 0 for any other server.
int SlotNumber(std::string_view server) {
  constexpr std::string_view kPrefix = "slot";
  if (!server.starts_with(kPrefix)) return 0;
  return static_cast<int>(ParseNumber(server.substr(kPrefix.size())).value_or(0));
}

}  // namespace

Slots::Slots(const StringMap& rows) {
  for (const auto& [pod, server] : rows) pods_.emplace(SlotNumber(server), pod);
}

std::optional<int> Slots::Take(const std::string& pod) {
  for (int slot = 1; slot <= kCount; ++slot) {
    if (pods_.try_emplace(slot, pod).second) return slot;
  }
  return std::nullopt;
}

void Slots::Release(const std::string& pod) {
  if (const std::optional<int> slot = Of(pod)) pods_.erase(*slot);
}

std::optional<int> Slots::Of(const std::string& pod) const {
  for (const auto& [slot, holder] : pods_) {
    if (holder == pod) return slot;
  }
  return std::nullopt;
}

std::string Slots::PodIn(const std::string& server) const {
  const auto found = pods_.find(SlotNumber(server));
  return found == pods_.end() ? "" : found->second;
}

}  // namespace edgeroam::agent
