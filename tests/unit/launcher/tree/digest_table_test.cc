#include "tree/digest_table.h"

#include <gtest/gtest.h>

namespace edgeroam::launcher {
namespace {

TEST(DigestTable, HoldsFarMoreThanFitsInItsMemory) {
  constexpr uint64_t kCount = 20'000;
  const auto key = [](uint64_t number) { return Digest::Of(std::to_string(number), 7); };
  DigestTable table(testing::TempDir(), 16 << 10);
  for (uint64_t number = 0; number < kCount; ++number) table.Add(key(number), number);
  for (uint64_t number = 0; number < kCount; ++number) {
    ASSERT_EQ(table.Find(key(number)), number);
    ASSERT_EQ(table.Find(key(kCount + number)), std::nullopt);
  }
}

}  // namespace
}  // namespace edgeroam::launcher
