#include "supervisor/record.h"

#include <fcntl.h>
#include <unistd.h>

#include <iomanip>
#include <sstream>

namespace edgeroam::launcher {
namespace {

constexpr size_t kSector = 512;
constexpr size_t kLongestFailure = 360;
constexpr std::string_view kRecordName = "the launcher's record";

Record ParseRecord(const std::string& text) {
  Record record;
  int run = 0;
  int content = 0;
  std::istringstream fields(text);
  fields >> run >> content >> record.started >> record.barred >> record.failed >> record.crashed >>
      std::quoted(record.unflushed);
  fields.ignore();
  if (!std::getline(fields, record.failure)) {
    throw std::runtime_error("the launcher's record is damaged");
  }
  record.run = static_cast<Record::Run>(run);
  record.content = static_cast<Record::Content>(content);
  return record;
}

}  // namespace

RecordFile::RecordFile(const std::string& home) {
  const std::string path = home + "/record";
  file_ = Fd(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!file_) Fail("write", kRecordName);
  std::string text(kSector, '\0');
  text.resize(ReadAt(file_.get(), text.data(), text.size(), 0, kRecordName));
  if (!text.empty()) {
    record_ = ParseRecord(text);
    return;
  }
  Save(record_);
  const Fd folder(open(home.c_str(), O_DIRECTORY | O_CLOEXEC));
  if (fsync(folder.get()) != 0) Fail("write", kRecordName);
}

void RecordFile::Save(const Record& record) {
  std::ostringstream fields;
  fields << static_cast<int>(record.run) << ' ' << static_cast<int>(record.content) << ' '
         << record.started << ' ' << record.barred << ' ' << record.failed << ' ' << record.crashed
         << ' ' << std::quoted(record.unflushed) << ' '
         << Printable(record.failure, kLongestFailure);
  std::string text = fields.str();
  text.resize(kSector, '\n');
  WriteAt(file_.get(), text, 0, kRecordName);
  if (fdatasync(file_.get()) != 0) Fail("write", kRecordName);
  record_ = record;
}

}  // namespace edgeroam::launcher
