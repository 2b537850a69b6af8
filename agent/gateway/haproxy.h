// A session on HAProxy's runtime API. Not thread-safe. Every call throws std::runtime_error if it
// fails, after which HAProxy's state is unknown and the session must be discarded.

#ifndef EDGEROAM_AGENT_GATEWAY_HAPROXY_H_
#define EDGEROAM_AGENT_GATEWAY_HAPROXY_H_

#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "gateway/open_calls.h"
#include "gateway/slots.h"
#include "gateway/tables.h"
#include "node/files.h"

namespace edgeroam::agent {

class Haproxy {
 public:
  // A row of the table `visits` in haproxy.cfg.
  struct Visit {
    std::string user;
    std::string claim;
    std::string socket;
    std::string stream;
  };

  // A request that is under way, or a connection that is passed through.
  struct Stream {
    std::string pointer;  // It passes to another stream once this one has ended.
    std::string epoch;    // With the pointer, this tells it from those of other listings.
    std::string socket;
    std::string server;  // BACKEND/NAME
  };

  explicit Haproxy(const std::string& socket_path);

  // The word after the first " NAME=" in one of its answers.
  static std::string FieldOf(std::string_view text, std::string_view name);

  // What it holds now, but without the servers' addresses. Only after this does the session know
  // the pods that have slots, which it then treats like servers that were added.
  Tables Read();
  // Servers that only `from` has are kept until they are idle.
  void Change(const Tables& from, const Tables& to);
  void Retire(const std::string& server) { retired_.emplace(server, 0); }
  void DeleteIdleServers();

  // The requests or connections that each added server has.
  std::map<std::string, int> Sessions();
  void CloseSessions(const std::string& server);
  // By route: arrivals since the last call, and backlogs.
  std::map<std::string, int64_t> TakeLoads();

  // The users with a request that has begun to wait for an instance since the last call.
  std::vector<std::string> TakeSleepers();

  std::vector<Visit> Visits(bool open_only);
  std::vector<Stream> Streams();
  // The requests that those of these servers have which speak HTTP/2.
  std::vector<Call> Calls(const StringMap& servers);
  // Does nothing unless the stream is the visit's.
  void Close(const Stream& stream, const Visit& visit);

  // The connections that users and feeds have made so far.
  int64_t Accepted();
  // Takes no more of those, and ends each present one after its next answer. It cannot be undone.
  void StopAccepting();
  // Whether none of them is left, and no other gateway has a request here.
  bool IsIdle();

  // Returns its answer, whatever that is.
  std::string Run(const std::string& command) { return Run(std::span(&command, 1)).front(); }
  // What it calls one of the files beside its configuration.
  std::string PathOf(const std::string& file) const { return directory_ + "/" + file; }
  StringMap ReadMap(const std::string& path);

 private:
  std::vector<std::string> Run(std::span<const std::string> commands);
  // The first columns of each `show stat SELECTION`.
  std::vector<std::vector<std::string>> Statistics(std::vector<std::string> selections);
  // The commands that give slots to the pods that wait for one.
  void SeatWaiting(std::vector<std::string>& commands);
  bool Delete(const std::string& server);
  // As BACKEND/NAME, with a pod's name in place of its slot's.
  std::string ServerName(const std::string& backend, const std::string& name) const;

  Descriptor socket_;
  std::string directory_;
  std::map<std::string, int> retired_;  // unused, with the rounds for which each has been idle
  Slots slots_;
  std::set<std::string> waiting_;  // the pods for which no slot was free
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_GATEWAY_HAPROXY_H_
