// Walks XML with Expat. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_FORMATS_XML_H_
#define EDGEROAM_SIM_FILES_FORMATS_XML_H_

#include <exception>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

struct XML_ParserStruct;  // NOLINT(readability-identifier-naming): the library's name

namespace edgeroam::sim {

// Names come without their namespace's prefix. Everything throws InputError.
class XmlWalker {
 public:
  explicit XmlWalker(std::string file);
  virtual ~XmlWalker() = default;

  // The text is UTF-8, whatever it declares.
  void Walk(std::string_view text);

 protected:
  // Within Open. It is empty if the element lacks it.
  std::string_view Attribute(std::string_view name) const;
  std::string_view untrimmed() const { return content_; }
  bool IsIn(std::string_view parent) const;
  bool IsRoot() const { return open_.size() == 1; }
  int Line() const;
  [[noreturn]] void Fail(const std::string& why) const;

 private:
  virtual void Open(const std::string& name) = 0;
  // `content` is the text since the last element was opened, trimmed.
  virtual void Close(const std::string& name, std::string_view content) = 0;

  void Feed(std::string_view text, bool last);
  static void Guard(void* context, auto step);

  const std::string file_;
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_ParserStruct*)> parser_;
  std::exception_ptr thrown_;
  std::vector<std::string> open_;
  std::string content_;
  const char* const* attributes_ = nullptr;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_XML_H_
