#include "sim/files/formats/zip.h"

#include <fmt/core.h>
#include <zip.h>

#include <array>
#include <utility>

#include "base/text.h"
#include "sim/files/text_file.h"

namespace edgeroam::sim {

Zip::Zip(std::string bytes, std::string path)
    : bytes_(std::move(bytes)), path_(std::move(path)), archive_(nullptr, zip_discard) {
  zip_error_t error;
  zip_error_init(&error);
  zip_source_t* source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, &error);
  if (source) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, &error));
  const std::string why = zip_error_strerror(&error);
  zip_error_fini(&error);
  if (archive_) return;
  zip_source_free(source);
  throw InputError(fmt::format("{}: the zip is cut short or damaged: {}", path_, why));
}

std::vector<std::string> Zip::Names() const {
  std::vector<std::string> names;
  for (zip_int64_t i = 0; i < zip_get_num_entries(archive_.get(), 0); ++i) {
    const char* name = zip_get_name(archive_.get(), i, 0);
    if (name && !std::string_view(name).ends_with('/')) names.emplace_back(name);
  }
  return names;
}

bool Zip::Has(const std::string& name) const {
  return zip_name_locate(archive_.get(), name.c_str(), ZIP_FL_NOCASE) >= 0;
}

std::string Zip::Read(const std::string& name) const {
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen(archive_.get(), name.c_str(), ZIP_FL_NOCASE), zip_fclose);
  if (!file) throw InputError(fmt::format("{}: {}: {}", path_, name, zip_strerror(archive_.get())));
  std::string bytes;
  std::array<char, 65536> buffer{};
  while (const zip_int64_t size = zip_fread(file.get(), buffer.data(), buffer.size())) {
    if (size < 0) {
      throw InputError(fmt::format("{}: {}: {}", path_, name, zip_file_strerror(file.get())));
    }
    bytes.append(buffer.data(), size);
    CheckSize(path_, bytes_.size(), bytes.size());
  }
  return bytes;
}

}  // namespace edgeroam::sim
