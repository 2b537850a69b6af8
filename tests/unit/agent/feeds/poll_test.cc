#include "feeds/poll/poller.h"
#include "support/feed_fixture.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using test::Answer;
using test::Reply;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::UnorderedElementsAre;

class Polling : public test::FeedTest {
 protected:
  std::vector<std::string> PollAfter(Duration time = 1s) {
    clock_.Advance(time);
    dynamic_cast<Poller&>(*running_->sources.at(0)).Poll({});
    return Spooled();
  }

  // The addresses that one round asks for.
  std::vector<std::string> Walk(const std::string& pages, std::vector<Reply> script) {
    Configure("api: poll, url: 'URL/l?n=2', map: {items: l, user: u, cell: c}" + pages,
              std::move(script));
    PollAfter();
    EXPECT_EQ(Status(), "Healthy");
    return Calls();
  }
};

TEST_F(Polling, OnlyChangesAndSignsOfLifeArePassedOn) {
  Configure("api: poll, url: 'URL/', map: {user: u, cell: c}",
            {Answer("[{u: a, c: x, noise: 1}, {u: b, c: x}]"),
             Answer("[{u: a, c: x, noise: 2}, {u: b, c: y}]"),
             Answer("[{u: a, c: x, noise: 2}, {u: b, c: y}]"), Answer("[{u: b, c: y}]")});
  EXPECT_THAT(PollAfter(), ElementsAre("a x", "b x"));
  EXPECT_THAT(PollAfter(), ElementsAre("b y"));
  EXPECT_THAT(PollAfter(), IsEmpty());
  EXPECT_THAT(PollAfter(30s), ElementsAre("b y"));
}

TEST_F(Polling, FollowsEachWayOfPaging) {
  const Reply full = Answer("{l: [{u: a, c: x}, {u: b, c: x}], next: '?p=b', cursor: k/1}");
  const Reply last = Answer("{l: [{u: c, c: x}], next: null}");
  EXPECT_THAT(Walk(", pages: {parameter: p}", {full, last}),
              ElementsAre("GET /l?n=2&p=1", "GET /l?n=2&p=2"));
  EXPECT_THAT(Walk(", pages: {parameter: o, offset: true}", {full, last}),
              ElementsAre("GET /l?n=2&o=0", "GET /l?n=2&o=2"));
  EXPECT_THAT(Walk(", pages: {next: next}", {full, last}), ElementsAre("GET /l?n=2", "GET /l?p=b"));
  EXPECT_THAT(Walk(", pages: {next: cursor, parameter: after}", {full, last}),
              ElementsAre("GET /l?n=2", "GET /l?n=2&after=k%2F1"));
  Reply linked = full;
  linked.headers = {{"Link", R"(</l?p=0>; rel="prev", </l?p=2>; rel="next")"}};
  EXPECT_THAT(Walk("", {linked, last}), ElementsAre("GET /l?n=2", "GET /l?p=2"));
  for (const Reply& end : {full, Reply{.status = 404}, Answer("l: []"), Answer("l: null")}) {
    EXPECT_EQ(Walk(", pages: {parameter: p}", {full, end}).size(), 2U);
  }
}

