//! Studies of live points, on a host whose cycles are known.

use crate::toy::config;
use skipstone_kernel::points::{Catalog, InstructionSet, Scene};
use skipstone_kernel::{
    Batch, Class, Error, Experiment, Host, Op, Order, Outcome, Simulation, Study,
};

const PC: u64 = 0x1000;

const LENGTH: u64 = 100_000;

/// 2,000 points that are all the same, of a stream whose first instructions are slow.
fn points(slow: u64, seed: u64) -> (Catalog, Vec<u8>) {
    let mut config = config(&format!(
        "sampling.units=2000 sampling.unit_size=5 sampling.detailed_warmup=5 sampling.length={LENGTH} \
         sampling.seed={seed} sampling.timing=model checkpoint.size=64K checkpoint.branches=1 \
         warming.recent_uses=1 l2.size=0 branch.predictor=perfect"
    ));
    config.set("core.width", "1").unwrap();
    let mut simulation = Simulation::new(&config).unwrap();
    let [quick, lasting] = [Class::Alu, Class::Multiply]
        .map(|class| Op::new(class, PC, 4).with_registers([1, 0, 0, 0], [1, 0]));
    simulation.keep_points().unwrap();
    let mut scene = Scene::new(InstructionSet::RiscV);
    (scene.blocks, scene.stretches) = (vec![scene.define(&[quick]).unwrap()], vec![0, 1]);
    let scene = scene.bytes().unwrap();
    let point = simulation.make_point(&scene).unwrap();
    let ids = [quick, lasting].map(|op| simulation.register_block(&[op]).unwrap());
    let blocks = Vec::from_iter((0..LENGTH).map(|at| ids[usize::from(at < slow)]));
    simulation.execute(Batch::new(&blocks, &[], PC)).unwrap();
    (simulation.catalog(&scene).unwrap(), point)
}

/// `visit` gives the address that the host runs at a point, and the cycles that it takes.
fn conduct(
    (catalog, point): &(Catalog, Vec<u8>),
    settings: &str,
    mut visit: impl FnMut(usize) -> (u64, u64),
) -> Result<Outcome, Error> {
    let config = config(&format!(
        "sampling.timing=host points.replay=none warming.check=false l2.size=0 {settings}"
    ));
    let (mut experiment, mut host) = (Experiment::new(&config), Host::default());
    experiment.points = Some(catalog);
    (host.enters, host.reports, host.replays, host.passes_ops) = (true, true, true, true);
    let (mut study, mut number, mut cycles) = (Study::new(&experiment, host)?, 0, 0);
    loop {
        match study.order()? {
            Order::LoadPoint => study.tour()?.load(point)?,
            Order::EnterPoint => number = study.tour()?.enter()?.0,
            Order::Replay => _ = study.listener()?.replay(&mut [])?,
            Order::Report => study.listener()?.report(cycles, &[])?,
            Order::Run { .. } => {
                let (pc, taken) = visit(number);
                cycles += taken;
                study.listener()?.retire(&[Op::new(Class::Alu, pc, 4)])?;
                study.ran(1)?;
            }
            _ => return Ok(study.take_outcomes().remove(0)),
        }
    }
}

#[test]
fn the_interval_of_a_run_that_stops_at_a_precision_holds() {
    // The slow instructions and their cycles, where others take 100: an even spread, a skewed one, and a
    // phase so rare that the first points may miss it.
    for (slow, cycles, error) in [(50_000, 200, 3), (10_000, 600, 8), (1500, 300, 2)] {
        let truth = 100.0 + (slow * (cycles - 100)) as f64 / LENGTH as f64;
        let (mut held, mut units) = (0, 0);
        for seed in 0..200 {
            let points = points(slow, seed);
            let starts = points.0.starts().unwrap();
            let visit = |number: usize| (PC, if starts[number] < slow { cycles } else { 100 });
            let estimate =
                conduct(&points, &format!("sampling.error={error}"), visit).unwrap().estimate;
            let (low, high) = estimate.cpi().bounds.unwrap();
            held += u32::from(low <= truth && truth <= high);
            units += estimate.units();
        }
        assert!(held >= 186 && units < 200 * 1500, "{slow}: {held} held, with {units} units");
    }
}

#[test]
fn a_stray_is_left_out_and_reported_and_many_are_an_error() {
    let points = points(0, 1);
    let strays_once_in = |period: usize| {
        let visit = |number| if number % period == 7 { (PC + 4, 1_000_000) } else { (PC, 10) };
        conduct(&points, "points.count=200", visit)
    };
    let Outcome { estimate, warnings, .. } = strays_once_in(50).unwrap();
    assert_eq!((estimate.cpi().value, estimate.units()), (10.0, 196));
    assert_eq!(estimate.statistic("points.strayed").unwrap().figure().value, 4.0);
    assert!(estimate.cpi().bounds.unwrap().1 >= 10.2);
    assert!(warnings.iter().any(|warning| warning.starts_with("4 of 200 points strayed")));
    assert!(strays_once_in(40).unwrap_err().to_string().contains("5 of 200 points strayed"));
}

#[test]
fn a_host_that_is_slower_after_a_shorter_replay_is_warned() {
    let (points, mut last) = (points(0, 1), None);
    let mut slower_by = |cycles: u64| {
        let visit = |number| (PC, 100 + cycles * u64::from(last.replace(number) == Some(number)));
        conduct(&points, "warming.check=true points.count=200", visit).unwrap()
    };
    let Outcome { estimate, warnings, .. } = slower_by(8);
    assert!(estimate.cpi().value == 100.0 && estimate.cpi().bounds.unwrap().0 <= 92.0);
    assert!(
        warnings.iter().any(|each| each.contains("by about +8.0%, as 20 of them")),
        "{warnings:?}"
    );
    assert!(slower_by(0).warnings.iter().all(|each| !each.contains("warm-up")));
}
