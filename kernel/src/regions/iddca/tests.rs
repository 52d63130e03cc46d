use super::Iddca;
use crate::phases::Points;
use crate::random::Random;
use std::collections::BTreeSet;
use std::vec::Vec;

fn points(rows: impl IntoIterator<Item = ([f32; 3], f64)>) -> Points {
    let mut points = Points::new(3).unwrap();
    rows.into_iter().for_each(|(row, length)| points.push(&row, length).unwrap());
    points
}

fn partition(iddca: &Iddca<'_>) -> BTreeSet<Vec<usize>> {
    let members = |label| (0..iddca.labels.len()).filter(|&at| iddca.labels[at] == label).collect();
    (0..iddca.clusters).map(members).collect()
}

/// The paper's steps, with every centroid worked out afresh. It counts its mergers.
struct Naive<'a> {
    points: &'a Points,
    is_weighted: bool,
    mergers: usize,
}

impl Naive<'_> {
    fn centroid(&self, members: &[usize]) -> [f64; 3] {
        let weight = |at: usize| if self.is_weighted { self.points.lengths()[at] } else { 1.0 };
        core::array::from_fn(|axis| {
            let terms =
                members.iter().map(|&at| weight(at) * f64::from(self.points.coordinates(at)[axis]));
            terms.sum::<f64>() / members.iter().map(|&at| weight(at)).sum::<f64>()
        })
    }

    fn distance(&self, one: &[usize], other: &[usize]) -> f64 {
        let pairs = self.centroid(one).into_iter().zip(self.centroid(other));
        pairs.map(|(one, other)| (one - other).powi(2)).sum::<f64>().sqrt()
    }

    fn nearest(&self, clusters: &[Vec<usize>], to: &[usize]) -> Option<(usize, f64)> {
        let distances = clusters.iter().map(|cluster| self.distance(cluster, to));
        distances.enumerate().min_by(|one, other| one.1.total_cmp(&other.1))
    }

    fn cluster(&mut self, list: &[usize]) -> Vec<Vec<usize>> {
        let farthest = list.iter().map(|&at| self.distance(list, &[at])).fold(0.0, f64::max);
        let (mut new, mut merge, mut clusters) = (farthest / 10.0, farthest / 10.0, Vec::new());
        let mut order = Vec::from_iter(0..list.len());
        order.sort_by_key(|place| place % list.len().div_ceil(10));
        for region in order.into_iter().map(|place| list[place]) {
            let mut members = Vec::from([region]);
            if let Some((near, _)) = self.nearest(&clusters, &members).filter(|near| near.1 <= new)
            {
                members.extend(clusters.remove(near));
                if let Some((other, _)) =
                    self.nearest(&clusters, &members).filter(|near| near.1 <= merge)
                {
                    members.extend(clusters.remove(other));
                    self.mergers += 1;
                }
                (new, merge) = (new / (1.0 - 1e-5), merge * (1.0 - 1e-5));
            }
            members.sort();
            clusters.push(members);
        }
        let is_crowded =
            |cluster: &Vec<usize>| cluster.len() as f64 > 0.9 * self.points.len() as f64;
        if let Some(crowded) = clusters.iter().position(is_crowded).filter(|_| clusters.len() > 1) {
            let members = clusters.remove(crowded);
            clusters.extend(self.cluster(&members));
        }
        clusters
    }
}

#[test]
fn it_follows_the_paper_s_steps() {
    let mut mergers = 0;
    for seed in 0..12 {
        let mut random = Random::new(&[seed]);
        // In every third set a far outlier crowds the rest into one cluster.
        let points = points((0..403).map(|at| {
            let far = if at == 7 && seed % 3 == 0 { 500.0 } else { 0.0 };
            let blob = random.below(6) as f64;
            let row = [blob + far, blob * blob / 5.0, 0.0]
                .map(|centre| (centre + 0.8 * random.fraction()) as f32);
            (row, (1 + random.below(50)) as f64)
        }));
        let mut naive = Naive { points: &points, is_weighted: seed % 2 == 1, mergers: 0 };
        let wanted = naive.cluster(&Vec::from_iter(0..403));
        let iddca = Iddca::new(&points, naive.is_weighted).unwrap();
        assert!(wanted.len() > 16, "more than one tile of centres");
        assert_eq!(partition(&iddca), BTreeSet::from_iter(wanted.iter().cloned()), "seed {seed}");
        let chosen = iddca.representatives(&iddca.centroids().unwrap()).unwrap();
        for members in wanted {
            let distance = |at: usize| naive.distance(&members, &[at]);
            let chosen = distance(chosen[iddca.labels[members[0]]]);
            assert!(members.iter().all(|&at| distance(at) > chosen - 1e-5));
        }
        mergers += naive.mergers;
    }
    assert!(mergers > 10);
}

#[test]
fn identical_regions_are_one_cluster_with_the_middle_one_for_it() {
    for count in [1, 2, 1001] {
        let points = points((0..count).map(|at| ([0.1, 0.7, -0.3], 1.0 + at as f64)));
        let iddca = Iddca::new(&points, true).unwrap();
        assert_eq!(iddca.representatives(&iddca.centroids().unwrap()).unwrap(), [count / 2]);
    }
}

#[test]
fn regions_without_structure_stop_founding_clusters() {
    let (mut random, mut points) = (Random::new(&[1]), Points::new(8).unwrap());
    for _ in 0..1200 {
        points.push(&[(); 8].map(|()| random.fraction() as f32), 1.0).unwrap();
    }
    assert!((900..=1000).contains(&Iddca::new(&points, false).unwrap().clusters));
}
