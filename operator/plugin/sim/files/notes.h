// What a reader has skipped or assumed, to be said aloud. Not thread-safe.

#ifndef EDGEROAM_SIM_FILES_NOTES_H_
#define EDGEROAM_SIM_FILES_NOTES_H_

#include <cstdint>
#include <string>
#include <vector>

namespace edgeroam::sim {

class Notes {
 public:
  // A warning.
  void Add(std::string note);
  // What was understood. It is said once, however often it is told.
  void Tell(const std::string& fact);
  // `what` is plural, as in "repeated rows". Only the first place is kept.
  void Skip(const std::string& what, const std::string& file, int line);

  const std::vector<std::string>& facts() const { return facts_; }
  std::vector<std::string> Warnings() const;
  int64_t Count(const std::string& what) const;
  int64_t SkippedRows() const;

 private:
  struct Skipped {
    std::string what;
    std::string first;
    bool has_line = false;
    int64_t count = 0;
  };

  std::vector<std::string> facts_;
  std::vector<std::string> notes_;
  std::vector<Skipped> skipped_;
};

}  // namespace edgeroam::sim

#endif  // EDGEROAM_SIM_FILES_NOTES_H_
