//! `make accuracy`: errors and coverage on the suite. Arguments choose among its sections.

mod counts;
mod guided;
mod programs;
mod regions;
mod sampling;
mod warming;

fn main() {
    skipstone_tests::run_sections(&[
        ("programs", programs::full_runs),
        ("counts", counts::against_cachegrind),
        ("sampling", sampling::systematic),
        ("random", sampling::random),
        ("statistics", sampling::statistics),
        ("resampling", sampling::against_a_real_run),
        ("warming", warming::shifts),
        ("partial", warming::partial),
        ("profiled", warming::profiled),
        ("warming-speed", warming::speed),
        ("precision", guided::precision),
        ("wide", guided::precision_of_a_wide_core),
        ("coverage", guided::coverage),
        ("plans", guided::plans),
        ("speedup", guided::speedup),
        ("regimen", guided::regimen),
        ("regions", regions::budgeted),
        ("regions-warming", regions::simulated),
        ("points", regions::simpoint),
        ("draws", regions::simpoint_draws),
    ]);
}
