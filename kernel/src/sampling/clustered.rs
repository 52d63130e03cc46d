//! The estimator for a plan with clusters: each cluster's mean per instruction, by its weight.
//!
//! Units stand for their own instructions, and their mean for the rest of their cluster. That mean
//! includes the member nearest the centre, which is a good guess but no random draw. So an interval
//! comes from the drawn members alone, and only if each cluster has two or is measured whole.

use crate::error::{Result, ensure};
use crate::plan::{Cluster, Unit};
use crate::statistics::{Moments, Spread};
use crate::storage;
use alloc::vec::Vec;

#[derive(Clone, Copy, Debug)]
struct Member {
    /// In the sample.
    place: usize,
    /// Turns its counts into those of a unit of the common size.
    scale: f64,
    /// Of its cluster's instructions.
    share: f64,
    is_drawn: bool,
}

#[derive(Debug)]
struct Group {
    weight: f64,
    members: Vec<Member>,
    /// The share of the cluster that was not measured.
    rest: f64,
}

impl Group {
    fn values(
        &self,
        value: &impl Fn(usize) -> f64,
        only_drawn: bool,
    ) -> impl Iterator<Item = f64> + Clone {
        let members = self.members.iter().filter(move |member| member.is_drawn || !only_drawn);
        members.map(move |member| value(member.place) * member.scale)
    }

    fn mean(&self, value: &impl Fn(usize) -> f64, only_drawn: bool) -> f64 {
        let own = self.values(value, false).zip(&self.members).map(|(own, of)| own * of.share);
        let others = || self.rest * Moments::of(self.values(value, only_drawn)).mean;
        own.sum::<f64>() + if self.rest > 0.0 { others() } else { 0.0 }
    }
}

#[derive(Debug)]
pub(super) struct Clusters {
    /// Those that were measured. Their weights sum to 1.
    groups: Vec<Group>,
    /// What their weights summed to in the plan.
    pub(super) coverage: f64,
    /// Clusters that the stream ended before.
    pub(super) missed: usize,
}

impl Clusters {
    /// Means are for units of `unit_size`.
    pub(super) fn new(clusters: &[Cluster], units: &[Unit], unit_size: u64) -> Result<Self> {
        let empty =
            |cluster: &Cluster| Group { weight: cluster.weight, members: Vec::new(), rest: 1.0 };
        let mut groups = storage::collect(clusters.iter().map(empty))?;
        let mut measured = storage::table(clusters.len(), 0)?;
        units.iter().for_each(|unit| measured[unit.stratum] += unit.length);
        for (place, unit) in units.iter().enumerate() {
            let (size, measured) = (clusters[unit.stratum].instructions, measured[unit.stratum]);
            let share =
                |part: u64| if size == 0 { 0.0 } else { part as f64 / size.max(measured) as f64 };
            let group = &mut groups[unit.stratum];
            group.rest = 1.0 - share(measured);
            let scale = unit_size as f64 / unit.length as f64;
            let member =
                Member { place, scale, share: share(unit.length), is_drawn: unit.is_drawn };
            storage::push(&mut group.members, member)?;
        }
        groups.retain(|group| !group.members.is_empty());
        let coverage = groups.iter().map(|group| group.weight).sum::<f64>();
        ensure!(coverage > 0.0, NoEstimate, "the stream ended before any point that has a weight");
        groups.iter_mut().for_each(|group| group.weight /= coverage);
        Ok(Self { missed: clusters.len() - groups.len(), groups, coverage })
    }

    pub(super) fn mean(&self, value: &impl Fn(usize) -> f64) -> f64 {
        self.groups.iter().map(|group| group.weight * group.mean(value, false)).sum()
    }

    /// How far the mean of the drawn members alone lies above the mean, if there is a spread.
    pub(super) fn shift(&self, value: &impl Fn(usize) -> f64) -> f64 {
        let drawn = self.groups.iter().map(|group| group.weight * group.mean(value, true));
        drawn.sum::<f64>() - self.mean(value)
    }

    /// The share of the stream that was not measured.
    pub(super) fn unsampled(&self) -> f64 {
        self.groups.iter().map(|group| group.weight * group.rest).sum()
    }

    pub(super) fn drawn(&self) -> usize {
        self.groups.iter().flat_map(|group| &group.members).filter(|unit| unit.is_drawn).count()
    }

    /// How many clusters have too few drawn members to show their spread.
    pub(super) fn thin(&self) -> usize {
        let is_thin = |group: &&Group| group.rest > 0.0 && group.values(&|_| 0.0, true).count() < 2;
        self.groups.iter().filter(is_thin).count()
    }

    pub(super) fn spread(&self, value: &impl Fn(usize) -> f64) -> Option<Spread> {
        let parts = self.groups.iter().filter_map(|group| {
            let spread = Moments::of(group.values(value, true)).spread(f64::INFINITY)?;
            let variance = group.weight * group.weight * group.rest * spread.variance;
            Some(Spread { variance, ..spread })
        });
        let is_whole = self.missed == 0 && (self.coverage - 1.0).abs() <= crate::plan::ROUNDING;
        (is_whole && self.thin() == 0).then(|| Spread::of_sum(parts))
    }
}
