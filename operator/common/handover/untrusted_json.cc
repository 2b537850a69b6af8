#include "handover/untrusted_json.h"

#include <algorithm>

#include "handover/json_walker.h"

namespace edgeroam::handover {
namespace {

constexpr size_t kMostValues = 200'000;
constexpr size_t kMostItems = 1'000'000;

class ValueCounter final : public Walker {
 protected:
  void Visit(Json /*value*/, int /*depth*/, const std::string& /*name*/) override {
    if (++values_ > kMostValues) {
      throw InputError(fmt::format("the JSON has more than {} values", kMostValues));
    }
  }

 private:
  size_t values_ = 0;
};

class Scanner {
 public:
  explicit Scanner(std::string_view text)
      : text_(text), at_(text.starts_with("\xEF\xBB\xBF") ? 3 : 0) {}

  size_t at() const { return at_; }

  // Passes the sign if it comes next.
  bool Take(char sign) {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    const bool found = at_ < text_.size() && text_[at_] == sign;
    at_ += found ? 1 : 0;
    return found;
  }

  // All up to the next comma, colon or closing bracket that is outside strings and brackets.
  std::string_view Value() {
    const size_t start = at_;
    size_t at = at_;
    for (size_t depth = 0; at < text_.size(); ++at) {
      const char sign = text_[at];
      if (sign == '"') {
        for (++at; at < text_.size() && text_[at] != '"'; ++at) {
          if (text_[at] == '\\') ++at;
        }
      } else if (sign == '{' || sign == '[') {
        ++depth;
      } else if (sign == '}' || sign == ']') {
        if (depth-- == 0) break;
      } else if (depth == 0 && (sign == ',' || sign == ':')) {
        break;
      }
    }
    at_ = std::min(at, text_.size());
    return text_.substr(start, at_ - start);
  }

  // Goes to the value of the key in the object that comes next.
  bool Enter(const std::string& key) {
    if (!Take('{')) return false;
    for (bool more = true; more; more = Take(',')) {
      const Json name = Json::parse(Value().substr(0, 4096), nullptr, /*allow_exceptions=*/false);
      if (!name.is_string() || !Take(':')) return false;
      if (name == key) return true;
      Value();
    }
    return false;
  }

 private:
  const std::string_view text_;
  size_t at_;
};

}  // namespace

Json ParseUntrusted(std::string_view text) {
  ValueCounter counter;
  if (Json::sax_parse(text, &counter)) return Json::parse(text);
  // The parser's own messages quote the text, which may name a subscriber.
  const std::string_view read = text.substr(0, std::max<size_t>(counter.error_at(), 1) - 1);
  throw InputError(
      fmt::format("line {}: not valid JSON in UTF-8", 1 + std::ranges::count(read, '\n')));
}

std::optional<Listing> CutList(std::string_view text, std::span<const std::string> path) {
  Scanner scanner(text);
  for (const std::string& key : path) {
    if (!scanner.Enter(key)) return std::nullopt;
  }
  if (!scanner.Take('[')) return std::nullopt;
  Listing listing{.outline = std::string(text.substr(0, scanner.at()))};
  while (!scanner.Take(']')) {
    if (!listing.items.empty() && !scanner.Take(',')) return std::nullopt;
    if (listing.items.size() == kMostItems) {
      throw InputError(fmt::format("a list has more than {} items", kMostItems));
    }
    listing.items.push_back(scanner.Value());
  }
  listing.outline += text.substr(scanner.at() - 1);
  return listing;
}

}  // namespace edgeroam::handover
