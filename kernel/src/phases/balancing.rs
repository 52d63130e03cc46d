//! Representatives that are typical of their clusters in turnover as well as in code, and whose
//! departures in turnover cancel out.
//!
//! The member nearest the centre of the vectors alone is not typical. In a cluster of intervals that run
//! different code, it is the one that runs a little of everything, and so misses the most.

use super::Points;
use super::turnover::{Costs, KINDS, Stretch, mean_and_variance};
use crate::error::Result;
use crate::storage;
use alloc::vec::Vec;

/// Times that each cluster chooses again, given the others' choices.
const ROUNDS: usize = 5;

/// How a member departs from its cluster's mean, times the cluster's share of the stream. Vectors and
/// turnover are each scaled to a variance of 1 over the stream, so that they count alike.
#[derive(Clone, Copy, Default)]
struct Departure {
    turnover: Costs,
    /// The square of its size, in code and turnover together.
    square: f64,
}

/// The representative of each cluster. Labels count from 0, and none is unused.
pub(crate) fn balanced_representatives(
    points: &Points,
    stretches: &[Stretch],
    labels: &[usize],
) -> Result<Vec<usize>> {
    let mut by_label = storage::collect(0..labels.len())?;
    by_label.sort_unstable_by_key(|&member| (labels[member], member));
    let clusters = storage::collect(by_label.chunk_by(|&a, &b| labels[a] == labels[b]))?;
    let departures = departures(points, stretches, &by_label, &clusters)?;
    let least = |members: &[usize], loss: &dyn Fn(&Departure) -> f64| {
        let losses = members.iter().map(|&member| (loss(&departures[member]), member));
        losses.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1)
    };
    let nearest = clusters.iter().map(|members| least(members, &|own| own.square));
    let (mut chosen, mut imbalance) = (storage::collect(nearest)?, [0.0; KINDS]);
    let plus = |sum: Costs, sign: f64, own: &Departure| -> Costs {
        core::array::from_fn(|kind| sum[kind] + sign * own.turnover[kind])
    };
    chosen.iter().for_each(|&member| imbalance = plus(imbalance, 1.0, &departures[member]));
    for _ in 0..ROUNDS {
        for (choice, members) in chosen.iter_mut().zip(&clusters) {
            let others = plus(imbalance, -1.0, &departures[*choice]);
            *choice = least(members, &|own| own.square + square(plus(others, 1.0, own)));
            imbalance = plus(others, 1.0, &departures[*choice]);
        }
    }
    Ok(chosen)
}

fn square(costs: Costs) -> f64 {
    costs.iter().map(|cost| cost * cost).sum()
}

fn departures(
    points: &Points,
    stretches: &[Stretch],
    all: &[usize],
    clusters: &[&[usize]],
) -> Result<Vec<Departure>> {
    let inverse = |variance: f64| if variance > 0.0 { 1.0 / variance } else { 0.0 };
    let of_all = squared_distances(points, stretches, all)?;
    let weighted = all.iter().zip(of_all).map(|(&member, square)| stretches[member].share * square);
    let code_scale = inverse(weighted.sum());
    let turnover_scale = libm::sqrt(inverse(mean_and_variance(stretches.iter()).1.iter().sum()));
    let mut departures = storage::table(all.len(), Departure::default())?;
    for members in clusters {
        let own = members.iter().map(|&member| &stretches[member]);
        let share: f64 = own.clone().map(|stretch| stretch.share).sum();
        let mean = mean_and_variance(own).0;
        for (&member, in_code) in members.iter().zip(squared_distances(points, stretches, members)?)
        {
            let costs = &stretches[member].costs;
            let turnover =
                core::array::from_fn(|kind| share * turnover_scale * (costs[kind] - mean[kind]));
            let square = square(turnover) + share * share * code_scale * in_code;
            departures[member] = Departure { turnover, square };
        }
    }
    Ok(departures)
}

/// Of each member's vector from the members' centre.
fn squared_distances(
    points: &Points,
    stretches: &[Stretch],
    members: &[usize],
) -> Result<Vec<f64>> {
    let coordinates = |member: usize| points.coordinates(member).iter().copied().map(f64::from);
    let (mut centre, mut share) = (storage::table(points.dimensions(), 0.0)?, 0.0);
    for &member in members {
        share += stretches[member].share;
        for (mean, coordinate) in centre.iter_mut().zip(coordinates(member)) {
            *mean += (coordinate - *mean) * stretches[member].share / share;
        }
    }
    storage::collect(members.iter().map(|&member| {
        coordinates(member).zip(&centre).map(|(own, mean)| (own - mean) * (own - mean)).sum()
    }))
}
