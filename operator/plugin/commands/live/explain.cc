// kubectl edgeroam explain

#include "commands/live/explain.h"

#include <fmt/core.h>

#include <iostream>
#include <nlohmann/json.hpp>

#include "api/edge_service.h"
#include "api/mobile_user.h"
#include "commands/commands.h"
#include "commands/output.h"

namespace edgeroam::commands {
namespace {

struct ExplainOptions {
  std::string service;
  std::string user;
  std::string output = "table";
};

constexpr size_t kNearestShown = 8;

std::string Figure(const Json& candidate, const char* field, fmt::format_string<double> format) {
  return candidate.contains(field) ? fmt::format(format, NumberAt(candidate, {field})) : "-";
}

std::vector<Row> Facts(const Json& answer) {
  std::vector<Row> rows{{"Service:", fmt::format("{} ({})", StringAt(answer, {"service"}),
                                                 StringAt(answer, {"mode"}))},
                        {"Policy:", fmt::format("{} ({})", StringAt(answer, {"policy"}),
                                                StringAt(answer, {"algorithm"}))}};
  const std::string where =
      answer.contains("userSite") ? ", at " + StringAt(answer, {"userSite"}) : "";
  if (answer.contains("user")) {
    rows.push_back({"User:", StringAt(answer, {"user"}) + where});
  } else {
    rows.push_back({"Users:", fmt::format("{} active{}", IntAt(answer, {"activeUsers"}), where)});
  }
  if (const Json& spares = At(answer, {"spares"}); !spares.is_null()) {
    rows.push_back({"Spares:", fmt::format("{} of {} ready; {} hits and {} misses so far",
                                           IntAt(spares, {"ready"}), IntAt(spares, {"wanted"}),
                                           IntAt(spares, {"hits"}), IntAt(spares, {"misses"}))});
  }
  if (const Json& last = At(answer, {"lastMigration"}); !last.is_null()) {
    const Json& status = At(last, {"status"});
    const std::string message = StringAt(status, {"message"});
    rows.push_back(
        {"Last move:", fmt::format("{}, from {} to {} ({}): {}{}", StringAt(last, {"name"}),
                                   StringAt(status, {"from"}, "elsewhere"), StringAt(last, {"to"}),
                                   StringAt(last, {"reason"}), StringAt(status, {"phase"}),
                                   message.empty() ? "" : ", " + message)});
  }
  return rows;
}

void PrintCandidates(const Json& answer, bool wide, std::ostream& out) {
  std::vector<Row> rows{
      {"SITE", "LATENCY", "SERVING", "MOVE", "PRICE", "EXPECTED", "VERDICT", "WHY"}};
  const auto add_spares = [&](std::string cell) {
    if (answer.contains("spares")) rows.back().insert(rows.back().end() - 2, std::move(cell));
  };
  add_spares("SPARES");
  const Json& candidates = At(answer, {"candidates"});
  for (const Json& one : candidates) {
    const std::string site = StringAt(one, {"site"});
    const std::string verdict = StringAt(one, {"verdict"});
    const bool matters = verdict == "Chosen" || site == StringAt(answer, {"site"});
    const bool has_room =
        rows.size() <= kNearestShown && (rows.size() == 1 || verdict != "RadioOnly");
    if (!wide && !matters && !has_room) continue;
    rows.push_back({site, Figure(one, "latencyMilliseconds", "{:.3g}ms"),
                    Figure(one, "servingCost", "{:.3f}"), Figure(one, "moveCost", "{:.3f}"),
                    Figure(one, "operationCost", "{:.3g}"),
                    Figure(one, "expectedExcess", "{:+.3f}"), verdict, StringAt(one, {"detail"})});
    add_spares(Figure(one, "spares", "{:.0f}"));
  }
  PrintTable(rows, out);
  if (const size_t hidden = candidates.size() + 1 - rows.size(); hidden > 0) {
    out << fmt::format("and {} more, with -o wide\n", hidden);
  }
  out << "\nSERVING and PRICE are paid each slot, and MOVE once. EXPECTED is what the policy "
         "reckons\n"
         "a site would cost in all, beyond the chosen one.\n";
}

void Explain(const ClusterFlags& cluster_flags, const OperatorFlags& target,
             const ExplainOptions& options, std::ostream& out) {
  Connection cluster(cluster_flags);
  const Json answer = AskWhy(cluster, target, cluster.ns(), options.service, options.user);
  if (PrintData(answer, options.output, out)) return;
  out << Printable(StringAt(answer, {"summary"})) << "\n\n";
  PrintTable(Facts(answer), out);
  out << '\n';
  PrintCandidates(answer, options.output == "wide", out);
}

}  // namespace

Json AskWhy(Connection& cluster, OperatorFlags target, const std::string& ns,
            const std::string& service, const std::string& user) {
  const Json object = cluster.Get(api::EdgeService::kType, ns, service);
  if (!user.empty()) cluster.Get(api::MobileUser::kType, ns, user);
  if (target.release.empty()) target.release = StringAt(object, {"status", "operator"});
  return OperatorClient(cluster, target)
      .Post("/v1/explain", {{"service", kube::Meta::FromJson(object).key()}, {"user", user}});
}

void AddExplain(Command& root, ClusterFlags& cluster) {
  const auto options = std::make_shared<ExplainOptions>();
  Command& command =
      root.AddCommand(kLook, "explain", "Say why a service runs where it does, and not elsewhere",
                      "Examples:\n  kubectl edgeroam explain hello --user tram-7");
  AddClusterOptions(command, cluster);
  command.Add("service", &options->service, "An EdgeService").Kind("SERVICE").Required();
  command.Add("--user", &options->user, "Whose instance, if there are several").Kind("USER");
  command.AddOutput(&options->output);
  const auto target = AddOperatorOptions(command);
  command.run = [&cluster, target, options] { Explain(cluster, *target, *options, std::cout); };
}

}  // namespace edgeroam::commands
