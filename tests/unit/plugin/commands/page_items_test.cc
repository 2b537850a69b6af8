#include "commands/dashboard/page_items.h"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

namespace edgeroam::commands {
namespace {

uint64_t VersionOf(const PageItems& items) { return Json::parse(items.Since(0))["version"]; }

TEST(PageItemsTest, APageGetsEachChangedItemOnce) {
  PageItems items;
  items.Set("sites", "a", 1);
  items.Set("sites", "b", 1);
  items.Set("users", "a", 1);
  const uint64_t seen = VersionOf(items);
  items.Set("users", "a", 1);
  items.Set("sites", "a", 2);
  items.Set("sites", "a", 3);
  items.Keep("sites", {"a"});
  const Json answer = Json::parse(items.Since(seen));
  EXPECT_EQ(answer["whole"], false);
  EXPECT_EQ(answer["changes"].dump(), R"([["sites","a",3],["sites","b",null]])");
}

TEST(PageItemsTest, APageThatHasMissedForgottenRemovalsStartsAgain) {
  PageItems items(/*most_removals=*/1);
  for (const char* key : {"a", "b", "c"}) items.Set("users", key, 1);
  const uint64_t seen = VersionOf(items);
  items.Keep("users", {"c"});
  const Json answer = Json::parse(items.Since(seen));
  EXPECT_EQ(answer["whole"], true);
  EXPECT_EQ(answer["changes"].dump(), R"([["users","c",1]])");
  EXPECT_EQ(Json::parse(items.Since(VersionOf(items)))["whole"], false);
}

}  // namespace
}  // namespace edgeroam::commands
