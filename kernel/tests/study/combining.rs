//! Two samples that differ in their guide or their warm-up.

use crate::hosts::{assert_error, config};
use crate::toy::{OPS, outcome};
use skipstone_kernel::{ErrorKind, Estimate, Simulation};

fn sample(settings: &str, guide: Option<&str>) -> Estimate {
    let mut simulation =
        Simulation::new(&config("ooo4", &format!("units=40 unit_size=100 {settings}"))).unwrap();
    guide.into_iter().for_each(|name| simulation.set_guide(&config(name, "")).unwrap());
    simulation.retire_all(&OPS).unwrap();
    simulation.estimate().unwrap()
}

#[test]
fn samples_with_different_guides_are_not_combined() {
    let [first, same, other] = [(1, "ooo8"), (2, "ooo8"), (2, "inorder")]
        .map(|(seed, guide)| sample(&format!("method=guided seed={seed}"), Some(guide)));
    assert!(first.combine(&same).unwrap().units() > 40);
    assert_error(first.combine(&other), ErrorKind::Mismatch, "different guides");
}

#[test]
fn the_order_of_two_samples_decides_neither_their_guide_nor_their_exact_counts() {
    for [one, other] in
        [["method=guided", "seed=2"], ["", "seed=2 warming.method=stale warming.check=false"]]
    {
        let (one, other) = (sample(one, None), sample(other, None));
        let (forth, back) = (one.combine(&other).unwrap(), other.combine(&one).unwrap());
        assert_eq!(forth.statistics(), back.statistics());
    }
}

#[test]
fn the_warning_on_either_samples_warm_up_stays() {
    let [warm, cold] =
        ["", "seed=2 warming.method=stale warming.check=false"].map(|keys| outcome(keys).estimate);
    for combined in [warm.combine(&cold), cold.combine(&warm)] {
        assert!(combined.unwrap().warnings().any(|each| each.contains("unestablished")));
    }
}
