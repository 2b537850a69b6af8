#include "uplink/spool.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/log.h"
#include "base/text.h"
#include "node/files.h"

namespace edgeroam::agent {
namespace {

constexpr int kVersion = 1;
constexpr size_t kSpareLines = 1000;

std::optional<handover::Event> ReadLine(const std::string& line) {
  try {
    const std::vector<handover::Entry> entries = handover::ParseEvents(line);
    if (entries.size() == 1 && entries.front().error.empty()) return entries.front().event;
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

// No name has a line break.
std::string SlotOf(const handover::Event& event) {
  if (event.locates()) return event.user;
  return event.user + (event.route ? "\nroute" : "\n");
}

}  // namespace

Spool::Spool(std::string path, size_t capacity, Sieve known)
    : path_(std::move(path)), capacity_(capacity), known_(std::move(known)) {
  const std::vector<std::string> lines = Split(Trim(ReadIfPresent(path_)), '\n');
  if (!lines.front().empty() &&
      At(Json::parse(lines.front(), nullptr, false), {"edgeroamSpool"}) != kVersion) {
    throw InputError(fmt::format(
        "{}:1: not a spool of version {}; move it away to start without it", path_, kVersion));
  }
  for (size_t i = 1; i < lines.size(); ++i) {
    if (const std::optional<handover::Event> event = ReadLine(lines[i])) {
      Keep(*event);
    } else if (!Trim(lines[i]).empty()) {
      log::Warning("damaged line of the spool skipped",
                   {{"file", path_}, {"line", std::to_string(i + 1)}});
    }
  }
  MakeRoom();
  Rewrite();
}

size_t Spool::Add(std::span<const handover::Event> events) {
  std::string text;
  for (const handover::Event& event : events) {
    if (!Keep(event)) continue;
    text += handover::FormatEvent(event);
    ++lines_;
  }
  const size_t dropped = MakeRoom();
  if (std::exchange(damaged_, true) || lines_ > (2 * slots_.size()) + kSpareLines) {
    Rewrite();
  } else if (!text.empty()) {
    AppendToFile(path_, text);
  }
  damaged_ = false;
  return dropped;
}

bool Spool::HasRoomFor(std::span<const handover::Event> events) const {
  const auto is_new = [&](const handover::Event& event) {
    const auto slot = slots_.find(SlotOf(event));
    return slot == slots_.end() || !unsent_.contains(slot->second.item.number);
  };
  const size_t most = capacity_ - (capacity_ / 10);
  return unsent_.empty() || unsent_.size() + events.size() <= most ||
         unsent_.size() + std::ranges::count_if(events, is_new) <= std::max(most, unsent_.size());
}

std::vector<Spool::Item> Spool::Unsent(size_t limit) const {
  std::vector<Item> items;
  for (const auto& [number, slot] : unsent_) {
    if (items.size() == limit) break;
    items.push_back(slot->item);
  }
  return items;
}

void Spool::MarkSent(const Item& item, Instant now) {
  if (unsent_.erase(item.number) > 0) slots_.at(SlotOf(item.event)).sent = now;
}

void Spool::MarkAllUnsent() {
  for (auto& [user, slot] : slots_) {
    // A new number keeps an answer of the earlier operator from counting.
    unsent_.erase(slot.item.number);
    slot.item.number = ++last_number_;
    unsent_.emplace(last_number_, &slot);
  }
}

void Spool::Expire(Instant now) {
  const auto expired = [&](const auto& entry) {
    return !unsent_.contains(entry.second.item.number) && now - entry.second.sent > kKeptOnceSent;
  };
  if (std::erase_if(slots_, expired) > 0) Rewrite();
}

bool Spool::Keep(const handover::Event& event) {
  const Slot& slot = slots_[SlotOf(event)];
  const bool is_late = IsLate(event, slot);
  // What gives way may be the only news of an address or a route.
  const handover::Event& loser = is_late ? event : slot.item.event;
  const handover::Event& winner = is_late ? slot.item.event : event;
  const auto part_of_loser = [&] {
    return handover::Event{
        .user = loser.user, .time = loser.time, .alias = loser.alias, .feed = loser.feed};
  };
  bool kept_part = false;
  if (!loser.addresses.empty() && winner.addresses.empty()) {
    handover::Event part = part_of_loser();
    part.addresses = loser.addresses;
    kept_part = Put(part);
  }
  if (loser.route && !winner.route) {
    handover::Event part = part_of_loser();
    part.route = loser.route;
    kept_part = Put(part) || kept_part;
  }
  return Put(event) || kept_part;
}

bool Spool::IsLate(const handover::Event& event, const Slot& slot) const {
  return event.order() < slot.item.event.order() && unsent_.contains(slot.item.number);
}

bool Spool::Put(const handover::Event& event) {
  Slot& slot = slots_[SlotOf(event)];
  if (IsLate(event, slot)) return false;
  unsent_.erase(slot.item.number);
  slot.item = {.number = ++last_number_, .event = event};
  unsent_.emplace(last_number_, &slot);
  return true;
}

// Frees a tenth at a time, so that the cost of choosing is shared among many additions.
size_t Spool::MakeRoom() {
  if (slots_.size() <= capacity_) return 0;
  std::vector<std::string> names;
  std::vector<std::string> keys;
  for (const auto& [key, slot] : slots_) {
    names.insert(names.end(), {slot.item.event.user, slot.item.event.alias});
    keys.push_back(key);
  }
  const std::vector<bool> known = known_(names);
  std::vector<std::tuple<bool, bool, uint64_t, size_t>> ranks;
  for (size_t i = 0; const auto& [user, slot] : slots_) {
    ranks.emplace_back(known[i] || known[i + 1] || !slot.item.event.feed.empty(),
                       unsent_.contains(slot.item.number), slot.item.number, i);
    i += 2;
  }
  std::ranges::sort(ranks);
  size_t dropped = 0;
  for (const auto& [is_known, is_unsent, number, i] : ranks) {
    if (slots_.size() <= capacity_ - (is_known && is_unsent ? capacity_ / 100 : capacity_ / 10)) {
      break;
    }
    dropped += unsent_.erase(number);
    slots_.erase(keys[i / 2]);
  }
  return dropped;
}

void Spool::Rewrite() {
  std::string text = Dump({{"edgeroamSpool", kVersion}}) + "\n";
  std::map<uint64_t, const handover::Event*> in_order;
  for (const auto& [user, slot] : slots_) in_order.emplace(slot.item.number, &slot.item.event);
  for (const auto& [number, event] : in_order) text += handover::FormatEvent(*event);
  ReplaceFile(path_, text);
  lines_ = slots_.size();
}

}  // namespace edgeroam::agent
