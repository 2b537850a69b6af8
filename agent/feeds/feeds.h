// All of an agent's feeds. It works from its own threads between construction and destruction.

#ifndef EDGEROAM_AGENT_FEEDS_FEEDS_H_
#define EDGEROAM_AGENT_FEEDS_FEEDS_H_

#include <list>
#include <string>
#include <thread>
#include <vector>

#include "feeds/receiver.h"

namespace edgeroam::agent {

// ParseFeeds on the file, or on an empty list if `file` is empty.
std::vector<Feed> LoadFeeds(const std::string& file, const std::string& secrets);

class Feeds {
 public:
  struct Options {
    std::vector<Feed> feeds;
    std::string token_file;
    std::string address;  // the pod's, where HAProxy takes notifications
    std::string data_directory;
  };

  // Throws InputError if the token is unusable or the port is taken.
  Feeds(Clock& clock, const NodeCache& cache, Metrics& metrics, Forwarder& forwarder,
        const Options& options);
  // Stops all sources at once, since each may take a while to end its subscriptions.
  ~Feeds();

 private:
  std::list<RunningFeed> feeds_;
  Receiver receiver_;
  std::vector<std::jthread> threads_;
};

}  // namespace edgeroam::agent

#endif  // EDGEROAM_AGENT_FEEDS_FEEDS_H_
