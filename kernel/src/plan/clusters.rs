//! Plans of weighted clusters. A cluster is a phase of the program, and its units stand for it.

use super::{LONGEST, Plan, Unit, word};
use crate::error::{Result, ensure, error};
use crate::storage;

/// Weights are printed with six digits or so, and may miss a sum of 1 by this much.
pub(crate) const ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cluster {
    pub(crate) id: u64,
    /// Its share of the stream.
    pub(crate) weight: f64,
    /// In all its members; 0 if unknown.
    pub(crate) instructions: u64,
}

/// The fewest intervals, from `least` on, of which every weight is a whole number. SimPoint's weights
/// are such fractions, so the stream that they came from had this many intervals or a multiple.
pub(crate) fn fewest_intervals(clusters: &[Cluster], least: u64) -> u64 {
    /// Of a weight with six digits. Any weight fits a million intervals, so the search ends there.
    const PRECISION: f64 = 5.1e-7;
    let fits = |&intervals: &u64| {
        clusters.iter().all(|cluster| {
            let members = cluster.weight * intervals as f64;
            (members - libm::round(members)).abs() <= PRECISION * intervals as f64
        })
    };
    (least..1 << 20).find(fits).unwrap_or(least)
}

/// A unit of a plan with clusters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The first measured instruction, counted from 0.
    pub start: u64,
    /// Instructions measured.
    pub length: u64,
    /// Instructions simulated in detail, unmeasured, before it.
    pub detailed_warmup: u64,
    /// The id of its cluster.
    pub cluster: u64,
    /// The weight of its cluster.
    pub weight: f64,
    /// Whether it was drawn at random, and not chosen as the member nearest the centre.
    pub is_drawn: bool,
}

impl Plan {
    /// A plan of simulation points that were chosen elsewhere. Each point is the number of an
    /// interval, counted from 0, the id of its cluster, and that cluster's weight.
    ///
    /// A detailed warm-up ends early where it would reach past the start of the stream, or into the
    /// point before. `instructions` is the stream's length, if that is known. Weights are kept as they
    /// are: see [`coverage`](Self::coverage).
    pub fn from_points(
        interval: u64,
        points: &[(u64, u64, f64)],
        detailed_warmup: u64,
        instructions: Option<u64>,
    ) -> Result<Self> {
        ensure!(interval != 0, InvalidArgument, "an interval needs at least one instruction");
        ensure!(!points.is_empty(), InvalidArgument, "there are no points");
        let mut points = storage::collect(points.iter().copied())?;
        points.sort_unstable_by_key(|&(_, cluster, _)| cluster);
        let mut plan = Self {
            method: word("simpoint"),
            instructions: instructions.unwrap_or(0),
            ..Self::default()
        };
        for (stratum, &(number, id, weight)) in points.iter().enumerate() {
            ensure!(
                plan.clusters.last().is_none_or(|last| last.id != id),
                InvalidArgument,
                "cluster {id} has two points"
            );
            let unit = Unit::new(number.saturating_mul(interval), interval);
            ensure!(
                unit.end() <= instructions.unwrap_or(LONGEST),
                InvalidArgument,
                "interval {number} ends after the stream does, if each has {interval} instructions"
            );
            storage::push(&mut plan.clusters, Cluster { id, weight, instructions: 0 })?;
            let detailed_warmup = Some(detailed_warmup);
            storage::push(&mut plan.units, Unit { stratum, detailed_warmup, ..unit })?;
        }
        plan.order_units();
        plan.size_clusters();
        if let Some(pair) = plan.units.windows(2).find(|pair| pair[0].start == pair[1].start) {
            let number = pair[0].start / interval;
            return Err(error!(InvalidArgument, "interval {number} is the point of two clusters"));
        }
        plan.check().map(|()| plan)
    }

    /// The sum of the clusters' weights, unless it is 1 within rounding. An estimate then scales the
    /// weights to 1, and warns.
    pub fn coverage(&self) -> Option<f64> {
        let sum = self.clusters.iter().map(|cluster| cluster.weight).sum::<f64>();
        (!self.clusters.is_empty() && (sum - 1.0).abs() > ROUNDING).then_some(sum)
    }

