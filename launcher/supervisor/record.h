// What the launcher must still know after its container, or its node, has restarted.
// Thread-compatible.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_RECORD_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_RECORD_H_

#include <cstdint>
#include <string>

#include "posix/fd.h"

namespace edgeroam::launcher {

struct Record {
  enum class Run : uint8_t { kNo, kOnTrial, kYes };
  enum class Content : uint8_t {
    kUnused,     // nothing was ever imported or started
    kWhole,      // the application may start on it
    kFirstCopy,  // made while the application was writing; a delta can complete it
    kTorn,
  };

  Run run = Run::kNo;
  Content content = Content::kUnused;
  int64_t started = -1;  // the epoch of the last start
  int64_t barred = -1;   // the application must not run at this epoch, or at an earlier one
  int64_t failed = -1;   // the epoch of the last trial that failed
  std::string failure;
  int64_t crashed = 0;  // when the application last ended by itself, in Unix seconds
  // The node's boot in which the content was imported, until that has surely reached the disk.
  std::string unflushed;
};

// One sector that is overwritten in place. So it changes at once, and also on a full disk.
class RecordFile {
 public:
  // These throw std::runtime_error.
  explicit RecordFile(const std::string& home);
  void Save(const Record& record);

  const Record& get() const { return record_; }

 private:
  Fd file_;
  Record record_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_RECORD_H_
