#include "sim/files/formats/workbook.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/text.h"
#include "base/timestamp.h"
#include "sim/files/csv.h"
#include "sim/files/formats/xml.h"
#include "sim/files/text_file.h"
#include "sim/files/times.h"

namespace edgeroam::sim {
namespace {

constexpr const char* kWorkbookPart = "xl/workbook.xml";
// Excel's own limits.
constexpr size_t kMostSheetRows = 1 << 20;
constexpr size_t kMostSheetColumns = 1 << 14;

// What the parts beside the sheets say.
struct Book {
  std::vector<std::pair<std::string, std::string>> sheets;  // the name, and the id of its part
  std::map<std::string, std::string> parts;
  std::vector<std::string> strings;
  std::vector<bool> is_date;  // by style
  double epoch_days = 0;      // some books count from 1904
};

size_t IndexIn(std::string_view text) {
  return static_cast<size_t>(std::clamp(ParseNumber(text).value_or(0), 0.0, 1e9));
}

// The letters of a date count only outside quotes and brackets, as in [Red]0.0" days".
bool IsDateFormat(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (std::string_view("ydhsYDHS").find(c) != std::string_view::npos) return true;
    if (c == '"' || c == '[') at = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
    if (c == '\\') ++at;
  }
  return false;
}

bool IsBuiltInDateFormat(size_t id) {
  return (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 45 && id <= 47) ||
         (id >= 50 && id <= 58);
}

class BookReader : public XmlWalker {
 public:
  BookReader(std::string file, Book& book) : XmlWalker(std::move(file)), book_(book) {}

 private:
  void Open(const std::string& name) override {
    if (name == "sheet" && Attribute("state").find("idden") == std::string_view::npos) {
      book_.sheets.emplace_back(Attribute("name"), Attribute("id"));
    }
    if (name == "workbookPr" && (Attribute("date1904") == "1" || Attribute("date1904") == "true")) {
      book_.epoch_days = 1462;
    }
    if (name == "Relationship") book_.parts.emplace(Attribute("Id"), Attribute("Target"));
    if (name == "si") book_.strings.emplace_back();
    if (name == "numFmt" && IsIn("numFmts")) {
      own_formats_[IndexIn(Attribute("numFmtId"))] = IsDateFormat(Attribute("formatCode"));
    }
    if (name == "xf" && IsIn("cellXfs")) {
      const size_t id = IndexIn(Attribute("numFmtId"));
      book_.is_date.push_back(own_formats_.emplace(id, IsBuiltInDateFormat(id)).first->second);
    }
  }

  // rPh holds the pronunciation of Japanese text.
  void Close(const std::string& name, std::string_view /*content*/) override {
    if (name == "t" && !IsIn("rPh") && !book_.strings.empty()) book_.strings.back() += untrimmed();
  }

  Book& book_;
  std::map<size_t, bool> own_formats_;
};

class SheetReader : public XmlWalker {
 public:
  SheetReader(const std::string& path, const Book& book, size_t size)
      : XmlWalker(path), path_(path), book_(book), size_(size) {}

  int64_t numbers() const { return numbers_; }
  std::string Take() && { return std::move(text_); }

 private:
  void Open(const std::string& name) override {
    if (name == "row") {
      const size_t number = std::max(IndexIn(Attribute("r")), rows_ + 1);
      if (number > kMostSheetRows) Fail("the sheet has more rows than a workbook can");
      text_.append(number - rows_ - 1, '\n');
      rows_ = number;
      cells_.clear();
    }
    if (name != "c") return;
    size_t column = 0;
    for (const char letter : Attribute("r").substr(0, 3)) {
      if (letter >= 'A' && letter <= 'Z') column = (column * 26) + (letter - 'A' + 1);
    }
    cells_.resize(std::max(column, cells_.size() + 1));
    if (cells_.size() > kMostSheetColumns) Fail("the sheet has more columns than a workbook can");
    type_ = Attribute("t");
    style_ = IndexIn(Attribute("s"));
  }

  void Close(const std::string& name, std::string_view content) override {
    if (name == "v" && !cells_.empty()) cells_.back() = Value(content);
    if (name == "t" && !IsIn("rPh") && !cells_.empty()) cells_.back() += untrimmed();
    if (name != "row") return;
    numbers_ += std::ranges::count_if(cells_, [](const auto& cell) {
      return !cell.empty() && (IsDigit(cell.front()) || cell.front() == '-');
    });
    text_ += CsvLine(cells_);
    CheckSize(path_, size_, text_.size());
  }

  std::string Value(std::string_view content) const {
    if (type_ == "s" && !content.empty()) {
      if (IndexIn(content) >= book_.strings.size()) Fail("a cell refers to text that is not there");
      return book_.strings[IndexIn(content)].substr(0, 1 << 15);
    }
    const std::optional<double> number = ParseNumber(content);
    if (!number || (!type_.empty() && type_ != "n")) return std::string(content);
    const std::optional<Time> time =
        FromSpreadsheetDays(*number + book_.epoch_days, std::chrono::milliseconds(1));
    if (!time || style_ >= book_.is_date.size() || !book_.is_date[style_]) {
      return fmt::format("{}", *number);
    }
    const std::string written = FormatMicroTimestamp(*time);
    return *number < 1 ? written.substr(written.find('T') + 1) : written;  // a time of day
  }

  const std::string& path_;
  const Book& book_;
  const size_t size_;
  std::string text_;
  size_t rows_ = 0;
  int64_t numbers_ = 0;
  std::vector<std::string> cells_;
  std::string type_;
  size_t style_ = 0;
};

}  // namespace

bool IsWorkbook(const Zip& zip) { return zip.Has(kWorkbookPart); }

Document ReadWorkbook(const Zip& zip, const std::string& path, Notes& notes) {
  Book book;
  for (const char* part :
       {kWorkbookPart, "xl/_rels/workbook.xml.rels", "xl/sharedStrings.xml", "xl/styles.xml"}) {
    if (zip.Has(part)) BookReader(fmt::format("{}: {}", path, part), book).Walk(zip.Read(part));
  }
  if (book.sheets.empty()) throw InputError(path + ": the workbook has no sheet");
  // The first is often a cover.
  Document best{.name = path};
  std::string best_name;
  int64_t most = -1;
  for (const auto& [name, id] : book.sheets) {
    const std::string& part = book.parts[id];
    const std::string xml = zip.Read(part.starts_with('/') ? part.substr(1) : "xl/" + part);
    SheetReader sheet(path, book, xml.size());
    sheet.Walk(xml);
    if (sheet.numbers() <= most) continue;
    most = sheet.numbers();
    best_name = name;
    best.text = std::move(sheet).Take();
  }
  if (book.sheets.size() > 1) {
    notes.Add(fmt::format("{} has {} sheets, and only {}, which has the most numbers, is read",
                          path, book.sheets.size(), Excerpt(best_name)));
  }
  return best;
}

}  // namespace edgeroam::sim
