#include "commands/output.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <nlohmann/json.hpp>
#include <system_error>

#include "base/text.h"
#include "base/yaml.h"

namespace edgeroam::commands {
namespace {

size_t Characters(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char c) { return c >> 6 != 2; });
}

}  // namespace

std::string Printable(std::string_view text) {
  std::string safe(text);
  for (size_t i = 0; i < safe.size(); ++i) {
    const auto byte = static_cast<unsigned char>(safe[i]);
    const bool upper_control =
        byte == 0xC2 && i + 1 < safe.size() && static_cast<unsigned char>(safe[i + 1]) < 0xA0;
    if (byte < ' ' || byte == 0x7F || upper_control) safe.replace(i, upper_control ? 2 : 1, "?");
  }
  return safe;
}

void PrintTable(const std::vector<Row>& rows, std::ostream& out) {
  std::vector<size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      widths.at(i) = std::max(widths.at(i), Characters(row[i]) + 3);
    }
  }
  for (const Row& row : rows) {
    std::string line;
    for (size_t i = 0; i < row.size(); ++i) {
      line += Printable(row[i]) + std::string(widths[i] - Characters(row[i]), ' ');
    }
    out << line.erase(line.find_last_not_of(' ') + 1) << '\n';
  }
}

bool PrintData(const Json& json, const std::string& format, std::ostream& out) {
  if (format == "json") out << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  if (format == "yaml") out << DumpYaml(json);
  return format == "json" || format == "yaml";
}

void PrintNotes(const sim::Notes& notes, std::ostream& out) {
  for (const std::string& line : notes.facts()) out << "note: " << Printable(line) << '\n';
  for (const std::string& line : notes.Warnings()) out << "warning: " << Printable(line) << '\n';
}

void CheckOutputFile(const std::string& flag, const std::string& path,
                     const std::vector<std::string>& inputs) {
  if (path.empty()) return;
  std::error_code missing;
  for (const std::string& input : inputs) {
    if (std::filesystem::equivalent(input, path, missing)) {
      throw InputError(fmt::format("{} would overwrite {}", flag, input));
    }
  }
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  if (!std::filesystem::is_directory(folder, missing)) {
    throw InputError(fmt::format("{}: there is no folder {}", flag, folder.string()));
  }
}

void WriteOutputFile(const std::string& path, std::string_view content) {
  std::ofstream file(path);
  if (!(file << content).flush()) {
    throw InputError(fmt::format("{}: {}", path, std::generic_category().message(errno)));
  }
}

Progress::Progress() : enabled_(isatty(STDERR_FILENO) != 0) {}

void Progress::Show(std::string_view text) const {
  if (enabled_) std::cerr << "\r\033[K" << Printable(text.substr(0, 78)) << std::flush;
}

}  // namespace edgeroam::commands
