#include <zlib.h>

#include <nlohmann/json.hpp>
#include <set>
#include <sstream>

#include "base/yaml.h"
#include "commands/doctor/agent_survey.h"
#include "commands/doctor/platform.h"
#include "commands/offline/import.h"
#include "commands/offline/simulate.h"
#include "commands/offline/sites_file.h"
#include "sim/files/csv.h"
#include "support/scratch.h"

namespace edgeroam::commands {
namespace {

using test::IsRefusedWith;

// West and east are 3 hops apart, and the mast between them has no servers.
constexpr const char* kTowers =
    "cell,lat,lon,capacity\nwest,0,0,1\nmast,0,0.008,0\neast,0,0.025,1\n";
constexpr const char* kTrace =
    "time,user,cell\n0,ann,west\n60,ann,mast\n120,ann,east\n120,bob,west\n240,ann,west\n";
constexpr const char* kPlacements =
    "time,user,site\n0,ann,west\n60,ann,west\n120,ann,east\n120,bob,west\n240,ann,west\n";

class CliTest : public testing::Test {
 protected:
  Json Run(const std::string& sites, const std::string& trace,
           ExperimentOptions options = {.policy = "nearest"}) {
    options.sites = scratch_.Write("sites", sites);
    options.trace = scratch_.Write("trace.csv", trace);
    std::ostringstream out;
    Simulate(
        {.experiment = options, .placements = scratch_.Path("placements.csv"), .output = "json"},
        out, warnings_);
    return Json::parse(out.str());
  }

  std::string Placements() const { return ReadFile(scratch_.Path("placements.csv")); }

  std::string Gzip(std::string_view text) const {
    gzFile file = gzopen(scratch_.Path("zipped").c_str(), "wb");
    gzwrite(file, text.data(), static_cast<unsigned>(text.size()));
    gzclose(file);
    return ReadFile(scratch_.Path("zipped"));
  }

  std::string Imported(ImportOptions options) {
    options.towers = scratch_.Write("towers.csv", kTowers);
    std::ostringstream out;
    ImportSites(options, out, warnings_);
    return out.str();
  }

  test::Scratch scratch_;
  std::ostringstream warnings_;
};

TEST_F(CliTest, ChargesServingAndMovesButNotFirstPlacements) {
  const Json report = Run(kTowers, kTrace);
  EXPECT_EQ(Placements(), kPlacements);
  EXPECT_EQ(report["userSlots"], 5);
  EXPECT_EQ(report["migrations"], 1);
  EXPECT_DOUBLE_EQ(report["meanCost"].get<double>(), ((1 - 0.8) + (2 - (0.8 * 0.8 * 0.8))) / 5);
}

TEST_F(CliTest, CountsUsersForWhomThereIsNoRoom) {
  EXPECT_EQ(Run(kTowers, "time,user,cell\n0,a,west\n0,b,west\n0,c,west\n")["unplacedSlots"], 1);
}

TEST_F(CliTest, SettingsReachTheCostModelAndThePolicy) {
  EXPECT_EQ(Run(kTowers, kTrace,
                {.policy = "nearest",
                 .settings = {"costs.move.byHops=10", "costs.serving.byHops=0"}})["meanCost"],
            2);
  EXPECT_EQ(Run(kTowers, kTrace, {.idle_slots = 1})["userSlots"], 7);
  EXPECT_THAT([&] { Run(kTowers, kTrace, {.settings = {"discount=2"}}); },
              IsRefusedWith("discount"));
  EXPECT_THAT([&] { Run(kTowers, kTrace, {.settings = {"costs.speed=2"}}); },
              IsRefusedWith("unknown key"));
  EXPECT_THAT([&] { Run(kTowers, kTrace, {.settings = {"costs.move.base=2"}}); },
              IsRefusedWith("costs.move"));
}

TEST_F(CliTest, OrdinaryVariantsOfATraceGiveTheSameResult) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string(kTrace)) utf16 += {c, '\0'};
  const std::vector<std::string> variants = {
      Gzip(kTrace), utf16,
      "\xEF\xBB\xBFMy export\r\n\r\nCell ID;User;Time "
      "(s);Note\r\nwest;ann;240,0;\"a;\"\"b\"\r\n;;;\r\n west ;\"bob\";120\r\n"
      "east;ann;1970-01-01T01:02:00+01:00\r\nmast;ann;60\r\nmast;ann;60\r\nwest;ann;0"};
  for (const std::string& variant : variants) {
    Run(kTowers, variant);
    EXPECT_EQ(Placements(), kPlacements);
  }
}

