// kubectl edgeroam decode: shows what an agent makes of one payload.

#include <fmt/core.h>

#include <algorithm>
#include <iostream>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/timestamp.h"
#include "commands/commands.h"
#include "commands/output.h"
#include "handover/accounting.h"
#include "handover/mapping.h"
#include "handover/notification.h"
#include "sim/files/text_file.h"

namespace edgeroam::commands {
namespace {

struct DecodeOptions {
  std::string file;
  std::string radix = "hex";
  std::string network;
  std::vector<std::string> map;  // FIELD=PATH
  std::string topic;
  std::string output = "table";
};

// To the second, the millisecond or the microsecond, whichever is enough.
std::string Briefly(Time time) {
  std::string text = FormatMicroTimestamp(time);
  if (text.ends_with(".000000Z")) return FormatTimestamp(time);
  return text.ends_with("000Z") ? text.erase(text.size() - 4, 3) : text;
}

// The first four fields are always there.
Json FieldsOf(const handover::Report& report) {
  const bool located = !report.cells.empty() || report.fix;
  Json fields = {
      {"user", report.identities.empty() ? "-" : report.identities.front()},
      {"cell", report.cells.empty() ? "-" : Join(report.cells, ",")},
      {"time", report.time ? Briefly(*report.time) : "-"},
      {"completed", report.kind == handover::Report::Kind::kArrived && located ? "yes" : "no"}};
  if (report.fix) {
    fields["position"] = fmt::format("{},{}", report.fix->latitude, report.fix->longitude);
  }
  if (!located && !report.addresses.empty()) fields["address"] = Join(report.addresses, ",");
  if (report.route) fields["route"] = fmt::format("{} stops", report.route->size());
  return fields;
}

void PrintReports(const std::vector<handover::Report>& reports, const std::string& format,
                  std::ostream& out) {
  Json list = Json::array();
  for (const handover::Report& report : reports) list.push_back(FieldsOf(report));
  if (PrintData(list, format, out)) return;
  std::vector<Row> rows(list.size() + 1);
  for (const std::string title :
       {"USER", "CELL", "TIME", "COMPLETED", "POSITION", "ADDRESS", "ROUTE"}) {
    const std::string field = ToLower(title);
    const auto has_it = [&](const Json& fields) { return fields.contains(field); };
    if (rows.front().size() >= 4 && std::ranges::none_of(list, has_it)) continue;
    rows.front().push_back(title);
    for (size_t i = 0; i < list.size(); ++i) rows[i + 1].push_back(StringAt(list[i], {field}, "-"));
  }
  PrintTable(rows, out);
}

handover::Mapping MappingOf(const DecodeOptions& options) {
  Json fields = Json::object();
  for (const std::string& text : options.map) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos) throw InputError("--map " + text + ": expected FIELD=PATH");
    fields[text.substr(0, equals)] = text.substr(equals + 1);
  }
  return handover::Mapping::FromJson(fields);
}

handover::Notification ReadPayload(const DecodeOptions& options, const handover::Dialect& dialect) {
  const std::string path = options.file == "-" ? "/dev/stdin" : options.file;
  const std::string bytes = sim::ReadBytes(path);
  if (handover::Accounting::IsLikely(bytes)) {
    handover::Notification notification;
    notification.Add("RADIUS", [&] { return handover::Accounting::Parse(bytes).ToReport({}); });
    return notification;
  }
  const std::string text = sim::ToText(bytes, path);
  if (!options.map.empty()) return MappingOf(options).Decode(text, dialect, options.topic);
  return handover::Decode(text, dialect, {.user = options.topic});
}

handover::Dialect DialectOf(const DecodeOptions& options) {
  const std::optional<std::string> network = handover::ParseNetwork(options.network);
  if (!network && !options.network.empty()) {
    throw InputError("--network: expected MCC-MNC, such as 001-01");
  }
  return {.decimal = options.radix == "decimal" || options.radix == "10",
          .network = network.value_or("")};
}

// Says on `notes` why any part yields nothing. Throws InputError, after printing the rest, if a
// part cannot be read.
void Decode(const DecodeOptions& options, std::ostream& out, std::ostream& notes) {
  const handover::Dialect dialect = DialectOf(options);
  const handover::Notification notification = ReadPayload(options, dialect);
  std::vector<std::string> errors;
  for (const auto& [cause, message] : notification.omissions) {
    if (handover::IsError(cause)) {
      errors.push_back(message);
    } else {
      notes << fmt::format("note: {}: {} ({})\n", options.file, message, cause);
    }
  }
  if (notification.looks_decimal && !dialect.decimal) {
    notes
        << "note: this looks like OpenAirInterface, some releases of which need --radix decimal\n";
  }
  for (const handover::Report& report : notification.reports) {
    // A payload in a file is old, and that says nothing of the feed.
    if (const auto refusal =
            report.fix ? handover::FixLimits().Refuse(*report.fix, {}) : std::nullopt) {
      notes << fmt::format("note: {}: {} ({})\n", options.file, refusal->message, refusal->cause);
    }
  }
  if (!notification.reports.empty() || errors.empty()) {
    PrintReports(notification.reports, options.output, out);
  }
  if (!errors.empty()) throw InputError(fmt::format("{}: {}", options.file, Join(errors, "; ")));
}

}  // namespace

void AddDecode(Command& root) {
  const auto options = std::make_shared<DecodeOptions>();
  Command& command = root.AddCommand(
      kPlan, "decode", "Show what an agent makes of a notification from the network",
      "Example:\n  kubectl edgeroam decode report.json --radix decimal --network 001-01");
  command.Add("file", &options->file, "A JSON body or a RADIUS packet; - for standard input")
      .Kind("FILE")
      .Required();
  command.Add("--radix", &options->radix, "Of cell ids that are strings of digits (default hex)")
      .OneOf({"hex", "decimal", "16", "10"})
      .IgnoreCase();
  command.Add("--network,--plmn", &options->network, "MCC-MNC, for cells that come without one");
  command.Add("--map", &options->map, "FIELD=PATH, as in a feed's map, for JSON of your own")
      .CommaSeparated();
  command.Add("--topic", &options->topic, "The MQTT topic that it came on");
  command.AddOutput(&options->output);
  command.run = [options] { Decode(*options, std::cout, std::cerr); };
}

}  // namespace edgeroam::commands
