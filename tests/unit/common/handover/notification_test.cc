#include "handover/notification.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "support/scratch.h"

namespace edgeroam::handover {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr Time kNow{1'800'000'000s};

Notification DecodeYaml(const std::string& text, const Dialect& dialect = {}) {
  return Decode(Dump(test::Yaml(text)), dialect);
}

struct Case {
  std::string name;
  std::string payload;
  std::string yields;  // the events as "user cell", or the cause
  Dialect dialect;
};

std::string Amf(const std::string& location) {
  return "reportList: [{supi: imsi-1, location: " + location + "}]";
}
std::string Nef(const std::string& location) {
  return "{monitoringType: LOCATION_REPORTING, msisdn: '15550100', locationInfo: " + location + "}";
}
std::string Mec(const std::string& point) {
  return "{userEventType: Entering, address: u, currentAccessPointId: '" + point + "'}";
}

std::vector<Case> Cases() {
  const Dialect decimal{.decimal = true, .network = "262-02"};
  return {
      {"DigitsAreHex", "{hoStatus: 3, associateId: {value: u}, trgEcgi: {cellId: '10'}}",
       "u 0000010"},
      {"OrDecimal", "{hoStatus: 3, associateId: {value: u}, trgEcgi: {cellId: '10'}}",
       "u 262-02-000000a", decimal},
      {"APrefixIsAlwaysHex",
       "{hoStatus: completed, associateId: {value: u}, trgEcgi: {cellId: ['0x10']}}",
       "u 262-02-0000010", decimal},
      {"ANumberIsAlwaysDecimal",
       "{hoStatus: 3, associateId: {value: u}, trgEcgi: {cellId: 10, plmnId: {mcc: 1, mnc: 1}}}",
       "u 001-01-000000a"},
      {"ThreeDigitsAreAnotherNetwork",
       "{hoStatus: 3, associateId: {value: u}, trgEcgi: {cellId: A, plmn: {mcc: '001', mnc: "
       "'001'}}}",
       "u 001-001-000000a",
       {.network = "262-02"}},
      {"TheLikeliestCandidateGoesLast",
       "{hoStatus: 1, associateId: [{type: 4, value: 9}, {type: 1, value: u}], trgEcgi: [{cellId: "
       "a}, {cellId: b}]}",
       "u 000000b u 000000a"},
      {"WrappedInVersionOne",
       "CellChangeNotification: {hoStatus: COMPLETED, associateId: {value: u}, trgEcgi: [{cellId: "
       "[c]}]}",
       "u 000000c"},
      {"TooWideForLte", "{hoStatus: 3, associateId: {value: u}, trgEcgi: {cellId: '235610117'}}",
       "Malformed"},
      {"UnknownStatus", "{hoStatus: 9, trgEcgi: []}", "Malformed"},
      {"Anonymous", "{hoStatus: 3, trgEcgi: {cellId: a}}", "NoUser"},
      {"NrComesFirst",
       Amf("{nrLocation: {ncgi: {nrCellId: b}}, eutraLocation: {ecgi: {eutraCellId: a}}}"),
       "imsi-1 00000000b"},
      {"UnlessIgnored",
       Amf("{nrLocation: {ignoreNcgi: true, ncgi: {nrCellId: b}}, eutraLocation: {ecgi: "
           "{eutraCellId: a}}}"),
       "imsi-1 000000a"},
      {"OnlyATrackingArea", Amf("{nrLocation: {tai: {tac: '2a'}}}"), "NoCell"},
      {"NoReportList", "{notifyCorrelationId: x}", "NoReports"},
      {"NineDigitsAreNr", Nef("{cellId: '00000000B', plmnId: '310410'}"),
       "15550100 310-410-00000000b"},
      {"NetworkJoinedToTheCell", Nef("{cellId: '3104100000A1B'}"), "15550100 310-410-0000a1b"},
      {"UserLocationIsPreferred",
       Nef("{cellId: '1', userLocation: {eutraLocation: {ecgi: {eutraCellId: a}}}}"),
       "15550100 000000a"},
      {"NefTest", "{subscription: 'https://nef.example/1'}", "Test"},
      {"NefEnd", "{subscription: 'https://nef.example/1', cancelInd: true}", "Expiry"},
      {"MecExpiry", "{expiryDeadline: {seconds: 1}}", "Expiry"},
      {"Bits", Mec("310410" + std::string(26, '0') + "11"), "u 310-410-0000003"},
      {"AName", Mec("cafe"), "u cafe"},
      {"VersionThree",
       "userLocationEventNotification: {userLocationEvent: ENTERING_AREA_EVENT, address: u, "
       "accessPointId: mast-1}",
       "u mast-1"},
      {"LeavingNamesTheOldPoint", "{userEventType: Leaving, address: u, currentAccessPointId: old}",
       "NoCell"},
      {"OnlyAZone", "{userLocationEvent: ENTERING_AREA_EVENT, address: u, zoneId: harbour}",
       "u harbour"},
      {"NefSupi", "monitoringEventReports: [{supi: imsi-1, locationInfo: {cellId: mast}}]",
       "imsi-1 mast"},
      {"NefGpsi", "monitoringEventReports: [{gpsi: msisdn-1, locationInfo: {cellId: mast}}]",
       "msisdn-1 mast"},
      {"NefPoint", Nef("{geographicArea: {point: {lat: 1, lon: 2}}}"), "15550100 1,2"},
      {"WiFiAtAnAmf", Amf("{n3gaLocation: {tnapId: {ssId: shop, bssId: 02-00-00-00-01-00}}}"),
       "imsi-1 02-00-00-00-01-00:shop"},
      {"AMacAddressIsNoCell", Mec("005056a1b2c3"), "u 005056a1b2c3"},
      {"NorIsOneOfDigits", Mec("001122334455"), "u 001122334455"},
      {"NorOneWithLeadingZeros", Mec("000c29a1b2c3"), "u 000c29a1b2c3"},
      {"ButAsManyDigitsOfARealNetworkAre", Mec("2620200a1c02"), "u 262-02-00a1c02"},
      {"Plain", "{user: u, cell: '10'}", "u 10"},
      {"PlainPosition", "[{user: u, lat: 1.5, lon: '-2'}, {user: v, latitude: 3, longitude: 4}]",
       "u 1.5,-2 v 3,4"},
      {"HalfAPosition", "{user: u, lat: 1.5}", "Malformed"},
      {"OwnTracks", "{_type: location, topic: owntracks/me/phone, tid: ph, lat: 1, lon: 2, tst: 9}",
       "me/phone 1,2"},
      {"OwnTracksInTextAndWithNoTopic",
       "{_type: location, tid: ph, lat: '1', lon: '2', tst: '9', acc: '18.7'}", "ph 1,2"},
      {"OwnTracksTransition",
       "{_type: transition, topic: owntracks/me/phone/event, lat: 1, lon: 2}", "me/phone 1,2"},
      {"OwnTracksWaypoint", "{_type: waypoint, topic: owntracks/me/phone, lat: 1, lon: 2}",
       "NoReports"},
      {"OwnTracksEncrypted", "{_type: encrypted, data: x}", "Malformed"},
      {"Traccar",
       "{device: {uniqueId: '7'}, position: {latitude: 1, longitude: 2, valid: true, fixTime: "
       "'2026-01-01T12:00:00.000+00:00'}}",
       "7 1,2"},
      {"TraccarWithNoFix",
       "{device: {uniqueId: '7'}, position: {latitude: 1, longitude: 2, valid: false}}", "NoFix"},
      {"TraccarApp", "{device_id: '7', location: {coords: {latitude: 1, longitude: 2}}}", "7 1,2"},
      {"Open5gsAmf",
       "{pager: {}, items: [{supi: imsi-1, location: {timestamp: 1767268800123456, nr_cgi: {plmn: "
       "'00101', nci: 688128}}}]}",
       "imsi-1 001-01-0000a8000"},
      {"Open5gsMme",
       "{pager: {}, items: [{supi: '1', enb: {cell_id: 662530}, location: {tai: {plmn: "
       "'00101'}}}]}",
       "imsi-1 001-01-00a1c02"},
      {"EllaCore",
       "result: {per_page: 9, items: [{imsi: '1', radio: dock, status: {registered: true}}, {imsi: "
       "'2', radio: dock, status: {registered: false}}]}",
       "imsi-1 dock NoCell"},
      {"SomethingElse", "{hello: world}", "UnknownFormat"},
  };
}

class Decoding : public testing::TestWithParam<Case> {};

TEST_P(Decoding, YieldsEventsOrACause) {
  const Notification notification = DecodeYaml(GetParam().payload, GetParam().dialect);
  std::vector<std::string> words;
  for (const Report& report : notification.reports) {
    for (const Event& event : EventsOf(report, kNow)) {
      words.insert(words.end(), {event.user, event.fix ? fmt::format("{},{}", event.fix->latitude,
                                                                     event.fix->longitude)
                                                       : event.cell});
    }
  }
  for (const Omission& omission : notification.omissions) words.emplace_back(omission.cause);
  EXPECT_EQ(Join(words, " "), GetParam().yields);
}

INSTANTIATE_TEST_SUITE_P(, Decoding, testing::ValuesIn(Cases()),
                         [](const auto& test) { return test.param.name; });

TEST(Decode, ReadsOneBodyOnEachLine) {
  const Notification notification =
      Decode("\xEF\xBB\xBF{\"user\": 1, \"cell\": 1}\r\n{\r\n\r\n{\"user\": 2, \"cell\": 1}", {});
  EXPECT_EQ(notification.reports.size(), 2U);
  EXPECT_THAT(notification.omissions.at(0).message, HasSubstr("line 2"));
}

TEST(Decode, BelievesABrokersTopicOverTheBodys) {
  const char* body = R"({"_type": "location", "topic": "owntracks/you/phone", "lat": 1, "lon": 2})";
  EXPECT_THAT(Decode(body, {}, {.user = "owntracks/me/phone"}).reports.at(0).identities,
              ElementsAre("me/phone"));
}

TEST(Decode, ABadReportSpoilsOnlyItself) {
  const Notification notification = DecodeYaml(R"(monitoringEventReports:
    - {msisdn: '1', eventTime: noon, locationInfo: {cellId: '1'}}
    - {msisdn: '2', externalId: x@y, locationInfo: {cellId: '1'}})");
  ASSERT_EQ(notification.reports.size(), 1U);
  EXPECT_THAT(EventsOf(notification.reports[0], kNow),
              ElementsAre(Event{.user = "x@y", .cell = "0000001", .time = kNow, .alias = "2"}));
  EXPECT_THAT(notification.omissions.at(0).message, HasSubstr("monitoringEventReports[0]: time"));
}

// Each value of a payload in turn is swapped for one of every other type.
TEST(Decode, NothingIsDroppedInSilence) {
  const Json swaps =
      Json::parse(R"([null, true, -1, 1e300, "", "x", [], [[]], [null], {}, {"a": 1}])");
  for (const Case& given : Cases()) {
    const Json payload = test::Yaml(given.payload);
    const Json leaves = payload.flatten();
    for (const auto& [path, value] : leaves.items()) {
      for (Json::json_pointer at(path); !at.empty(); at = at.parent_pointer()) {
        for (const Json& swap : swaps) {
          Json changed = payload;
          changed[at] = swap;
          const Notification notification = Decode(Dump(changed), {});
          const auto yields = [](const Report& report) { return !EventsOf(report, kNow).empty(); };
          EXPECT_TRUE(!notification.omissions.empty() ||
                      std::ranges::any_of(notification.reports, yields))
              << Dump(changed);
        }
      }
    }
  }
  EXPECT_EQ(Decode(std::string(100'000, '['), {}).omissions.at(0).cause, cause::kMalformed);
}

}  // namespace
}  // namespace edgeroam::handover
