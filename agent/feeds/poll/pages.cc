#include "feeds/poll/pages.h"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "feeds/setting_fields.h"
#include "kube/client.h"

namespace edgeroam::agent {
namespace {

constexpr int kMostPages = 10'000;
constexpr size_t kMostListed = 200'000;

// RFC 8288.
std::string NextByLink(const kube::Response& response) {
  const auto header = response.headers.find("link");
  if (header == response.headers.end()) return "";
  for (const std::string& link : Split(header->second, '<')) {
    const size_t end = link.find('>');
    const auto has = [&](const char* text) { return link.find(text, end) != std::string::npos; };
    if (has("rel=\"next\"") || has("rel=next")) return link.substr(0, end);
  }
  return "";
}

bool IsNullAt(const Json& json, const handover::FieldPath& path) {
  const Json* value = &json;
  for (const std::string& key : path.keys()) {
    if (!value->contains(key)) return false;
    value = &(*value)[key];
  }
  return value->is_null();
}

class Pager {
 public:
  Pager(const std::string& url, const Paging& paging)
      : url_(url), paging_(paging), number_(paging.first) {}

  bool numbers() const { return !paging_.parameter.empty() && paging_.next.empty(); }
  std::string First() const { return numbers() ? With(std::to_string(number_)) : url_; }

  // Empty after the last.
  std::string After(const FeedClient::Reply& reply, const Json& outline, size_t items) {
    if (numbers()) {
      number_ += paging_.counts_items ? static_cast<int64_t>(items) : 1;
      const bool is_full = items > 0 && items >= std::exchange(last_size_, items);
      return is_full ? With(std::to_string(number_)) : "";
    }
    const Json& field = paging_.next.In(outline);
    std::string next = field.is_string() ? field.get<std::string>() : handover::TextOf(field);
    if (paging_.next.empty()) next = NextByLink(reply);
    if (next.empty()) return "";
    return paging_.parameter.empty() ? ResolveUrl(reply.url, next) : With(next);
  }

 private:
  std::string With(const std::string& value) const {
    return kube::WithQuery(url_, kube::UrlEncode(paging_.parameter), value);
  }

  const std::string& url_;
  const Paging& paging_;
  int64_t number_;
  size_t last_size_ = 0;
};

InputError NoListAt(const handover::FieldPath& items) {
  return InputError{items.empty() ? "the answer is no list; set map.items"
                                  : "the answer has no list at " + Join(items.keys(), ".")};
}

}  // namespace

Paging Paging::FromJson(const Json& json) {
  if (json.is_null()) return {};
  CheckFields(json, "parameter first offset next", "pages.");
  Paging paging{.parameter = StringAt(json, {"parameter"}),
                .counts_items = BoolAt(json, {"offset"}),
                .next = handover::FieldPath(StringAt(json, {"next"}))};
  paging.first = IntAt(json, {"first"}, paging.counts_items ? 0 : 1);
  if (paging.first < 0 || paging.first > 1'000'000) {
    throw InputError("pages.first: must be from 0 to a million");
  }
  if (paging.parameter.empty() && paging.next.empty()) {
    throw InputError("pages: needs a parameter or next");
  }
  return paging;
}

void ForEachListed(FeedClient& client, const std::string& url, const Paging& paging,
                   const handover::FieldPath& items, const std::stop_token& stop,
                   const std::function<void(std::string_view)>& visit) {
  Pager pager(url, paging);
  std::string last_start;
  size_t listed = 0;
  std::string address = pager.First();
  for (int pages = 0; !address.empty(); ++pages) {
    if (pages == kMostPages || listed > kMostListed) {
      throw InputError(
          fmt::format("the list has more than {} pages or {} items", kMostPages, kMostListed));
    }
    const FeedClient::Reply reply = client.Send({.path = address, .stop = stop});
    if (reply.status == 204 || (reply.status == 404 && pages > 0 && pager.numbers())) return;
    if (!IsSuccess(reply)) throw Refusal("GET", reply);
    const std::optional<handover::Listing> listing = handover::CutList(reply.body, items.keys());
    const Json outline = handover::ParseUntrusted(listing ? listing->outline : reply.body);
    if (!listing) {
      // Go writes an empty list as null.
      if (IsNullAt(outline, items)) return;
      throw NoListAt(items);
    }
    // A server that ignores the parameter, or gives its last page for any later one, never ends.
    const std::string_view start = listing->items.empty() ? "" : listing->items.front();
    if (!start.empty() && std::exchange(last_start, start) == start) return;
    for (const std::string_view item : listing->items) visit(item);
    listed += listing->items.size();
    address = pager.After(reply, outline, listing->items.size());
  }
}

}  // namespace edgeroam::agent
