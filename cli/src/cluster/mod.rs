//! Runs and sweeps that are spread over machines: their merge, and Slurm.

mod input;
mod job;
pub mod merge;
mod slurm;
pub mod submit;
pub mod work;

/// Rising numbers, as in `0-3,7`.
fn ranges(numbers: &[usize]) -> String {
    let runs = numbers.chunk_by(|one, next| one + 1 == *next).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(runs).join(",")
}
