#include "feeds/settings.h"

#include "support/scratch.h"

namespace edgeroam::agent {
namespace {

using test::IsRefusedWith;

TEST(ParseFeeds, NamesTheFeedAndTheField) {
  const auto parse = [](const char* text) {
    return [text] { ParseFeeds(text, "feeds.yaml", ""); };
  };
  EXPECT_THAT(parse("[{name: a}, {name: b, radx: hex}]"),
              IsRefusedWith("feeds.yaml: feed 2: radx"));
  EXPECT_THAT(parse("[{name: a}, {name: a}]"), IsRefusedWith("feed 2: name"));
  EXPECT_THAT(parse("[{name: ../a}]"), IsRefusedWith("feed 1: name"));
  EXPECT_THAT(parse("[{name: a, network: '1-1'}]"), IsRefusedWith("MCC-MNC"));
  EXPECT_THAT(parse("[{name: a, api: nef, url: 'https://nef.example'}]"), IsRefusedWith("version"));
  EXPECT_THAT(parse("[{name: a, api: radius}]"), IsRefusedWith("secret: is required"));
  EXPECT_THAT(parse("[{name: a, api: radius, topics: [x]}]"),
              IsRefusedWith("topics: no such field"));
  EXPECT_THAT(parse("[{name: a, api: mqtt, url: 'tcp://b'}]"),
              IsRefusedWith("url: expected mqtt://"));
  EXPECT_THAT(parse("[{name: a, api: mqtt, url: 'mqtt://b', topics: ['#/x']}]"),
              IsRefusedWith("topics"));
  EXPECT_THAT(parse("[{name: a, api: poll, url: 'http://b', map: {usr: x}}]"),
              IsRefusedWith("map.usr"));
  EXPECT_THAT(parse("[{name: a, api: poll, url: 'http://b', map: {user: x}}]"),
              IsRefusedWith("needs a cell"));
  EXPECT_THAT(parse("[{name: a, api: free5gc, url: 'http://b', nefUrl: 'http://c'}]"),
              IsRefusedWith("fields.dnn"));
}

}  // namespace
}  // namespace edgeroam::agent
