//! Every test that crosses crates or drives the binary, linked once.

mod accuracy;
mod cluster_masses;
mod commands;
mod compliance;
mod corrections;
mod deck_agreement;
mod deck_reading;
mod displacements;
mod drives;
mod elastic;
mod experiments;
mod fclib;
#[cfg(target_os = "linux")]
mod file_systems;
mod frames;
mod gpu;
mod gpu_commands;
mod gpu_limits;
mod gpu_runs;
mod indicators;
mod job;
mod kernel;
mod known_answers;
mod launchers;
mod library;
mod manual;
mod mesh_files;
mod meshes;
mod methods;
mod methods_on_ballast;
mod model_problem;
#[cfg(feature = "mpi")]
mod mpi;
mod mutations;
mod partition;
mod partition_age;
mod peers;
mod remedies;
mod report;
mod restart;
mod samples;
mod scenario_checks;
mod scenario_errors;
mod schema;
mod stage_warnings;
mod stages;
mod start_from;
mod step_limits;
mod stored_runs;
mod stored_scene;
mod tables;
mod track;
mod tuning;
mod verify;
#[cfg(not(feature = "mpi"))]
mod without_mpi;
