//! One run's result, and its reports.

pub mod json;
mod page;
pub mod text;

use crate::Result;
use crate::destination::{Destination, Optional};
use skipstone_kernel::{self as kernel, Config, Estimate};
use std::ops::{Deref, DerefMut};

const GAIN: &str = "guide.gain";

/// Everything that a report of one run shows: the kernel's outcome, and what only the command knows.
pub struct Outcome {
    pub machine: String,
    pub result: kernel::Outcome,
    /// Of a full simulation of threads, in order.
    pub skews: Vec<Skew>,
}

/// A [`kernel::Skew`] that owns its list.
pub struct Skew {
    pub instructions: u64,
    pub is_release: bool,
    pub threads: Vec<i64>,
}

impl From<kernel::Skew<'_>> for Skew {
    fn from(kernel::Skew { instructions, is_release, threads, .. }: kernel::Skew<'_>) -> Self {
        Self { instructions, is_release, threads: threads.to_vec() }
    }
}

impl Deref for Outcome {
    type Target = kernel::Outcome;

    fn deref(&self) -> &kernel::Outcome {
        &self.result
    }
}

impl DerefMut for Outcome {
    fn deref_mut(&mut self) -> &mut kernel::Outcome {
        &mut self.result
    }
}

impl Outcome {
    /// The source's warnings come first.
    pub fn new(machine: String, mut result: kernel::Outcome, of_source: &[String]) -> Self {
        result.warnings.splice(0..0, of_source.iter().cloned());
        Self { machine, result, skews: Vec::new() }
    }

    /// `model` is what stood in for the stream: `cist` or `profile`.
    pub fn of_model(
        model: &'static str,
        machine: String,
        config: Config,
        estimate: Estimate,
    ) -> Result<Self> {
        let mut result = kernel::Outcome::new(config, estimate)?;
        result.model = Some(model);
        Ok(Self::new(machine, result, &[]))
    }

    /// Each report is delivered even if another cannot be.
    pub fn deliver(&self, destination: Destination, html: Optional) -> Result<()> {
        let saved = html.save(|| page::page(self));
        saved.and(destination.deliver(&text::summary(self), &json::result(self)))
    }
}