TEST_F(CliTest, BadInputNamesTheFileAndLine) {
  const std::string header = "time,user,cell\n0,ann,west\n";
  const std::vector<std::pair<std::string, std::string>> traces = {
      {"", "trace.csv:1: expected a header"},
      {"time,user,cell\n", "no rows"},
      {header + "noon,ann,west\n", "trace.csv:3: time must be"},
      {header + "60,ann\n", "trace.csv:3: cell is empty"},
      {header + "60,5,ann,west\n", "trace.csv:3: the row has 4 fields"},
      {header + "60,ann,moon\n", "trace.csv:3: no site fronts"},
      {header + "0,ann,east\n", "trace.csv:3: user ann is in another cell"},
      {header + "60,\"ann,west\n", "trace.csv:3: a quotation mark"},
      {header + "60,Zo\u00eb,west\n60,Ren\xE9,west\n", "trace.csv:4: the text is not UTF-8"},
      {Gzip(kTrace).substr(0, 40), "trace.csv: unexpected end"}};
  for (const auto& one : traces) {
    EXPECT_THAT([&] { Run(kTowers, one.first); }, IsRefusedWith(one.second));
  }

  const std::vector<std::pair<std::string, std::string>> sites = {
      {"cell,lat,lon\nwest,122,37\n", "sites:2: lat must be"},
      {"cell,lat,lon\nwest,1,1\nwest,2,2\n", "sites:3: cell west"},
      {"cell;lat;lon;capacity\nwest;1;1;1.000\n", "sites:2: capacity"},
      {"apiVersion: v1\nkind: [", "sites:"},
      {"{apiVersion: x, kind: EdgeSite, metadata: {name: a}, spec: {capcity: {}}}",
       "spec.capcity: unknown field"},
      {"{apiVersion: x, kind: EdgeSite, metadata: {name: a}, spec: {location: {latitude: north}}}",
       "spec.location.latitude"}};
  for (const auto& one : sites) {
    EXPECT_THAT([&] { Run(one.first, kTrace); }, IsRefusedWith(one.second));
  }
}

TEST_F(CliTest, ImportedSitesSimulateLikeTheirTowers) {
  Run(Imported({}), kTrace);
  EXPECT_EQ(Placements(), kPlacements);
}

TEST_F(CliTest, GroupingKeepsEveryCellAndAllCapacity) {
  const sim::Network grouped =
      ReadSitesFile(scratch_.Write("grouped.yaml", Imported({.group = 2}))).network;
  const auto site = [](const std::vector<std::string>& cells) {
    return testing::AllOf(testing::Field(&sim::Site::cells, cells),
                          testing::Field(&sim::Site::instances, 1));
  };
  EXPECT_THAT(grouped.sites, testing::UnorderedElementsAre(site({"east"}), site({"mast", "west"})));
  EXPECT_THAT([&] { Imported({.group = 4}); }, IsRefusedWith("only 3 places"));
}

TEST_F(CliTest, QuotasInYamlNeedRequests) {
  const std::string sites = R"({apiVersion: x, kind: EdgeSite, metadata: {name: west},
    spec: {location: {latitude: 0, longitude: 0}, pool: {selector: {matchLabels: {a: b}}}, capacity: {cpu: 1}}})";
  const std::string trace = "time,user,cell\n0,a,west\n0,b,west\n0,c,west\n";
  EXPECT_EQ(Run(sites, trace, {.requests = {"cpu=400m"}})["unplacedSlots"], 1);
  EXPECT_EQ(Run(sites, trace)["unplacedSlots"], 0);
  EXPECT_THAT(warnings_.str(), testing::HasSubstr("--request cpu="));
}

TEST_F(CliTest, UsersTextStaysText) {
  const std::string name = "a\"}: &b, #c\n- d";
  const std::string trace = "time,user,cell\n0," + sim::CsvField(name) + ",west\n";
  std::ostringstream out;
  ImportUsers({.trace = scratch_.Write("odd.csv", trace)}, out, warnings_);
  EXPECT_EQ(StringAt(ParseYaml(out.str(), "users").at(0), {"spec", "identities", "externalId"}),
            name);
  Run(kTowers, trace);
  EXPECT_EQ(Placements(), "time,user,site\n0,\"a\"\"}: &b, #c\n- d\",west\n");
}

TEST_F(CliTest, EachPolicyGetsAModeThatItServes) {
  const std::map<std::string, std::string> modes = {
      {"", "Dedicated"}, {"backpressure", "Shared"}, {"moera", "Split"}, {"offline", "Dedicated"}};
  for (const auto& [policy, mode] : modes) {
    EXPECT_EQ(Run(kTowers, kTrace, {.policy = policy})["mode"], mode);
  }
  EXPECT_EQ(Run(kTowers, kTrace, {.mode = "Split"})["policy"], "moera");
  EXPECT_THAT(Placements(),
              testing::StartsWith("time,user,site,shares\n0,ann,west,\"{\"\"west\"\":1.0}\"\n"));
  EXPECT_THAT([&] { Run(kTowers, kTrace, {.policy = "moera", .mode = "Shared"}); },
              IsRefusedWith("moera cannot place a Shared service"));
}

