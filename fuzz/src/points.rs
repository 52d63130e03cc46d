//! The reader of live points, on the way to the built-in machine and to a host.

use crate::containers::{pack_points, unpack_points};
use crate::sample::{Sample, read_edited};
use crate::traces::SMALL;
use skipstone_files::PointsFile;
use skipstone_kernel::points::Visits;
use skipstone_kernel::{Config, Experiment, Host, Op, Order, Study};
use std::error::Error;
use std::sync::LazyLock;

const POINTS: &[u8] = include_bytes!("../../cli/tests/fixtures/v1.points");

pub(crate) fn run(bytes: &[u8]) {
    static SAMPLES: LazyLock<Vec<Sample>> = LazyLock::new(|| {
        let sample = |flags| {
            Sample::new(unpack_points(POINTS), pack_points, &format!("run {SMALL} {flags} input"))
        };
        let samples = [
            "--method guided --html /dev/null",
            "--set l2.size=64K --set branch.predictor=bimodal",
        ]
        .map(sample);
        as_host().unwrap();
        samples.into()
    });
    read_edited(&SAMPLES, bytes);
    let _ = as_host();
}

/// Follows the recorded path of each point of the file `input`, and pairs the result with itself.
fn as_host() -> Result<(), Box<dyn Error>> {
    let (file, mut config) = (PointsFile::open("input".as_ref())?, Config::default());
    for (key, value) in
        [("sampling.timing", "host"), ("l2.size", "64K"), ("points.replay", "physical-sets")]
    {
        config.set(key, value)?;
    }
    let (mut experiment, mut host) = (Experiment::new(&config), Host::default());
    experiment.points = Some(&file.catalog);
    (host.enters, host.reports, host.replays, host.passes_ops) = (true, true, true, true);
    let (mut study, mut path, mut cycles) =
        (Study::new(&experiment, host)?, Vec::new().into_iter(), 0);
    loop {
        match study.order()? {
            Order::LoadPoint => _ = file.load(study.tour()?)?,
            Order::EnterPoint => {
                let ends = study.tour()?.enter()?.1.ops().filter(|op| !op.continues());
                path = Vec::from_iter(ends).into_iter();
            }
            Order::Replay => _ = study.listener()?.replay(&mut [Op::default(); 500])?,
            Order::Report => study.listener()?.report(cycles, &[])?,
            Order::Run { instructions, .. } => {
                study
                    .listener()?
                    .retire(&Vec::from_iter(path.by_ref().take(instructions as usize)))?;
                cycles += instructions;
                study.ran(instructions)?;
            }
            _ => break,
        }
    }
    let result = study.take_outcomes()[0].to_string();
    let points =
        result.split_once("\"measured\": ").and_then(|rest| rest.1.rsplit_once(",\n  \"guide\""));
    let visits = Visits::parse(points.expect("a host's result has its points").0)?;
    assert!((visits.speedup(&visits, &config)?.value - 1.0).abs() < 1e-9);
    Ok(())
}
