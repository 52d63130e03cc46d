//! The sampling error of a systematic sample, from the order of its units.
//!
//! With one unit from each period, what differs between periods adds no error. So the variance is
//! taken from successive differences (Wolter, Introduction to Variance Estimation, chapter 8), and the
//! skew from second differences. Where units lie at random in their periods, that can only overstate.
//!
//! One choice is not made anew for each unit: a single draw thins the periods evenly to the number
//! wanted. It moves all units together, which adds two errors that neighbours do not show:
//!
//! - that of a trend from the first unit to the last, which is Yates' end correction;
//! - that of a loop in step with the thinning. Such loops have known frequencies, so each is looked for.

use super::regimen::FEW_UNITS;
use crate::error::Result;
use crate::plan::Unit;
use crate::statistics::{Spread, skew};
use crate::storage;
use alloc::vec::Vec;
use core::array::from_fn;
use core::f64::consts::TAU;

/// The frequencies at which a loop is looked for.
const WAVES: usize = 4;
/// A wave is real once it explains this many mean squared differences. Chance explains about three.
const SIGNIFICANT: f64 = 8.0;

/// A cosine and a sine for each frequency.
type Waves = [[f64; 2]; WAVES];

/// The units that one seed chose.
#[derive(Debug)]
struct Round {
    /// Their places in the sample, in stream order.
    places: Vec<usize>,
    /// From each unit to the next: how the waves change.
    steps: Vec<Waves>,
    /// By wave: half the sum of its squared steps.
    sizes: [f64; WAVES],
    /// By wave: its squared mean over the units. Over the stream that is 0.
    leaks: [f64; WAVES],
}

/// Sums over units, each in the scale of one unit's deviation from its neighbourhood.
#[derive(Default)]
struct Sums {
    units: f64,
    /// The variance of the units' sum.
    variance: f64,
    /// Squares and cubes of the second differences.
    second: f64,
    third: f64,
}

#[derive(Debug)]
pub(super) struct Order {
    rounds: Vec<Round>,
}

/// Whether units are one or two equal periods apart, as without jitter. A loop that keeps step with
/// them would make neighbours look alike.
fn is_rigid(starts: &[u64]) -> bool {
    let mut gaps = starts.windows(2).map(|pair| pair[1] - pair[0]);
    let period = gaps.clone().min().unwrap_or(0);
    gaps.all(|gap| gap == period || gap - period == period)
}

/// In cycles per instruction: the strongest in the pattern that thinning leaves. They are one cycle
/// for each unit, and its beats with the periods, which are a power of two of slots.
fn frequencies(starts: &[u64], slot: f64) -> [f64; WAVES] {
    let (count, middle) = (starts.len() as f64, (starts.len() - 1) as f64 / 2.0);
    let moment = starts.iter().zip(0..).map(|(&start, rank)| start as f64 * (rank as f64 - middle));
    let stride = moment.sum::<f64>() / (count * (count * count - 1.0) / 12.0);
    let period = slot * libm::exp2(libm::floor(libm::log2(stride / slot)));
    let (kept, all) = (1.0 / stride, 1.0 / period);
    // What is slower than one cycle in the stream is a trend.
    [kept, all - kept, 2.0 * kept - all, 2.0 * (all - kept)]
        .map(|frequency| if frequency * stride * count < 1.0 { 0.0 } else { frequency })
}

impl Round {
    fn new(starts: &[u64], units: &[Unit], slot: f64) -> Result<Self> {
        let frequencies = frequencies(starts, slot);
        let mut steps: Vec<Waves> = storage::collect(starts.iter().map(|&start| {
            frequencies.map(|frequency| {
                let cycles = frequency * start as f64;
                let (sine, cosine) = libm::sincos(TAU * (cycles - libm::floor(cycles)));
                [cosine, sine]
            })
        }))?;
        let leaks = from_fn(|wave| {
            let sum = |part: usize| steps.iter().map(|at| at[wave][part]).sum::<f64>();
            squared([0, 1].map(|part| sum(part) / starts.len() as f64))
        });
        for unit in 1..steps.len() {
            let (from, to) = (steps[unit - 1], steps[unit]);
            steps[unit - 1] = from_fn(|wave| from_fn(|part| to[wave][part] - from[wave][part]));
        }
        steps.pop();
        let sizes = from_fn(|wave| steps.iter().map(|step| squared(step[wave])).sum::<f64>() / 2.0);
        let places = starts.iter().map(|&start| units.partition_point(|unit| unit.start < start));
        Ok(Self { places: storage::collect(places)?, steps, sizes, leaks })
    }

    fn add_to(&self, sums: &mut Sums, value: &impl Fn(usize) -> f64) {
        let (first, count) = (value(self.places[0]), self.places.len() as f64);
        let opening = value(self.places[1]) - first;
        // The unit at either end has one neighbour, which stands for both.
        let (mut last, mut rise) = (first, -opening);
        let (mut squares, mut along) = (0.0, Waves::default());
        let mut add_bend = |bend: f64| {
            // Of independent units, it has six times the second moment and six times the third.
            sums.second += bend * bend / 6.0;
            sums.third += bend * bend * bend / 6.0;
        };
        for (&place, step) in self.places[1..].iter().zip(&self.steps) {
            let next = value(place);
            add_bend(rise - (next - last));
            (last, rise) = (next, next - last);
            squares += rise * rise;
            for (sum, part) in along.as_flattened_mut().iter_mut().zip(step.as_flattened()) {
                *sum += rise * part;
            }
        }
        add_bend(2.0 * rise);
        let neighbours = squares / 2.0 + squared([opening, rise]) / 4.0;
        let trend = (last - first) * (last - first) / 12.0;
        let loops = (0..WAVES).filter(|&wave| self.sizes[wave] > 0.0).map(|wave| {
            let explained = squared(along[wave]) / self.sizes[wave];
            let by_chance = SIGNIFICANT * (squares - explained).max(0.0) / (count - 3.0);
            let squared_amplitude = (explained - by_chance).max(0.0) / self.sizes[wave];
            count * count * self.leaks[wave] * squared_amplitude / 2.0
        });
        sums.variance += neighbours + trend + loops.sum::<f64>();
        sums.units += count;
    }
}

fn squared([one, other]: [f64; 2]) -> f64 {
    one * one + other * other
}

impl Order {
    /// Each round is the rising starts of some of `units`, which lie in slots of `slot` instructions.
    /// `None` if their order cannot be relied on.
    pub(super) fn new(rounds: &[Vec<u64>], units: &[Unit], slot: f64) -> Result<Option<Self>> {
        let mut order = Self { rounds: Vec::new() };
        for starts in rounds {
            if starts.len() < FEW_UNITS || is_rigid(starts) {
                return Ok(None);
            }
            storage::push(&mut order.rounds, Round::new(starts, units, slot)?)?;
        }
        Ok((!order.rounds.is_empty()).then_some(order))
    }

    /// That of the mean of `units` units out of `population`. Rounds are independent samples, and a
    /// unit's neighbours are those of its own.
    pub(super) fn spread(
        &self,
        value: &impl Fn(usize) -> f64,
        units: f64,
        population: f64,
    ) -> Spread {
        let mut sums = Sums::default();
        self.rounds.iter().for_each(|round| round.add_to(&mut sums, value));
        Spread {
            variance: sums.variance / sums.units * (1.0 / units - 1.0 / population).max(0.0),
            skew: skew(sums.second, sums.third),
            // Each difference shares a unit with the next, which leaves two thirds of their number.
            freedom: 2.0 * (units - self.rounds.len() as f64).max(2.0) / 3.0,
        }
    }
}