TEST_F(Polling, ABadItemSpoilsOnlyItselfAndABadAnswerSaysWhy) {
  WriteSecret({{"username", "me"}, {"password", "pw"}});
  Configure(
      "api: poll, url: URL, secret: s, map: {items: a.b, user: u, latitude: 'at[1]', longitude: "
      "'at[0]', time: t}",
      {{.chunks =
            {R"({"a": {"b": [{"u": 1, "at": [0, 0]}, {"u": 2, "at": [1, 91]}, {"u": 3, "at": [1, 1], "t": 1},
                                         {"u": 4 "at"}, {"at": [1, 1]}, {"u": 6, "at": ["1", "2"]}]}})"}},
       Answer("a: {c: []}"),
       {.chunks = {"<html>"}},
       Answer("error: Invalid token", 401),
       Answer("a: {b: []}")});
  EXPECT_THAT(PollAfter(), ElementsAre("6 fix"));
  for (const char* count :
       {R"("Malformed"} 2)", R"("NoFix"} 1)", R"("StaleFix"} 1)", R"("NoUser"} 1)"}) {
    EXPECT_THAT(metrics_.Render(), HasSubstr(count));
  }
  EXPECT_EQ(server_->seen().at(0).authorization, "Basic bWU6cHc=");
  for (const char* reason : {"the answer has no list at a.b", "line 1: not valid JSON in UTF-8",
                             "GET answered 401 Invalid token"}) {
    PollAfter();
    EXPECT_EQ(Status(), std::string("Failing: url: ") + reason);
  }
  PollAfter(10min);
  EXPECT_EQ(Status(), "Silent: no position has come for 600 s");
  running_->health.Publish();
  EXPECT_THAT(metrics_.Render(), HasSubstr(R"(feed_healthy{feed="f"} 0)"));
}

TEST_F(Polling, Open5gsJoinsItsCoresAndForgetsWhoHasLeft) {
  std::vector<Reply> script;
  const auto round = [&](const std::string& amf, const std::string& mme) {
    const std::string smf =
        "{supi: imsi-1, pdu: [{ipv4: 10.45.0.2, ipv6: '2001:db8:0:1::1'}]}, {supi: '2', pdu: "
        "[{ipv4: 10.45.0.3}]}";
    for (const std::string& items : {amf, mme, smf}) {
      script.push_back(Answer("{pager: {}, items: [" + items + "]}"));
      if (!items.empty()) script.push_back(Answer("{pager: {}, items: []}"));
    }
  };
  const std::string nr =
      "supi: imsi-1, location: {timestamp: 1767268800123456, nr_cgi: {plmn: '00101', nci: 4097}}";
  const std::string lte = "location: {tai: {plmn: '00101'}}, mm_state: registered";
  const std::string idle = "{" + nr + ", cm_state: idle, mm_state: registered}";
  round("{" + nr + ", cm_state: connected}", "{supi: '2', enb: {cell_id: 257}, " + lte + "}");
  round(idle, "{supi: '2', cm_state: idle, enb: {}, " + lte + "}");
  round(idle, "{supi: '1', enb: {cell_id: 258}, " + lte + "}");
  round(idle, "{supi: '1', cm_state: idle, " + lte + "}");
  round("{" + nr + ", cm_state: idle}", "{supi: '2', cm_state: idle, mm_state: deregistered}");
  Configure("api: open5gs, url: URL, mmeUrl: 'URL/ue-info', smfUrl: URL", script);
  const auto both = UnorderedElementsAre("imsi-1 001-01-000001001 10.45.0.2 2001:db8:0:1::/64",
                                         "imsi-2 001-01-0000101 10.45.0.3");
  EXPECT_THAT(PollAfter(), both);
  EXPECT_THAT(PollAfter(30s), both);
  EXPECT_THAT(PollAfter(), ElementsAre(HasSubstr("imsi-1 001-01-0000102")));
  EXPECT_THAT(PollAfter(), IsEmpty());
  EXPECT_THAT(PollAfter(30s), IsEmpty());
  EXPECT_EQ(Calls().at(4), "GET /pdu-info?page=0");
}

TEST_F(Polling, ASenderThatCanWaitPushesNothingOutOfAFullSpool) {
  Configure("", {});
  handover::Notification crowd;
  for (size_t user = 0; user < kSpoolUsers + 1; ++user) {
    crowd.reports.push_back({.identities = {std::to_string(user)}, .cells = {"a"}});
  }
  EXPECT_FALSE(running_->intake.Deliver(crowd, 1ms, {}));
  EXPECT_THAT(Status(), HasSubstr("Failing: the spool is full"));
  EXPECT_THAT(metrics_.Render(), testing::Not(HasSubstr("Dropped")));
  crowd.reports.resize(100);
  EXPECT_TRUE(running_->intake.Deliver(crowd, 1ms, {}));
}

}  // namespace
}  // namespace edgeroam::agent
