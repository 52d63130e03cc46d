//! What the public interface cannot reach: the portable code, and the collector's cap.

use super::{ClusterOptions, Clustering, Collector, Points, Projection};
use crate::error::ErrorKind;
use crate::op::{Class, Op};
use crate::random::Random;
use crate::simd::Simd;
use alloc::vec::Vec;

#[test]
fn wide_and_portable_code_give_the_same_bits() {
    for dimensions in [15, 21] {
        let [wide, portable] = [Simd::detect(), Simd::PORTABLE].map(|simd| {
            let (mut projection, mut random) =
                (Projection::new(dimensions, 1).unwrap(), Random::new(&[]));
            projection.simd = simd;
            let mut points = Points::new(dimensions).unwrap();
            for _ in 0..500 {
                let entry = |_| (random.below(9) << 14, 1 + random.below(1 << 44));
                projection.project(&Vec::from_iter((0..6).map(entry)), &mut points).unwrap();
            }
            let options = ClusterOptions { max_k: 9, variable_length: true, ..Default::default() };
            (Clustering::with(&points, &options, simd).unwrap(), points)
        });
        assert_eq!(wide, portable);
    }
}

/// Intervals of 10 jumps, among so many places.
fn collect(places: u64, projects: bool, most_bytes: usize) -> Collector {
    let projection = projects.then(|| Projection::new(15, 1).unwrap());
    let mut collector = Collector::new(10, projection, most_bytes).unwrap();
    (0..1000).for_each(|at| collector.take_op(&Op::new(Class::Jump, at % places * 8, 4), true));
    collector
}

#[test]
fn projecting_at_once_equals_projecting_the_vectors() {
    let (projection, mut points) = (Projection::new(15, 1).unwrap(), Points::new(15).unwrap());
    collect(37, false, usize::MAX).drain(|vector| projection.project(vector, &mut points).unwrap());
    assert_eq!(points.len(), 100);
    assert_eq!(collect(37, true, usize::MAX).points(), Some(&points));
}

#[test]
fn at_its_cap_the_collector_stops_and_keeps_what_it_has() {
    for places in [3, 1000] {
        let [whole, capped] = [usize::MAX, 4000].map(|bytes| collect(places, true, bytes));
        assert_eq!(whole.check(), Ok(()));
        assert_eq!(capped.check().unwrap_err().kind(), ErrorKind::LimitReached);
        let [whole, kept] = [&whole, &capped].map(|collector| collector.points().unwrap());
        assert!((1..60).contains(&kept.len()) && kept.iter().eq(whole.iter().take(kept.len())));
    }
}
