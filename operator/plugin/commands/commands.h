// The plugin's commands. Each function adds its own to `root`, with their options, and is defined
// beside the code that runs them. `cluster` is shared because its options may also come before the
// command's name. Not thread-safe.

#ifndef EDGEROAM_COMMANDS_COMMANDS_H_
#define EDGEROAM_COMMANDS_COMMANDS_H_

#include "commands/command.h"

namespace edgeroam::commands {

struct ClusterFlags;

// In live/, dashboard/ and doctor/.
void AddStatus(Command& root, ClusterFlags& cluster);
void AddExplain(Command& root, ClusterFlags& cluster);
void AddDashboard(Command& root, ClusterFlags& cluster);
void AddDoctor(Command& root, ClusterFlags& cluster);
void AddRecord(Command& root, ClusterFlags& cluster);
void AddHandover(Command& root, ClusterFlags& cluster);
void AddSteering(Command& root, ClusterFlags& cluster);  // migrate, pin, unpin and drain
void AddReplay(Command& root, ClusterFlags& cluster);

// In offline/.
void AddImport(Command& root);
void AddCompare(Command& root);
void AddSimulate(Command& root);
void AddGenerate(Command& root);
void AddDecode(Command& root);
void AddReproduce(Command& root);

void AddCompletion(Command& root);

}  // namespace edgeroam::commands

#endif  // EDGEROAM_COMMANDS_COMMANDS_H_