    /// The units of a plan with clusters, in stream order. Any other plan has none.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.units.iter().filter_map(|unit| {
            let cluster = self.clusters.get(unit.stratum)?;
            Some(Point {
                start: unit.start,
                length: unit.length,
                detailed_warmup: unit.detailed_warmup.unwrap_or(self.detailed_warmup),
                cluster: cluster.id,
                weight: cluster.weight,
                is_drawn: unit.is_drawn,
            })
        })
    }

    /// The phases over time, coarsely: start, length and prevailing cluster of each stretch. Only
    /// plans that Skipstone has clustered have them.
    pub fn phases(&self) -> impl Iterator<Item = (u64, u64, u64)> {
        self.phases.chunk_by(u64::eq).scan(0, |next: &mut u64, run| {
            let start = *next;
            *next = start.saturating_add(self.phase_length.saturating_mul(run.len() as u64));
            let end = if self.instructions == 0 { *next } else { self.instructions.min(*next) };
            (start < end).then(|| (start, end - start, run[0]))
        })
    }

    /// Puts the units in stream order, and cuts each warm-up to the room before its unit.
    pub(crate) fn order_units(&mut self) {
        self.units.sort_unstable_by_key(|unit| unit.start);
        let mut end = 0;
        for unit in &mut self.units {
            let room = unit.start.saturating_sub(end);
            unit.detailed_warmup = unit.detailed_warmup.map(|wanted| wanted.min(room));
            end = unit.end();
        }
    }

    /// Sorts clusters that were read, and turns their ids in the units into places.
    pub(super) fn resolve_clusters(&mut self, ids: &[u64]) -> Result<()> {
        self.clusters.sort_unstable_by_key(|cluster| cluster.id);
        if let Some(pair) = self.clusters.windows(2).find(|pair| pair[0].id == pair[1].id) {
            return Err(error!(Mismatch, "the plan lists cluster {} twice", pair[0].id));
        }
        for (index, (unit, id)) in self.units.iter_mut().zip(ids).enumerate() {
            let place = self.clusters.binary_search_by_key(id, |cluster| cluster.id);
            unit.stratum = place.map_err(|_| {
                error!(Mismatch, "unit {index} of the plan is in cluster {id}, which is not listed")
            })?;
        }
        self.size_clusters();
        Ok(())
    }

    /// Shares the stream's length out among imported clusters. They stay without sizes only if that
    /// length is unknown, which an estimate then tries to make up for.
    fn size_clusters(&mut self) {
        let is_unsized = self.clusters.iter().all(|cluster| cluster.instructions == 0);
        if is_unsized && self.clusters.len() == self.units.len() {
            let sum: f64 = self.clusters.iter().map(|cluster| cluster.weight).sum();
            for cluster in &mut self.clusters {
                cluster.instructions = (cluster.weight / sum * self.instructions as f64) as u64;
            }
        }
    }

    /// `members` is each cluster's number of units.
    pub(super) fn check_clusters(&self, members: &[u64]) -> Result<()> {
        ensure!(self.strata.is_empty(), Mismatch, "the plan has both strata and clusters");
        for (&Cluster { id, weight, .. }, &members) in self.clusters.iter().zip(members) {
            ensure!(
                (0.0..=LONGEST as f64).contains(&weight),
                Mismatch,
                "cluster {id} has the weight {weight:e}, which is no share of a stream"
            );
            ensure!(members != 0, Mismatch, "cluster {id} of the plan has no unit");
        }
        let has_weight = self.clusters.iter().any(|cluster| cluster.weight > 0.0);
        ensure!(has_weight, Mismatch, "every cluster has the weight 0");
        ensure!(
            self.phases.is_empty() || self.phase_length != 0,
            Mismatch,
            "the plan's phases need a \"phase_length\" above 0"
        );
        Ok(())
    }
}
