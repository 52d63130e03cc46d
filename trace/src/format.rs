//! The formats of traces.

use skipstone_files::{Error, Result};
use std::str::FromStr;

/// A format of traces. `docs/reference/formats.md` describes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Skipstone's own.
    Sks,
    /// That of the 2025 Championship Branch Prediction.
    Cbp2025,
    /// ChampSim's 64-byte records.
    ChampSim,
    /// ChampSim's 96-byte records.
    CloudSuite,
    /// The log of Valgrind's lackey.
    Lackey,
    /// Dinero's, traditional or extended.
    Din,
    /// That of the first Championship Value Prediction.
    Cvp1,
}

impl Format {
    /// In the order in which they are tried, the most exacting first.
    pub(crate) const ALL: [Self; 7] = [
        Self::Sks,
        Self::Cbp2025,
        Self::Cvp1,
        Self::ChampSim,
        Self::CloudSuite,
        Self::Lackey,
        Self::Din,
    ];
    /// The names that [`parse`](str::parse) takes.
    pub const NAMES: &[&str] =
        &["sks", "cbp2025", "champsim", "cloudsuite", "lackey", "din", "cvp1"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let format = Self::ALL.into_iter().find(|format| format.name() == name);
        format.ok_or_else(|| Error::new(format!("no trace format is called {name}")))
    }
}
