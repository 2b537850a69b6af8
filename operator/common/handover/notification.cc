#include "handover/notification.h"

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "handover/formats/format.h"

namespace edgeroam::handover {
namespace {

// Beyond this size, a list of reports is parsed in batches.
constexpr size_t kLongPayload = 256 << 10;
constexpr size_t kReportsInABatch = 256;

// The first that knows a body reads it.
constexpr std::array kFormats{ReadMec012,    ReadMec013,  ReadAmf,     ReadInfluence,
                              ReadMecNotice, ReadNef,     ReadOpen5gs, ReadEllaCore,
                              ReadOwnTracks, ReadTraccar, ReadPlain};

struct LongList {
  std::string key;
  Listing listing;
};

std::optional<LongList> LongListOf(std::string_view payload) {
  if (payload.size() < kLongPayload) return std::nullopt;
  for (const std::string key : {"reportList", "monitoringEventReports", "items"}) {
    if (auto listing = CutList(payload, {&key, 1})) return {{key, *std::move(listing)}};
  }
  return std::nullopt;
}

void ReadBody(const Json& whole, Decoding& decoding) {
  // Older ETSI versions wrap the body in the name of its type.
  const bool wrapped = whole.is_object() && whole.size() == 1 && whole.front().is_object() &&
                       whole.begin().key().ends_with("Notification");
  const Json& json = wrapped ? whole.front() : whole;
  if (std::ranges::none_of(kFormats, [&](auto read) { return read(json, decoding); })) {
    decoding.result.Omit(cause::kUnknownFormat,
                         "not an event with a user, nor a body of MEC 012, MEC 013, a NEF, an AMF, "
                         "Open5GS, Ella Core, OwnTracks or Traccar");
  }
}

void ReadInBatches(const LongList& list, Decoding& decoding) {
  Json body = ParseUntrusted(list.listing.outline);
  for (std::span items = list.listing.items; !items.empty();) {
    const size_t count = std::min(kReportsInABatch, items.size());
    Json& batch = body[list.key] = Json::array();
    for (const std::string_view item : items.first(count)) batch.push_back(ParseUntrusted(item));
    ReadBody(body, decoding);
    decoding.first_index += count;
    items = items.subspan(count);
  }
}

// Returns false, and reads nothing, unless the first of several lines is an object by itself.
bool ReadLines(std::string_view payload, Decoding& decoding) {
  const size_t end = Trim(payload).find('\n');
  const std::string_view first = Trim(payload).substr(0, end);
  if (end == std::string_view::npos || !first.starts_with('{') || !Json::accept(first)) {
    return false;
  }
  for (int number = 0; const std::string& line : Split(payload, '\n')) {
    ++number;
    try {
      if (!Trim(line).empty()) ReadBody(ParseUntrusted(line), decoding);
    } catch (const InputError&) {
      decoding.result.Omit(cause::kMalformed,
                           "line " + std::to_string(number) + ": not valid JSON in UTF-8");
    }
  }
  return true;
}

}  // namespace

Notification Decode(std::string_view payload, const Dialect& dialect, const Origin& origin) {
  if (payload.starts_with("\xEF\xBB\xBF")) payload.remove_prefix(3);
  Decoding decoding{.dialect = dialect, .origin = origin};
  Notification& result = decoding.result;
  try {
    if (const std::optional<LongList> list = LongListOf(payload)) {
      ReadInBatches(*list, decoding);
    } else if (!ReadLines(payload, decoding)) {
      const Json json = ParseUntrusted(payload);
      for (const Json* one : Each(json)) ReadBody(*one, decoding);
    }
  } catch (const InputError& error) {
    result.Omit(cause::kMalformed, error.what());
  }
  if (result.reports.empty() && result.omissions.empty()) {
    result.Omit(cause::kNoReports, "the list of reports is empty");
  }
  return std::move(result);
}

Json OutlineOf(std::string_view payload) {
  const std::optional<LongList> list = LongListOf(payload);
  return ParseUntrusted(list ? list->listing.outline : payload);
}

}  // namespace edgeroam::handover
