#include "feeds/subscriptions/subscriber.h"

#include <fmt/core.h>

#include "base/timestamp.h"
#include "handover/notification.h"
#include "support/feed_fixture.h"

namespace edgeroam::agent {
namespace {

using namespace std::chrono_literals;
using test::Answer;
using test::Reply;
using testing::ElementsAre;
using testing::HasSubstr;

Reply Created(const std::string& body) { return Answer(body, 201); }
Reply CreatedAt(const std::string& id) {
  return {.status = 201, .headers = {{"Location", "https://elsewhere.example/x/" + id}}};
}
Reply Gone() { return {.status = 404}; }

std::string AmfReport(int user, int cell) {
  return fmt::format(R"({{"type": "LOCATION_REPORT", "state": {{"active": false}}, "anyUe": true,
    "timeStamp": "2027-01-15T08:00:00Z", "supi": "imsi-{}", "location": {{"nrLocation": {{
    "tai": {{"plmnId": {{"mcc": "001", "mnc": "01"}}, "tac": "000001"}}, "ueLocationTimestamp": "",
    "ncgi": {{"plmnId": {{"mcc": "001", "mnc": "01"}}, "nrCellId": "{}"}}}}}}}})",
                     user, cell);
}

Reply AmfReply(const std::vector<std::string>& reports) {
  return {.status = 201,
          .chunks = {R"({"subscription": {}, "reportList": [)", Join(reports, ","),
                     R"(], "subscriptionId": "3"})"}};
}

class Subscribing : public test::FeedTest {
 protected:
  void Start(const std::string& settings, std::vector<Reply> script) {
    Configure(settings, std::move(script));
    StepAfter({});
  }

  void StepAfter(Duration time) {
    clock_.Advance(time);
    for (const auto& source : running_->sources) dynamic_cast<Subscriber&>(*source).Step({});
  }

  std::string Methods() const {
    std::vector<std::string> methods;
    for (const test::Seen& seen : server_->seen()) methods.push_back(seen.method);
    return Join(methods, " ");
  }

  void AddSteeredUser(const std::string& name, const std::string& address, const char* site) {
    Set("ns/" + name, directory::User{.identities = {{"ip", address}}});
    Set("ns/web/" + name, directory::Route{.instances = {{"ns/web/" + name, 1000}}});
    Set("ns/web/" + name, directory::Instance{.site = site});
  }
};

TEST_F(Subscribing, Mec012IsRenewedAndMadeAgainWhenLost) {
  const Reply created = Created("_links: {self: {href: 'http://x/subscriptions/7'}}");
  Start("api: mec012, url: 'URL/rni/v2'",
        {created, {}, {}, {}, {.status = 503}, Gone(), Gone(), created});
  for (const Duration time : {Duration(59s), Duration(1s), Duration(60s)}) StepAfter(time);
  EXPECT_EQ(Status(), "Failing: PUT answered 503");
  StepAfter(1s);
  EXPECT_EQ(Status(), "Silent: no position has come yet");
  EXPECT_EQ(Methods(), "POST GET PUT GET PUT GET PUT POST");
  EXPECT_EQ(Calls().at(2), "PUT /rni/v2/subscriptions/7");
  EXPECT_EQ(Sent(0, "/filterCriteriaAssocHo/hoStatus"), Json({1, 2, 3, 4, 5}));
  EXPECT_EQ(Sent(2, "/_links/self/href"), url() + "/rni/v2/subscriptions/7");
  EXPECT_EQ(
      Sent(2, "/expiryDeadline/seconds").get<int>() - Sent(0, "/expiryDeadline/seconds").get<int>(),
      60);
}

TEST_F(Subscribing, VersionOneIsWrappedAndTheExpiryCanBeLeftOut) {
  Start("api: mec012, url: 'URL/rni/v1/', lifetimeSeconds: 0", {CreatedAt("7")});
  EXPECT_THAT(Calls(), ElementsAre("POST /rni/v1/subscriptions/cell_change"));
  EXPECT_EQ(Sent(0, "/CellChangeSubscription/callbackReference"), "http://agent/feeds/f/t");
  EXPECT_TRUE(Sent(0, "/CellChangeSubscription/expiryDeadline").is_null());
}

TEST_F(Subscribing, Mec013FollowsZonesAndARestartSubscribesNoSecondTime) {
  Start("api: mec013, url: 'URL/v2', zones: [z]",
        {Created("zonalTrafficSubscription: {resourceURL: x/3}"), {}, {}});
  MakeSources();
  StepAfter({});
  EXPECT_THAT(Calls(), ElementsAre("POST /v2/subscriptions/zonalTraffic",
                                   "GET /v2/subscriptions/zonalTraffic/3",
                                   "PUT /v2/subscriptions/zonalTraffic/3"));
  EXPECT_EQ(Sent(2, "/zonalTrafficSubscription/duration"), 600);
}

