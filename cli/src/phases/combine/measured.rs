//! What another simulator measured at one simulation point.

use crate::Error;
use skipstone_kernel::Point;

/// The number of a point's interval in the stream, from 0.
pub fn interval(point: &Point) -> u64 {
    point.start / point.length
}

pub struct Measured {
    /// Which point it is for, as far as its file says.
    pub interval: Option<u64>,
    pub cluster: Option<u64>,
    pub instructions: u64,
    pub cycles: u64,
    /// Instructions that ran before the measured ones; 0 if unknown.
    pub warmup: u64,
    /// The file, and perhaps the line.
    pub origin: String,
}

impl Measured {
    pub fn cpi(&self) -> f64 {
        self.cycles as f64 / self.instructions as f64
    }

    pub fn error(&self, fault: &str) -> Error {
        Error::new(format!("{}: {fault}", self.origin))
    }
}

/// A simulator may stop a few instructions late, or count no-ops differently.
pub const LENGTH_TOLERANCE: f64 = 0.02;
