// kubectl edgeroam generate

#include <iostream>

#include "commands/commands.h"
#include "commands/offline/inputs.h"
#include "commands/offline/sites_file.h"
#include "commands/output.h"
#include "sim/mobility.h"

namespace edgeroam::commands {

void AddGenerate(Command& root) {
  const auto sites = std::make_shared<std::string>();
  const auto columns = std::make_shared<std::vector<std::string>>();
  const auto options = std::make_shared<sim::MobilityOptions>();
  Command& command = root.AddCommand(
      kPlan, "generate", "Print a trace of seeded mobility between sites",
      "Example:\n  kubectl edgeroam generate --sites examples/sites.yaml --users 5 > walk.csv");
  command.shows_defaults = true;
  command.Add("--sites", sites.get(), kSitesHelp).Kind("FILE").Required();
  AddSiteColumnOption(command, *columns);
  command.Add("--model", &options->model).OneOf(sim::MobilityModels());
  command.Add("--users", &options->users).Range(1, 10'000'000);
  command.Add("--slots", &options->slots).Range(1, 10'000'000);
  command.Add("--slot-seconds", &options->slot_seconds).Range(0.1, 86400);
  command.Add("--leave", &options->leave, "random-walk: the chance of changing site in a slot")
      .Range(0, 1);
  command.Add("--speed", &options->kilometers_an_hour, "road-grid, commuter: the mean, in km/h")
      .Range(0.1, 1000);
  command
      .Add("--day-slots", &options->day_slots,
           "commuter: slots in a day; 0 for 24 hours, or the whole trace if shorter")
      .Range(0, 10'000'000);
  command.Add("--seed", &options->seed);
  command.run = [sites, columns, options] {
    const SitesFile file = ReadSitesFile(*sites, *columns);
    PrintNotes(file.notes, std::cerr);
    sim::WriteTrace(sim::Generate(file.network, *options), std::cout);
  };
}

}  // namespace edgeroam::commands
