// Why an instance runs where it does, in the operator's words.

#ifndef EDGEROAM_COMMANDS_LIVE_EXPLAIN_H_
#define EDGEROAM_COMMANDS_LIVE_EXPLAIN_H_

#include <string>

#include "commands/live/operator_client.h"

namespace edgeroam::commands {

// `user` may be empty. The caller must be allowed to read both objects. Throws as Connection does.
Json AskWhy(Connection& cluster, OperatorFlags target, const std::string& ns,
            const std::string& service, const std::string& user);

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_LIVE_EXPLAIN_H_
