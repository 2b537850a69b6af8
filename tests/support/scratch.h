// Files and environment variables that last for one test, and some shorthands.

#ifndef EDGEROAM_TESTS_SUPPORT_SCRATCH_H_
#define EDGEROAM_TESTS_SUPPORT_SCRATCH_H_

#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>

#include "base/json.h"
#include "base/text.h"

namespace edgeroam::test {

class Scratch {
 public:
  Scratch();
  ~Scratch();

  // Returns the file's path. A file that starts with #! is made executable.
  std::string Write(const std::string& name, std::string_view content) const;
  std::string Path(const std::string& name) const { return directory_ / name; }
  void SetEnv(const std::string& name, const std::string& value);

 private:
  std::filesystem::path directory_;
  StringMap earlier_environment_;
};

Json Yaml(const std::string& text);

inline auto IsRefusedWith(const std::string& part) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(part));
}

inline std::string NameByParameter(const testing::TestParamInfo<std::string>& test) {
  std::string name = test.param;
  std::ranges::replace(name, '-', '_');
  return name;
}

}  // namespace edgeroam::test

#endif  // EDGEROAM_TESTS_SUPPORT_SCRATCH_H_
