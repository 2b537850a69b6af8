#include "replica/record.h"

#include <fmt/format.h>

#include <charconv>
#include <nlohmann/json.hpp>
#include <optional>

#include "base/text.h"
#include "handover/untrusted_json.h"

namespace edgeroam::replica {
namespace {

void Put(std::string& out, std::string_view field) {
  const fmt::format_int size(field.size());
  out.append(size.data(), size.size()).append(1, ':').append(field);
}

void Put(std::string& out, int64_t number) {
  const fmt::format_int digits(number);
  Put(out, std::string_view(digits.data(), digits.size()));
}

void PutTime(std::string& out, std::optional<Time> time) {
  if (time) {
    Put(out, time->time_since_epoch().count());
  } else {
    Put(out, "");
  }
}

void PutAddresses(std::string& out, const std::optional<handover::ReportedAddresses>& addresses) {
  PutTime(out, addresses ? std::optional(addresses->time) : std::nullopt);
  if (!addresses) return;
  Put(out, addresses->declared);
  Put(out, std::ssize(addresses->since));
  for (const auto& [address, since] : addresses->since) {
    Put(out, address);
    PutTime(out, since);
  }
}

void PutRoute(std::string& out, const handover::ReportedRoute& route) {
  PutTime(out, route.time);
  Put(out, Dump(handover::RouteToJson(route.stops)));
}

class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }

  std::string_view Field() {
    const size_t colon = rest_.find(':');
    const auto size = static_cast<size_t>(Parse(rest_.substr(0, colon)));
    if (colon == std::string_view::npos || size >= rest_.size() - colon) Fail();
    const std::string_view field = rest_.substr(colon + 1, size);
    rest_.remove_prefix(colon + 1 + size);
    return field;
  }

  uint64_t Number() { return Parse(Field()); }

  std::optional<Time> OptionalTime() {
    const std::string_view field = Field();
    return field.empty() ? std::nullopt : std::optional(Time(Duration(Parse(field))));
  }

  std::optional<handover::ReportedAddresses> Addresses() {
    const std::optional<Time> time = OptionalTime();
    if (!time) return std::nullopt;
    handover::ReportedAddresses addresses{.time = *time, .declared = std::string(Field())};
    for (uint64_t left = Number(); left > 0; --left) {
      Time& since = addresses.since[std::string(Field())];
      since = OptionalTime().value_or(Time());
    }
    return addresses;
  }

  std::shared_ptr<const handover::ReportedRoute> Route() {
    const std::optional<Time> time = OptionalTime();
    if (!time) return nullptr;
    handover::ReportedRoute route{.time = *time};
    route.stops = handover::ReadRoute(handover::ParseUntrusted(Field()));
    return std::make_shared<const handover::ReportedRoute>(std::move(route));
  }

  bool at_end_of_record() const { return rest_.starts_with('\n'); }

  void EndRecord() {
    while (!at_end_of_record()) Field();  // of a later version
    rest_.remove_prefix(1);
  }

 private:
  [[noreturn]] static void Fail() { throw InputError("a position is malformed"); }

  static int64_t Parse(std::string_view digits) {
    int64_t number = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
    if (error != std::errc() || end != digits.end()) Fail();
    return number;
  }

  std::string_view rest_;
};

}  // namespace

std::string EncodeRecords(std::span<const Record> records) {
  std::string out;
  for (const auto& [key, uid, position, number] : records) {
    Put(out, static_cast<int64_t>(number));
    Put(out, key);
    Put(out, uid);
    Put(out, position.cell);
    PutTime(out, position.since);
    PutTime(out, position.last_seen);
    PutTime(out, position.last_event);
    Put(out, position.manual_cell);
    Put(out, position.expected_cell);
    PutTime(out, position.expected_until);
    PutTime(out, position.last_request);
    PutAddresses(out, position.addresses);
    if (position.route) {
      PutRoute(out, *position.route);
    } else {
      PutTime(out, std::nullopt);
    }
    out += '\n';
  }
  return out;
}

std::vector<Record> DecodeRecords(std::string_view text) {
  std::vector<Record> records;
  for (Reader reader(text); !reader.done(); reader.EndRecord()) {
    auto& [key, uid, position, number] = records.emplace_back();
    number = reader.Number();
    key = reader.Field();
    uid = reader.Field();
    position.cell = reader.Field();
    position.since = reader.OptionalTime().value_or(Time());
    position.last_seen = reader.OptionalTime();
    position.last_event = reader.OptionalTime();
    position.manual_cell = reader.Field();
    position.expected_cell = reader.Field();
    position.expected_until = reader.OptionalTime().value_or(Time());
    if (reader.at_end_of_record()) continue;  // as 0.1.0 writes it
    position.last_request = reader.OptionalTime();
    position.addresses = reader.Addresses();
    if (!reader.at_end_of_record()) position.route = reader.Route();
  }
  return records;
}

}  // namespace edgeroam::replica
