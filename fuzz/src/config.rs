//! Any keys with any values, in everything that is built from a configuration and then used.

use crate::program::Program;
use arbitrary::Unstructured;
use skipstone_kernel::{
    Config, Error, Estimate, Event, Key, Multicore, Phase, Preset, Profile, Simulation,
};

const SMALL: &str = "sampling.units=6 sampling.unit_size=10 sampling.detailed_warmup=5 \
    warming.log_entries=100 simpoint.interval=40 guide.candidates=40 regimen.clusters=40 cist.trial=50";
const VALUES: &str = "0 1 2 3 4 7 8 16 31 32 33 64 100 128 512 1000 1K 4K 64K 1M 1G 1T 0.5 0.001 \
    99.9999 1e-300 1e300 -1 nan inf true false 4611686018427387904 18446744073709551615";
/// Their work grows with these keys alone, as the user asks.
const UNHURRIED: [(&str, &str); 3] =
    [("synthetic.length", "300"), ("simpoint.max_k", "4"), ("regimen.steps", "2")];

/// One input.
pub fn run(bytes: &[u8]) {
    let input = &mut Unstructured::new(bytes);
    let (Ok(user), Ok(mut config)) = (input.int_in_range(0..=5), choose(input)) else { return };
    UNHURRIED.iter().for_each(|(key, value)| config.set(key, value).unwrap());
    let Ok(program) = Program::new(input, 100) else { return };
    if let Ok(estimate) = simulate(user, &config, &program) {
        for statistic in estimate.statistics() {
            let (value, bounds) = (statistic.figure().value, statistic.figure().bounds);
            assert!(
                value.is_finite() && bounds.is_none_or(|(low, high)| low <= high),
                "{statistic:?}"
            );
        }
    }
}

fn choose(input: &mut Unstructured<'_>) -> arbitrary::Result<Config> {
    let (presets, keys) = (Vec::from_iter(Preset::all()), Vec::from_iter(Key::all()));
    let mut config = Config::preset(input.choose(&presets)?.name()).unwrap();
    for (key, value) in SMALL.split(' ').filter_map(|word| word.split_once('=')) {
        config.set(key, value).unwrap();
    }
    for _ in 0..input.int_in_range(0..=8)? {
        let key = input.choose(&keys)?;
        let (name, range) = (key.to_string(), key.range().to_string());
        let value = match input.int_in_range(0..=4)? {
            0 => input.arbitrary()?,
            1 | 2 => *input.choose(&Vec::from_iter(range.split([' ', ','])))?,
            _ => *input.choose(&Vec::from_iter(VALUES.split(' ')))?,
        };
        if config.set(&name, value).is_ok() {
            let (mut copy, value) = (config.clone(), config.get(&name).unwrap().to_string());
            copy.set(&name, &value).unwrap();
            assert!(copy == config, "{name}={value} does not read back");
        }
    }
    Ok(config)
}

fn simulate(user: u8, config: &Config, program: &Program) -> Result<Estimate, Error> {
    let fed = |simulation: Result<Simulation, Error>| {
        let mut simulation = simulation?;
        program.execute(&mut simulation).map(|()| simulation)
    };
    match user {
        0 => fed(Simulation::new(config))?.estimate(),
        1 => {
            let mut planner = fed(Simulation::planner(config, None))?;
            while let Some(next) = planner.next_pass()? {
                planner = fed(Ok(next))?;
            }
            fed(Simulation::with_plan(config, &planner.plan()?))?.estimate()
        }
        2 => Ok(fed(Simulation::compressor(config, None, None))?
            .take_cist()?
            .estimate(&[config])?
            .remove(0)),
        3 => fed(Simulation::profiler(config, None))?.profile()?.estimate(config),
        4 => Profile::typical()?.estimate(config),
        _ => {
            let instructions = Vec::from_iter(program.ops.split_inclusive(|op| !op.continues()));
            let mut run = Multicore::new(config, 3)?;
            while let turn = run.turn()?
                && turn.phase != Phase::Done
            {
                match instructions.get(turn.position as usize) {
                    Some(ops) => ops.iter().try_for_each(|op| run.retire(turn.thread, op))?,
                    None => run.synchronise(turn.thread, Event::Exit)?,
                }
            }
            run.estimate()
        }
    }
}
