#include "backup/copies.h"

#include <gmock/gmock.h>

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr const char* kFolder = "shop/redis/tram-7/";

std::string Key(int64_t epoch, Duration made, size_t part = 1, size_t parts = 1) {
  return KeyOf(kFolder, {.created = 1'700'000'000, .epoch = epoch, .made = Time(made)}, part,
               parts);
}

TEST(Copies, HaveNamesThatStayAsTheyAre) {
  EXPECT_EQ(Key(7, 1'700'000'123'456ms, 2, 3),
            "shop/redis/tram-7/01700000000-0000000007-1700000123456.00002-of-00003.zst");
  EXPECT_EQ(FolderOf("", "shop/redis/tram-7"), kFolder);
  EXPECT_EQ(FolderOf("a/b", "shop/redis/"), "a/b/shop/redis/_shared/");
  EXPECT_EQ(FolderOf("a/b/", "shop/redis/"), "a/b/shop/redis/_shared/");
}

TEST(Copies, OfAHolderThatWasGivenUpAreOlderWhateverItsClockSays) {
  const std::vector keys{Key(4, 900s), Key(5, 10s), Key(4, 5s)};
  const std::vector<StoredCopy> copies = CopiesAmong(kFolder, keys);
  ASSERT_EQ(copies.size(), 3);
  EXPECT_THAT(copies.front().keys, ElementsAre(keys[1]));
  EXPECT_THAT(KeysToPrune(copies, 1), ElementsAre(keys[0], keys[2]));
}

TEST(Copies, AreWholeOnlyWithEveryPartAndThenCountTowardsThoseKept) {
  const std::vector keys{Key(1, 1s),       Key(1, 2s, 2, 2), Key(1, 2s, 1, 2),
                         Key(1, 3s, 1, 2), Key(1, 4s),       Key(1, 5s, 1, 2)};
  const std::vector<StoredCopy> copies = CopiesAmong(kFolder, keys);
  ASSERT_EQ(copies.size(), 5);
  EXPECT_FALSE(copies[0].whole);
  EXPECT_THAT(copies[3].keys, ElementsAre(keys[2], keys[1]));
  EXPECT_THAT(KeysToPrune(copies, 2), ElementsAre(keys[3], keys[0]));
}

TEST(Copies, AreNeverAnothersObjects) {
  const std::string name = Key(1, 1s).substr(std::string_view(kFolder).size());
  const std::string folder = kFolder;
  const std::vector<std::string> keys{folder + "other/redis/u/" + name,
                                      "shop/redis/tram-70/" + name,
                                      folder + name + ".bak",
                                      folder,
                                      folder + "99999999999999999999999-1-1.1-of-1.zst",
                                      Key(1, 1s, 3, 2)};
  EXPECT_THAT(CopiesAmong(kFolder, keys), IsEmpty());
}

}  // namespace
}  // namespace edgeroam::agent
