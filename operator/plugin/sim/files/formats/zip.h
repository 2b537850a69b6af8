// A zip archive in memory, read with libzip. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_FORMATS_ZIP_H_
#define EDGEROAM_SIM_FILES_FORMATS_ZIP_H_

#include <memory>
#include <string>
#include <vector>

struct zip;

namespace edgeroam::sim {

// Everything throws InputError, naming the file.
class Zip {
 public:
  Zip(std::string bytes, std::string path);

  // Of its files, without the folders.
  std::vector<std::string> Names() const;
  bool Has(const std::string& name) const;
  std::string Read(const std::string& name) const;

 private:
  const std::string bytes_;
  const std::string path_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_FORMATS_ZIP_H_