TEST_F(Subscribing, UsersComeAndGo) {
  Start("api: mec013, url: 'URL/v3'",
        {Gone(), Gone(), Gone(), CreatedAt("1"), {}, {.status = 204}});
  journal_.Publish("user/ns/u", {});
  Follow();
  StepAfter({});
  EXPECT_EQ(Methods(), "GET GET GET POST GET DELETE");
  EXPECT_EQ(Calls().back(), "DELETE /v3/subscriptions/users/1");
  EXPECT_EQ(Sent(3, "/userLocationEventSubscription/address"), "acr:192.0.2.1");
}

TEST_F(Subscribing, Mec013NamesAUserAsTheServerDoes) {
  Start("api: mec013, url: 'URL/v2'",
        {Answer("userList: {}"),
         Answer("userList: {user: [{address: 192.0.2.1, accessPointId: a}]}"), CreatedAt("1")});
  EXPECT_EQ(Calls().at(1), "GET /v2/queries/users?address=192.0.2.1");
  EXPECT_EQ(Sent(2, "/userTrackingSubscription/address"), "192.0.2.1");
}

TEST_F(Subscribing, AnotherClientsSubscriptionUnderOurOldIdIsLeftAlone) {
  Start("api: mec012, url: 'URL/v2'",
        {CreatedAt("1"), Answer("callbackReference: http://other/"), CreatedAt("2")});
  StepAfter(60s);
  EXPECT_EQ(Methods(), "POST GET POST");
}

TEST_F(Subscribing, ANefThatAllowsOneSubscriptionLosesOnlyOurOldOne) {
  const Reply directory = Answer(R"([
    {externalId: u@example.com, link: x/theirs, notificationDestination: "http://other/"},
    {externalId: v@example.com, link: x/another, notificationDestination: "http://old/feeds/f/t"},
    {externalId: u@example.com, link: x/old, notificationDestination: "http://old/feeds/f/t"}])");
  Start("api: nef, url: 'URL/v1', clientName: me",
        {{.status = 409}, directory, {}, Created("link: x/new")});
  EXPECT_THAT(Calls(), ElementsAre("POST /v1/me/subscriptions", "GET /v1/me/subscriptions",
                                   "DELETE /v1/me/subscriptions/old", "POST /v1/me/subscriptions"));
}

TEST_F(Subscribing, RecreatingDeletesAndCreates) {
  Start("api: nef, url: 'URL/v1', group: g, recreate: true, renewSeconds: 2",
        {CreatedAt("4"), {}, {.status = 204}, CreatedAt("5")});
  StepAfter(2s);
  EXPECT_EQ(Methods(), "POST GET DELETE POST");
}

TEST_F(Subscribing, AnAmfThatWillSendNoReportIsPolledAndOnlyChangesArePassedOn) {
  Start("api: amf, url: 'URL/v1', http2: false", {AmfReply({AmfReport(1, 1), AmfReport(2, 1)}),
                                                  {.status = 204},
                                                  AmfReply({AmfReport(1, 1), AmfReport(2, 2)})});
  EXPECT_EQ(Spooled().size(), 2U);
  StepAfter(2s);
  EXPECT_EQ(Methods(), "POST DELETE POST");
  EXPECT_THAT(Spooled(), ElementsAre("imsi-2 001-01-000000002"));
  EXPECT_EQ(Status(), "Healthy");
}

