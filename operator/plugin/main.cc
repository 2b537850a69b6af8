// kubectl-edgeroam: lists the commands, in the order of the help, and runs the one that is named.

#include <exception>
#include <iostream>

#include "base/text.h"
#include "commands/commands.h"
#include "commands/completion.h"
#include "commands/live/connection.h"
#include "commands/output.h"
#include "commands/parser.h"

namespace edgeroam::commands {
namespace {

int Run(std::span<char*> arguments) {
  ClusterFlags cluster;
  Command root{.name = "kubectl edgeroam", .help = "Keeps edge services close to moving users."};
  AddRootClusterOptions(root, cluster);
  for (const auto add : {AddStatus, AddExplain, AddDashboard, AddDoctor, AddRecord, AddHandover,
                         AddSteering, AddReplay}) {
    add(root, cluster);
  }
  for (const auto add :
       {AddImport, AddCompare, AddSimulate, AddGenerate, AddDecode, AddReproduce, AddCompletion}) {
    add(root);
  }

  const std::vector<std::string> words(arguments.begin() + 1, arguments.end());
  if (words.empty() || words.front() != "__complete") {
    const int status = ParseAndRun(root, EDGEROAM_VERSION, arguments);
    if (status == 0 && cluster.warnings_as_errors && WarningsShown() > 0) {
      throw InputError("the API server has warned, and --warnings-as-errors is set");
    }
    return status;
  }
  Complete(root, std::span(words).subspan(1), std::cout);
  return 0;
}

}  // namespace
}  // namespace edgeroam::commands

int main(int argc, char** argv) {
  try {
    return edgeroam::commands::Run(std::span(argv, argc));
  } catch (const std::bad_alloc&) {
    std::cerr << "error: out of memory; take fewer users or a shorter trace, or merge the towers "
                 "with import sites --group\n";
    return 1;
  } catch (const std::exception& error) {
    std::cerr << "error: " << edgeroam::commands::Printable(error.what()) << '\n';
    return 1;
  }
}
