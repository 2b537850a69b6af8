#include "commands/dashboard/board.h"

#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

namespace edgeroam::commands {
namespace {

uint64_t VersionOf(const Board& board) { return Json::parse(board.Since(0))["version"]; }

TEST(BoardTest, APageGetsEachChangedItemOnce) {
  Board board;
  board.Set("sites", "a", 1);
  board.Set("sites", "b", 1);
  board.Set("users", "a", 1);
  const uint64_t seen = VersionOf(board);
  board.Set("users", "a", 1);
  board.Set("sites", "a", 2);
  board.Set("sites", "a", 3);
  board.Keep("sites", {"a"});
  const Json answer = Json::parse(board.Since(seen));
  EXPECT_EQ(answer["whole"], false);
  EXPECT_EQ(answer["changes"].dump(), R"([["sites","a",3],["sites","b",null]])");
}

TEST(BoardTest, APageThatHasMissedForgottenRemovalsStartsAgain) {
  Board board(/*most_removals=*/1);
  for (const char* key : {"a", "b", "c"}) board.Set("users", key, 1);
  const uint64_t seen = VersionOf(board);
  board.Keep("users", {"c"});
  const Json answer = Json::parse(board.Since(seen));
  EXPECT_EQ(answer["whole"], true);
  EXPECT_EQ(answer["changes"].dump(), R"([["users","c",1]])");
  EXPECT_EQ(Json::parse(board.Since(VersionOf(board)))["whole"], false);
}

}  // namespace
}  // namespace edgeroam::commands
