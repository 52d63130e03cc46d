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
        ("warming", warming::every_method),
        ("reverse", warming::short_gaps),
        ("long-gaps", warming::long_gaps),
        ("forwards", warming::forwards),
        ("precision", guided::precision),
        ("coverage", guided::coverage),
        ("regimen", guided::regimen),
        ("regions", regions::budgeted),
        ("draws", regions::simpoint_draws),
    ]);
}