TEST_F(CliTest, PricesComeFromAFile) {
  const auto run = [&](const std::string& prices) {
    return Run(kTowers, kTrace,
               {.policy = "nearest", .prices = scratch_.Write("prices.csv", prices)});
  };
  EXPECT_DOUBLE_EQ(run("Site;Price;Time\r\nwest;1,5;120\r\nwest;1;0\r\n")["meanOperationCost"], 1);
  EXPECT_THAT([&] { run("time,site,price\n0,north,1\n"); },
              IsRefusedWith("prices.csv:2: there is no site"));
  EXPECT_THAT([&] { run("time,site,price\n0,west,1\n0,west,2\n"); }, IsRefusedWith("on line 2"));
}

TEST(DoctorTest, EachAgentTriesAFewOthersAndIsTriedAsOften) {
  for (const size_t agents : {1, 2, 3, 9, 10, 500}) {
    const size_t few = std::min<size_t>(agents - 1, 8);
    std::vector<size_t> tried(agents);
    for (size_t own = 0; own < agents; ++own) {
      const std::vector<size_t> peers = PeersToTry(own, agents);
      const std::set<size_t> distinct(peers.begin(), peers.end());
      EXPECT_EQ(distinct.size(), few);
      EXPECT_FALSE(distinct.contains(own));
      for (const size_t peer : peers) ++tried.at(peer);
    }
    EXPECT_THAT(tried, testing::Each(few));
  }
}

TEST(DoctorTest, KnowsWhichLoadBalancersHideClients) {
  const auto annotated = [](const std::string& key, const char* value) {
    return Json{{"metadata", {{"annotations", {{key, value}}}}}};
  };
  const auto at = [](const Json& ingress) {
    return Json{{"status", {{"loadBalancer", {{"ingress", Json::array({ingress})}}}}}};
  };
  const std::string aws = "service.beta.kubernetes.io/aws-load-balancer-";
  EXPECT_NE(WhyClientsAreHidden(annotated(aws + "type", "nlb-ip")), "");
  EXPECT_EQ(WhyClientsAreHidden(annotated(aws + "nlb-target-type", "instance")), "");
  EXPECT_NE(WhyClientsAreHidden(at({{"hostname", "a-1.eu-west-1.elb.amazonaws.com"}})), "");
  EXPECT_EQ(WhyClientsAreHidden(at({{"hostname", "a-1.elb.eu-west-1.amazonaws.com"}})), "");
  EXPECT_NE(WhyClientsAreHidden(at({{"ip", "192.0.2.1"}, {"ipMode", "Proxy"}})), "");
  EXPECT_EQ(WhyClientsAreHidden(at({{"ip", "192.0.2.1"}, {"ipMode", "VIP"}})), "");

  EXPECT_TRUE(SendsProxyProtocol(annotated(aws + "proxy-protocol", "*")));
  EXPECT_TRUE(SendsProxyProtocol(
      annotated(aws + "target-group-attributes", "proxy_protocol_v2.enabled=true")));
  EXPECT_TRUE(SendsProxyProtocol(annotated("example.com/uses-proxyprotocol", "true")));
  EXPECT_FALSE(SendsProxyProtocol(annotated("example.com/uses-proxyprotocol", "false")));
}

TEST(DoctorTest, AdvisesByTheKindOfNode) {
  const Json kubeedge =
      Json::parse(R"({"status": {"nodeInfo": {"kubeletVersion": "v1.31.10-kubeedge-v1.22.0"}}})");
  const Json openyurt =
      Json::parse(R"({"metadata": {"labels": {"openyurt.io/is-edge-worker": "true"}}})");
  const Reach reach = ParseReach("no api-address\nno peer b 8445\nno peer b 8443\nend of survey");
  EXPECT_FALSE(reach.knows_api_server);
  EXPECT_TRUE(reach.dns);
  EXPECT_THAT(reach.silent_ports.at("b"), testing::ElementsAre("8443", "8445"));
  EXPECT_THAT(RemedyForApiServer(KindOfNode(kubeedge)), testing::HasSubstr("metaServer"));
  EXPECT_THAT(RemedyForPodNetwork(KindOfNode(openyurt)), testing::HasSubstr("Raven"));
  EXPECT_EQ(KindOfNode(Json::object()), NodeKind::kOrdinary);
}

}  // namespace
}  // namespace edgeroam::commands
