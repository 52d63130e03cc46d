//! A statistical profile, and what can be asked of it.

use super::distribution::Distribution;
use super::fit::{self, Fit, Points};
use super::workload::Workload;
use crate::config::Config;
use crate::error::{Message, Result, ensure, message};
use crate::storage;
use alloc::vec::Vec;

/// Franklin and Sohi's metrics of register traffic.
pub(super) const TRAFFIC: [&str; 4] = ["degree_of_use", "age", "useful_lifetime", "lifetime"];
const AGE: usize = 1;
const MOST_PHASES: usize = 100;

/// Adds to a list that has an item for each phase of a profile.
pub(super) fn push_phase<T>(phases: &mut Vec<T>, phase: T) -> Result<()> {
    ensure!(
        phases.len() < MOST_PHASES,
        LimitReached,
        "a profile holds at most {MOST_PHASES} phases"
    );
    storage::push(phases, phase)
}

/// The statistics of a stream, from which synthetic streams are drawn.
///
/// [`Simulation::profiler`](crate::Simulation::profiler) measures one. It prints as the text of a
/// `.profile` file, which [`Profile::parse`] reads.
///
/// ```
/// use skipstone_kernel::{Config, Profile};
///
/// let (workload, mut config) = (Profile::typical()?, Config::preset("window512")?);
/// let usual = workload.estimate(&config)?.cpi().value;
/// config.set("workload.alpha", "0.5")?;
/// assert!(workload.estimate(&config)?.cpi().value > usual);
/// # Ok::<(), skipstone_kernel::Error>(())
/// ```
#[derive(Debug, Default, PartialEq)]
pub struct Profile {
    /// 0 if it stands for no stream in particular.
    pub(super) instructions: u64,
    pub(super) machine: Option<Config>,
    pub(super) traffic: [Option<Distribution>; TRAFFIC.len()],
    pub(super) phases: Vec<Workload>,
    pub(super) notes: Vec<Message>,
}

/// A measured function of a whole number from 1 on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// `dependence`, `degree_of_use`, `age`, `useful_lifetime` or `lifetime`.
    pub name: &'static str,
    /// The fit of `alpha x^-beta`.
    pub power_law: Option<Fit>,
    /// The fit of `alpha e^(-beta x)`, which only `dependence` has.
    pub exponential: Option<Fit>,
    points: Points,
}

impl Curve {
    /// Each x with its probability. From 17 on, a point is the mean of a bin.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points.iter().map(|&[x, y, _]| (x, y))
    }
}

impl Profile {
    /// A workload without measurements, for the keys under `workload` to describe.
    pub fn typical() -> Result<Self> {
        let phases = storage::collect([Workload { share: 1.0, ..Workload::default() }])?;
        Ok(Self { phases, ..Self::default() })
    }

    /// The instructions in the stream that was profiled.
    pub fn instructions(&self) -> Option<u64> {
        Some(self.instructions).filter(|&count| count != 0)
    }

    /// The machine whose caches and predictor gave the miss ratios and accuracies.
    pub fn machine(&self) -> Option<&Config> {
        self.machine.as_ref()
    }

    /// For each phase: its share of the instructions, and how many of its basic blocks are kept.
    pub fn phases(&self) -> impl ExactSizeIterator<Item = (f64, u64)> {
        self.phases.iter().map(|phase| (phase.share, phase.graph.blocks.len() as u64))
    }

    /// The conditional dependence probability, and then the metrics of register traffic, where the
    /// profile has them. The first is fitted by least squares, the others as lines on log-log axes.
    pub fn curves(&self) -> impl Iterator<Item = Curve> {
        let dependence = self.traffic[AGE].as_ref().map(fit::conditional).map(|points| Curve {
            name: "dependence",
            power_law: fit::power_law(&points),
            exponential: fit::exponential(&points),
            points,
        });
        let metrics = TRAFFIC.into_iter().zip(&self.traffic).filter_map(|(name, metric)| {
            let points = fit::density(metric.as_ref()?);
            Some(Curve { name, power_law: fit::straight_line(&points), exponential: None, points })
        });
        dependence.into_iter().chain(metrics)
    }

    /// Keeps a warning about the stream, which every estimate will carry.
    pub fn add_warning(&mut self, warning: &str) -> Result<()> {
        let plain = |letter: char| match letter {
            '"' => '\'',
            '\\' => '/',
            _ if letter.is_control() => ' ',
            _ => letter,
        };
        storage::push(
            &mut self.notes,
            message(format_args!("{warning}")).chars().map(plain).collect(),
        )
    }

    /// The warnings that it keeps.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.notes.iter().map(Message::as_str)
    }
}
