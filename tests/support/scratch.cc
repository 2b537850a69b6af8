#include "support/scratch.h"

#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>

#include "base/yaml.h"

namespace edgeroam::test {

namespace fs = std::filesystem;

Scratch::Scratch() {
  std::string pattern = fs::temp_directory_path() / "edgeroam-test-XXXXXX";
  directory_ = mkdtemp(pattern.data());
}

Scratch::~Scratch() {
  for (const auto& [name, value] : earlier_environment_) setenv(name.c_str(), value.c_str(), 1);
  std::error_code ignored;
  fs::remove_all(directory_, ignored);
}

std::string Scratch::Write(const std::string& name, std::string_view content) const {
  const fs::path path = directory_ / name;
  fs::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << content;
  if (content.starts_with("#!")) fs::permissions(path, fs::perms::owner_all);
  return path;
}

void Scratch::SetEnv(const std::string& name, const std::string& value) {
  earlier_environment_.emplace(name, GetEnv(name.c_str()));
  setenv(name.c_str(), value.c_str(), 1);
}

Json Yaml(const std::string& text) { return ParseYaml(text, "test").at(0); }

}  // namespace edgeroam::test
