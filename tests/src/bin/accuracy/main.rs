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
        ("sampling", sampling::plain),
        ("warming", warming::shifts),
        ("partial", warming::partial),
        ("profiled", warming::profiled),
        ("warming-speed", warming::speed),
        ("precision", guided::precision),
        ("coverage", guided::coverage),
        ("regimen", guided::regimen),
        ("regions", regions::budgeted),
        ("draws", regions::simpoint_draws),
    ]);
}
