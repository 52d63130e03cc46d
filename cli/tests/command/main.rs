//! The `skipstone` command as its users meet it. `sandbox` runs it; the other modules are tests.

#[path = "../../../kernel/tests/common/mod.rs"]
mod common;
mod sandbox;

mod checkpoints;
mod cists;
mod clusters;
mod comparing;
mod counts;
mod exports;
mod formats;
mod functions;
mod gaps;
mod guided;
mod instruction_sets;
mod interruptions;
mod limits;
mod machines;
mod manual;
mod other_inputs;
mod overwriting;
mod plans;
mod plots;
mod points;
mod points_in_hosts;
mod processes;
mod profiles;
mod recording;
mod region_of_interest;
mod regions;
mod release;
mod results;
mod setup;
mod shared_passes;
mod simpoint;
mod simpoint_inputs;
mod simpoint_results;
mod slurm;
mod suites;
mod sweeps;
mod threads;
mod usage;
mod waits;
mod warming;
mod windows;
mod wrappers;
