# Values and algorithms, with no I/O.

edgeroam_library(model
  SOURCES cost.cc deadlock.cc itinerary.cc locator.cc snapshot.cc topology.cc
  PRIVATE nanoflann::nanoflann)

edgeroam_library(policy
  SOURCES adaptive/adaptive.cc adaptive/appraisal.cc adaptive/mobility.cc adaptive/route_trust.cc
    adaptive/route_value.cc adaptive/scarcity.cc adaptive/value_table.cc arrivals.cc assignment.cc backpressure/backpressure.cc
    backpressure/control.cc baselines/baselines.cc distance_mdp/distance_mdp.cc
    distance_mdp/solver.cc distance_mdp/step_estimator.cc follow_me/follow_me.cc follow_me/game.cc
    greedy.cc known_sites.cc modems/job_builder.cc modems/migration_graph.cc modems/modems.cc
    modems/predictor.cc moera/allocation.cc moera/moera.cc moera/subproblem.cc parameters.cc
    priorities.cc registry.cc seating.cc spares.cc usable_sites.cc
  USES model
  PRIVATE base cereal::cereal Eigen3::Eigen)