TEST_F(Subscribing, AReplyWithManyUsersIsTakenWholeAndSoIsItsId) {
  std::vector<std::string> reports;
  reports.reserve(12'000);
  for (int user = 0; user < 12'000; ++user) reports.push_back(AmfReport(user, 1));
  Start("api: amf, url: 'URL/v1', http2: false",
        {AmfReply(reports), {.status = 204}, AmfReply({})});
  EXPECT_EQ(Spooled().size(), reports.size());
  StepAfter(2s);
  EXPECT_EQ(Calls().at(1), "DELETE /v1/subscriptions/3");
}

TEST_F(Subscribing, TrafficIsSteeredAfterAMove) {
  Set("ns/web/u", directory::Instance{.site = "a"});
  Start("api: trafficInfluence, url: 'URL/v1', fields: {dnn: internet}",
        {CreatedAt("9"), {}, {.status = 204}});
  Set("ns/web/u", directory::Instance{.site = "b"});
  StepAfter({});
  EXPECT_EQ(Methods(), "POST GET PATCH");
  EXPECT_EQ(
      Sent(0, ""),
      test::Yaml("{afAppId: app, dnn: internet, ipv4Addr: 192.0.2.1, suppFeat: '1', "
                 "notificationDestination: 'http://agent/feeds/f/t', trafficRoutes: [{dnai: a}]}"));
  EXPECT_EQ(Sent(2, ""), test::Yaml("trafficRoutes: [{dnai: b}]"));
  EXPECT_EQ(Status(), "Healthy");
}

TEST_F(Subscribing, ARouteIsMadeAnewOnlyForAMoveWhereTheServerRefusesEveryPatch) {
  Set("ns/web/u", directory::Instance{.site = "a"});
  const Reply there = Answer("{ipv4Addr: 192.0.2.1, trafficRoutes: [{dnai: a}]}");
  const Reply refusal = Answer("cause: ERROR_REQUEST_PARAMETERS", 400);
  Start("api: trafficInfluence, url: 'URL/v1'", {CreatedAt("1"),
                                                 there,
                                                 {.status = 405},
                                                 refusal,
                                                 there,
                                                 refusal,
                                                 {.status = 204},
                                                 CreatedAt("2")});
  StepAfter(60s);
  StepAfter(60s);
  EXPECT_EQ(Methods(), "POST GET GET PATCH");
  Set("ns/web/u", directory::Instance{.site = "b"});
  StepAfter({});
  EXPECT_EQ(Methods(), "POST GET GET PATCH GET PATCH DELETE POST");
}

TEST_F(Subscribing, AnIdThatTheServerGivesOutAgainIsNoLongerItsFirstUsers) {
  AddSteeredUser("b", "192.0.2.20", "b");
  Start(
      "api: trafficInfluence, url: 'URL/v1'",
      {CreatedAt("1"), CreatedAt("2"), Answer("{ipv4Addr: 192.0.2.20, trafficRoutes: [{dnai: b}]}"),
       Gone(), Gone(), CreatedAt("1"), CreatedAt("2")});
  clock_.Advance(10s);
  AddSteeredUser("a", "192.0.2.10", "a");
  for (const Duration time : {Duration(0s), Duration(50s), Duration(10s)}) StepAfter(time);
  EXPECT_EQ(Methods(), "POST POST GET GET PATCH POST POST");
  EXPECT_EQ(Sent(5, "/ipv4Addr"), "192.0.2.10");
  EXPECT_EQ(Sent(6, "/ipv4Addr"), "192.0.2.20");
}

TEST_F(Subscribing, APatchThatTheServerTakesForAnotherUsersIsNoRenewal) {
  Set("ns/web/u", directory::Instance{.site = "a"});
  Start("api: trafficInfluence, url: 'URL/v1'",
        {CreatedAt("1"), {.status = 405}, Answer("ipv4Addr: 192.0.2.99"), CreatedAt("2")});
  StepAfter(60s);
  EXPECT_EQ(Methods(), "POST GET PATCH POST");
}

TEST_F(Subscribing, WhatTheReleaseSteeredIsKeptThroughAnUpgrade) {
  Set("ns/web/u", directory::Instance{.site = "a"});
  Configure("api: trafficInfluence, url: 'URL/v1'", {Answer("trafficRoutes: [{dnai: a}]")});
  const Json body =
      test::Yaml("{afAppId: app, ipv4Addr: 192.0.2.1, suppFeat: '0', trafficRoutes: [{dnai: a}]}");
  const Json held = {{"collection", "/edgeroam/subscriptions"}, {"body", Dump(body)}, {"id", "5"}};
  scratch_.Write("subscriptions-f.json",
                 Dump({{"url", url() + "/v1"}, {"held", {{"ns/web/u", held}}}}));
  MakeSources();
  StepAfter({});
  EXPECT_THAT(Calls(), ElementsAre("GET /v1/edgeroam/subscriptions/5"));
}

TEST_F(Subscribing, AnIdIsFoundInSubId) {
  Start("api: nef, url: 'URL/v1'", {Created("subId: '8'"), {}, {}});
  StepAfter(60s);
  EXPECT_EQ(Calls().back(), "PUT /v1/edgeroam/subscriptions/8");
}

TEST_F(Subscribing, OneWithNoIdAtAllIsMadeAgainOnlyAsItExpires) {
  Start("api: nef, url: 'URL/v1'", {Created("{}"), Gone(), Created("{}"), Gone()});
  for (int minute = 0; minute < 8; ++minute) StepAfter(60s);
  EXPECT_EQ(Methods(), "POST GET");
  StepAfter(60s);
  EXPECT_EQ(Methods(), "POST GET POST GET");
}

TEST_F(Subscribing, AShorterLifeThanWasAskedForIsRenewedInTime) {
  Start("api: nef, url: 'URL/v1'",
        {Created("{self: x/1, monitorExpireTime: '" + FormatTimestamp(clock_.Now() + 5s) + "'}"),
         {},
         {}});
  StepAfter(3s);
  EXPECT_EQ(Methods(), "POST GET PUT");
}

TEST_F(Subscribing, ARedirectionIsFollowedAndTheSubscriptionKeptWhereItLed) {
  for (const int status : {307, 308}) {
    Start("api: mec012, url: 'URL/v2'",
          {{.status = status, .headers = {{"Location", "/other/v2/subscriptions"}}},
           CreatedAt("1"),
           {},
           {}});
    StepAfter(60s);
    EXPECT_THAT(Calls(),
                ElementsAre("POST /v2/subscriptions", "POST /other/v2/subscriptions",
                            "GET /other/v2/subscriptions/1", "PUT /other/v2/subscriptions/1"));
    std::filesystem::remove(scratch_.Path("subscriptions-f.json"));
  }
}

TEST_F(Subscribing, CredentialsFollowARedirectionOnlyToAnOriginThatIsListed) {
  WriteSecret({{"token", "t"}});
  const test::FakeApiServer other({{.status = 401}, CreatedAt("1")});
  const std::string origin = other.config().endpoint.url;
  const Reply redirection{.status = 307, .headers = {{"Location", origin + "/v2/subscriptions"}}};
  Start("api: mec012, url: 'URL/v2', secret: s", {redirection});
  EXPECT_THAT(Status(), HasSubstr("add it to redirectOrigins"));
  Start("api: mec012, url: 'URL/v2', secret: s, redirectOrigins: ['" + origin + "']",
        {redirection});
  EXPECT_EQ(other.seen().at(0).authorization, "");
  EXPECT_EQ(other.seen().at(1).authorization, "Bearer t");
}

TEST_F(Subscribing, ANefIsAskedForAFirstReportWhichNeedNotNameItsUser) {
  const std::string report = "{monitoringType: LOCATION_REPORTING, locationInfo: {cellId: mast}}";
  Start("api: nef, url: 'URL/v1'", {Created("{self: x/7, monitoringType: LOCATION_REPORTING, "
                                            "notificationDestination: x, monitoringEventReport: " +
                                            report + "}")});
  EXPECT_EQ(Sent(0, "/immediateRep"), true);
  EXPECT_THAT(Spooled(), ElementsAre("ns/u mast"));
  const handover::Origin origin{.user_of_subscription = std::bind_front(
                                    &FeedSource::UserOfSubscription, running_->sources[0].get())};
  const Json later =
      test::Yaml("{subscription: 'http://nef/7', monitoringEventReports: [" + report + "]}");
  EXPECT_THAT(handover::Decode(Dump(later), {}, origin).reports.at(0).identities,
              ElementsAre("ns/u"));
}

TEST_F(Subscribing, ANefThatOnlyAnswersWithReportsIsAskedAgain) {
  const auto at = [](const std::string& cell) {
    return Answer("monitoringEventReports: [{msisdn: '7', locationInfo: {cellId: " + cell + "}}]");
  };
  Start("api: nef, url: 'URL/v1'", {at("here"), at("there")});
  StepAfter(2s);
  EXPECT_THAT(Spooled(), ElementsAre("7 here", "7 there"));
}

TEST_F(Subscribing, ANefFollowsAUserByItsAddressAndTheRestAreCounted) {
  Set("ns/u", directory::User{.identities = {{"ip", "192.0.2.1"}}});
  Set("ns/v", directory::User{.identities = {{"supi", "imsi-00101"}}});
  Start("api: nef, url: 'URL/v1', callbackUrl: 'http://agents'", {CreatedAt("1")});
  EXPECT_EQ(Sent(0, "/ipv4Addr"), "192.0.2.1");
  EXPECT_EQ(Sent(0, "/notificationDestination"), "http://agent/feeds/f/t/users/ns/u");
  EXPECT_THAT(metrics_.Render(), HasSubstr(R"(subscriptions{feed="f",state="unfollowed"} 1)"));
}

TEST_F(Subscribing, ARefusalShowsTheServersReasonAndNamesNobody) {
  Start("api: nef, url: 'URL/v1'", {Answer("{cause: USER_UNKNOWN, detail: u@example.com}", 403),
                                    Answer("error: no such user u@example.com here", 400),
                                    Answer("title: Subscriber 001010000000007 is barred", 403)});
  EXPECT_EQ(Status(), "Failing: POST answered 403 USER_UNKNOWN");
  StepAfter(1s);
  EXPECT_EQ(Status(), "Failing: POST answered 400 no such user");
  StepAfter(2s);
  EXPECT_EQ(Status(), "Failing: POST answered 403 Subscriber");
}

TEST_F(Subscribing, AnAccessTokenIsKeptUntilItExpiresOrIsRefused) {
  WriteSecret({{"client-id", "me\n"}, {"client-secret", "a:b"}});
  const auto grant = [](const std::string& token) {
    return Answer("{expires_in: 100, access_token: '" + token + "'}");
  };
  Start(
      "api: amf, http2: false, url: 'URL/v1', secret: s, tokenUrl: 'URL/token', tokenParameters: "
      "{scope: a b}",
      {grant("1"), CreatedAt("7"), {}, grant("2"), {.status = 401}, grant("3"), {}});
  StepAfter(60s);
  StepAfter(60s);
  std::vector<std::string> offered;
  for (const test::Seen& seen : server_->seen()) offered.push_back(seen.authorization);
  const std::string basic = "Basic bWU6YSUzQWI=";
  EXPECT_THAT(offered,
              ElementsAre(basic, "Bearer 1", "Bearer 1", basic, "Bearer 2", basic, "Bearer 3"));
  EXPECT_EQ(server_->seen().at(0).body, "grant_type=client_credentials&scope=a%20b");
}

// It loses a handover whenever a subscription ends, and reads only one grant_type.
TEST_F(Subscribing, TheManualsSettingsForNefEmulatorEndNoSubscription) {
  const std::string page = ReadFile("docs/subscriptions.md");
  const size_t start = page.find("- name: emulator");
  Json settings = test::Yaml("    " + page.substr(start, page.find("```", start) - start)).at(0);
  settings.update({{"url", "URL/v1"}, {"tokenUrl", "URL/token"}});
  settings.erase("name");
  const std::string text = Dump(settings);
  WriteSecret({{"username", "me"}, {"password", "pw"}});
  Start(text.substr(1, text.size() - 2), {Answer("access_token: t"), CreatedAt("1"), {}, {}});
  const Time expiry = clock_.Now() + std::chrono::days(365);
  StepAfter(60s);
  EXPECT_EQ(server_->seen().at(0).body, "grant_type=password&password=pw&username=me");
  EXPECT_EQ(Sent(1, "/monitorExpireTime"), FormatTimestamp(expiry));
  EXPECT_EQ(Methods(), "POST POST GET PUT");
}

TEST_F(Subscribing, Free5gcRegistersWithTheNrfWhenItIsRefusedAndSteers) {
  Set("ns/web/u", directory::Instance{.site = "a"});
  Start(
      "api: free5gc, http2: false, url: URL, nrfUrl: URL, nefUrl: URL, fields: {dnn: d, snssai: "
      "{sst: 1}}",
      {{.status = 401},
       Answer("error: invalid_client", 400),
       {.status = 201},
       Answer("access_token: t"),
       AmfReply({AmfReport(1, 1)}),
       CreatedAt("1")});
  EXPECT_EQ(Methods(), "POST POST PUT POST POST POST");
  EXPECT_EQ(Calls().at(2),
            "PUT /nnrf-nfm/v1/nf-instances/" + Sent(2, "/nfInstanceId").get<std::string>());
  EXPECT_THAT(server_->seen().at(3).body, HasSubstr("nfType=AF&scope=namf-evts&targetNfType=AMF"));
  EXPECT_TRUE(Sent(4, "/subscription/dnn").is_null());
  EXPECT_EQ(Calls().at(5), "POST /3gpp-traffic-influence/v1/edgeroam/subscriptions");
  EXPECT_EQ(Sent(5, "/dnn"), "d");
  EXPECT_THAT(Spooled(), ElementsAre("imsi-1 001-01-000000001"));
}

TEST_F(Subscribing, OnlyTheLeadingAgentSubscribes) {
  Start("api: mec012, url: 'URL/v2', site: b", {});
  EXPECT_THAT(Calls(), testing::IsEmpty());
  EXPECT_EQ(Status(), "Standby");
}

}  // namespace
}  // namespace edgeroam::agent
