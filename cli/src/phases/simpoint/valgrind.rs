//! The totals with which Valgrind's exp-bbv ends a file of vectors.

use crate::report::text::grouped;

#[derive(Clone, Copy, Default)]
pub struct Totals {
    /// Each `rep` counts as one.
    instructions: Option<u64>,
    iterations: Option<u64>,
    reps: Option<u64>,
}

impl Totals {
    /// Those among some lines of the file.
    pub fn of(lines: &[u8]) -> Self {
        if !lines.contains(&b'#') {
            return Self::default();
        }
        let lines = String::from_utf8_lossy(lines);
        let total = |label| lines.split_once(label)?.1.split_whitespace().next()?.parse().ok();
        let [instructions, iterations, reps] =
            ["Total instructions:", "Total reps:", "Unique reps:"].map(total);
        Self { instructions, iterations, reps }
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            instructions: self.instructions.or(other.instructions),
            iterations: self.iterations.or(other.iterations),
            reps: self.reps.or(other.reps),
        }
    }

    /// If the iterations lengthen the stream by more than a plan allows.
    pub fn warning(self) -> Option<String> {
        let (instructions, more) = (self.instructions?, self.iterations?.checked_sub(self.reps?)?);
        (more > instructions / 1000).then(|| {
            format!(
                "Valgrind counts a `rep` once, so its stream has {} instructions, and that of a \
                 simulator which counts each iteration about {}; the points are misplaced there. \
                 Skipstone is one: for run --plan, take the vectors from skipstone vectors",
                grouped(instructions),
                grouped(instructions.saturating_add(more))
            )
        })
    }
}
