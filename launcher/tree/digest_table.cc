#include "tree/digest_table.h"

#include <xxhash.h>

namespace edgeroam::launcher {

Digest Digest::Of(std::string_view bytes, uint64_t seed) {
  const XXH128_hash_t hash = XXH3_128bits_withSeed(bytes.data(), bytes.size(), seed);
  return {hash.high64, hash.low64};
}

std::optional<uint64_t> DigestTable::Find(const Digest& key) {
  const auto slot = slots_.Get<Slot>(Place(key));
  if (slot.value_and_one == 0) return std::nullopt;
  return slot.value_and_one - 1;
}

void DigestTable::Add(const Digest& key, uint64_t value) {
  if (++count_ > uint64_t{3} << (bits_ - 2)) Grow();
  slots_.Set(Place(key), Slot{key, value + 1});
}

// Slots are in the order of their keys, so growing reads and writes in sequence. The last ones
// run on past the table's nominal end.
uint64_t DigestTable::Place(const Digest& key) {
  for (uint64_t offset = (key.high >> (64 - bits_)) * sizeof(Slot);; offset += sizeof(Slot)) {
    const auto slot = slots_.Get<Slot>(offset);
    if (slot.value_and_one == 0 || slot.key == key) return offset;
  }
}

void DigestTable::Grow() {
  SpillFile old = std::exchange(slots_, SpillFile(folder_, memory_));
  ++bits_;
  for (uint64_t offset = 0; offset < old.size(); offset += sizeof(Slot)) {
    const auto slot = old.Get<Slot>(offset);
    if (slot.value_and_one != 0) slots_.Set(Place(slot.key), slot);
  }
}

}  // namespace edgeroam::launcher
