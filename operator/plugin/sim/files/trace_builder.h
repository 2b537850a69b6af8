// Collects what the readers of each format find, and makes one clean trace of it. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_TRACE_BUILDER_H_
#define EDGEROAM_SIM_FILES_TRACE_BUILDER_H_

#include <optional>
#include <string>
#include <unordered_map>

#include "sim/files/notes.h"
#include "sim/trace.h"

namespace edgeroam::sim {

class TraceBuilder {
 public:
  TraceBuilder(const std::string& path, Notes& notes) : trace_{.path = path}, notes_(notes) {}

  void BeginFile(const std::string& file) { trace_.files.push_back(file); }
  const std::string& file() const { return trace_.files.back(); }
  Notes& notes() { return notes_; }
  void Tell(const std::string& fact) { notes_.Tell(trace_.path + ": " + fact); }
  // The file names no users. `advice` is for the error if its rows cannot be one user's.
  void TakeAsOneUser(const std::string& user, const std::string& advice);

  // A trace is by cell or by GPS, and these throw InputError if it would be both.
  void AddCell(Time time, const std::string& user, const std::string& cell, int line);
  // Skips a position that is absent, or that no receiver could mean.
  void AddFix(Time time, const std::string& user, std::optional<double> latitude,
              std::optional<double> longitude, int line);
  // The user remains where that line has put it, if it was not skipped.
  void StayUntil(Time end, int line);

  [[noreturn]] void Fail(int line, const std::string& why) const;

  // Sorts it, and drops repeats, outliers and stray times. Throws InputError if it is empty, or
  // contradicts itself.
  Trace Finish() &&;

 private:
  void Add(Time time, const std::string& user, int place, int line);
  void DropRepeats();
  void DropOutliers();
  void DropStrayTimes();
  void Skip(const char* what, const Sighting& sighting);

  Trace trace_;
  Notes& notes_;
  std::string user_advice_;
  std::unordered_map<std::string, int> users_;
  std::unordered_map<std::string, int> cells_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_TRACE_BUILDER_H_
