// Exports, backups and imports of the directory. Each answers its request if it succeeds, and
// otherwise throws Refusal or another std::runtime_error. Thread-safe.

#ifndef EDGEROAM_LAUNCHER_SUPERVISOR_TRANSFERS_H_
#define EDGEROAM_LAUNCHER_SUPERVISOR_TRANSFERS_H_

#include <memory>
#include <string>

#include "supervisor/supervisor.h"
#include "supervisor/turn.h"
#include "tree/send.h"
#include "web/exchange.h"

namespace edgeroam::launcher {

class Transfers {
 public:
  Transfers(const Options& options, int directory, Supervisor& supervisor, const Actions& actions)
      : options_(options), directory_(directory), supervisor_(supervisor), actions_(actions) {}

  void Export(Exchange& exchange, int64_t epoch);
  void BackUp(Exchange& exchange, int64_t epoch);
  void Import(Exchange& exchange, int64_t epoch);

 private:
  std::unique_ptr<Index> Send(Index* base, StreamWriter& stream,
                              const std::function<void()>& check);
  void SendFrozen(Index& base, Exchange& exchange, const std::function<void()>& check);

  const Options& options_;
  const int directory_;
  Supervisor& supervisor_;
  const Actions& actions_;
  Turn::Queue queue_;

  // The rest belongs to whoever has the turn.
  std::string exported_version_;
  std::unique_ptr<Index> exported_;
  bool pass_failed_ = false;
  std::string imported_version_;
};

}  // namespace edgeroam::launcher

#endif  // EDGEROAM_LAUNCHER_SUPERVISOR_TRANSFERS_H_
