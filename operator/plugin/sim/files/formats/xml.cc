#include "sim/files/formats/xml.h"

#include <expat.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "base/text.h"

namespace edgeroam::sim {
namespace {

constexpr size_t kDeepestXml = 200;

std::string_view LocalName(std::string_view qualified) {
  return qualified.substr(qualified.find(':') + 1);
}

}  // namespace

XmlWalker::XmlWalker(std::string file)
    : file_(std::move(file)), parser_(XML_ParserCreate("UTF-8"), XML_ParserFree) {}

// An exception must not unwind through C.
void XmlWalker::Guard(void* context, auto step) {
  XmlWalker& self = *static_cast<XmlWalker*>(context);
  try {
    if (!self.thrown_) step(self);
  } catch (...) {
    self.thrown_ = std::current_exception();
    XML_StopParser(self.parser_.get(), /*resumable=*/XML_FALSE);
  }
}

void XmlWalker::Walk(std::string_view text) {
  XML_SetUserData(parser_.get(), this);
  XML_SetElementHandler(
      parser_.get(),
      [](void* context, const XML_Char* name, const XML_Char** attributes) {
        Guard(context, [&](XmlWalker& self) {
          if (self.open_.size() == kDeepestXml) self.Fail("the XML is nested too deeply");
          self.content_.clear();
          self.attributes_ = attributes;
          self.Open(self.open_.emplace_back(LocalName(name)));
        });
      },
      [](void* context, const XML_Char* /*name*/) {
        Guard(context, [](XmlWalker& self) {
          self.Close(self.open_.back(), Trim(self.content_));
          self.open_.pop_back();
        });
      });
  XML_SetCharacterDataHandler(parser_.get(), [](void* context, const XML_Char* data, int size) {
    Guard(context, [&](XmlWalker& self) { self.content_.append(data, size); });
  });
  // XML allows nothing before its declaration, but people leave blank lines there.
  if (const size_t start = text.find("<?xml");
      start > 0 && start == text.find('<') && start != std::string_view::npos) {
    Feed(text.substr(0, start), /*last=*/false);
    text.remove_prefix(std::min(text.find("?>", start), text.size() - 2) + 2);
  }
  for (bool last = false; !last;) {
    const std::string_view piece = text.substr(0, 1 << 20);
    text.remove_prefix(piece.size());
    last = text.empty();
    Feed(piece, last);
  }
}

std::string_view XmlWalker::Attribute(std::string_view name) const {
  for (const char* const* pair = attributes_; *pair; pair += 2) {
    if (LocalName(pair[0]) == name) return Trim(pair[1]);
  }
  return "";
}

bool XmlWalker::IsIn(std::string_view parent) const {
  return open_.size() >= 2 && open_[open_.size() - 2] == parent;
}

int XmlWalker::Line() const { return static_cast<int>(XML_GetCurrentLineNumber(parser_.get())); }

void XmlWalker::Fail(const std::string& why) const {
  throw InputError(fmt::format("{}:{}: {}", file_, Line(), why));
}

void XmlWalker::Feed(std::string_view text, bool last) {
  const auto status = XML_Parse(parser_.get(), text.data(), static_cast<int>(text.size()), last);
  if (thrown_) std::rethrow_exception(thrown_);
  if (status != XML_STATUS_OK) {
    Fail(fmt::format("not valid XML: {}", XML_ErrorString(XML_GetErrorCode(parser_.get()))));
  }
}

}  // namespace edgeroam::sim
