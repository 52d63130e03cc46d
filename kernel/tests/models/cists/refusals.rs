//! What a CIST cannot answer.

use super::*;
use crate::common::{Program, Style};
use skipstone_kernel::ErrorKind;

fn small() -> Cist {
    compress(&inorder(""), &Program::new(Style::MIXED, 1).ops(2000))
}

#[test]
fn another_cache_predictor_or_core_is_an_error_that_says_so() {
    let cist = small();
    for (settings, cause) in [
        ("l1d.size=32K", "l1d.size is 32K, where the nearest of its 1 organisation(s) has 16K"),
        ("l2.size=1M", "l2.size"),
        ("branch.predictor=tage", "branch.predictor is tage"),
        ("ras.entries=4", "ras.entries"),
        ("core.kind=out-of-order", "in-order cores only"),
    ] {
        let error = cist.estimate(&[&inorder(""), &inorder(settings)]).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
    let out_of_order = Config::default();
    for (config, slowest) in [(&out_of_order, None), (&inorder(""), Some(&out_of_order))] {
        assert_eq!(
            Simulation::compressor(config, slowest, None).unwrap_err().kind(),
            ErrorKind::InvalidConfig
        );
    }
}

#[test]
fn a_machine_outside_the_limits_gets_a_warning() {
    let cist = small();
    for settings in [
        "",
        "core.width=10 units.alu=64",
        "memory.latency=450",
        "memory.latency=8",
        "l2.latency=999",
    ] {
        assert_eq!(estimate(&cist, &inorder(settings)).warnings().next(), None, "{settings}");
    }
    for (settings, words) in [
        ("core.width=11", "core.width is 11, outside the CIST's limit machines (1 to 10)"),
        ("memory.latency=451", "memory.latency"),
        ("memory.latency=7", "memory.latency"),
        ("l1d.mshrs=21", "l1d.mshrs"),
        ("latency.divide=145", "latency of Divide"),
        ("pipelined.float_sqrt=false", "unpipelined"),
    ] {
        assert!(warns(&estimate(&cist, &inorder(settings)), words), "{settings}");
    }
}

#[test]
fn the_limits_can_be_moved() {
    let (wide, ops) = (inorder("core.width=16"), Program::new(Style::MIXED, 1).ops(2000));
    let mut compressor =
        Simulation::compressor(&wide, None, Some(&machine("fastest", "core.width=16"))).unwrap();
    compressor.retire_all(&ops).unwrap();
    assert_eq!(estimate(&compressor.take_cist().unwrap(), &wide).warnings().next(), None);
}
