//! However a host hands over the stream, estimates, lists, plans and checkpoints are the same.

use crate::cases::{load, plan};
use crate::common::{Random, Stream, Style};
use crate::hosts::{alu, assert_refused, config, every_bit};
use crate::machines::seeded;
use proptest::prelude::*;
use skipstone_kernel::{Batch, Digester, Error, ErrorKind, Op, Phase, Simulation};

fn instructions(ops: &[Op]) -> u64 {
    ops.iter().filter(|op| !op.continues()).count() as u64
}

/// All that changes hands in a run.
struct Run<'a> {
    lists: Vec<Op>,
    saved: Vec<Vec<u8>>,
    to_load: &'a [Vec<u8>],
    digests: u64,
}

impl Run<'_> {
    /// Makes one call, if the simulation waits for one.
    fn answer(&mut self, simulation: &mut Simulation) -> Result<bool, Error> {
        match simulation.phase() {
            Phase::Report => simulation.report(simulation.instructions(), &[])?,
            Phase::Replay => {
                let mut room = [alu(0); 50];
                let count = simulation.replay(&mut room)?;
                self.lists.extend(&room[..count]);
            }
            Phase::Checkpoint => match self.to_load.split_off_first() {
                Some(bytes) => simulation.load_checkpoint(bytes)?,
                None => self.saved.push(simulation.save_checkpoint()?.to_vec()),
            },
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn answer_all(&mut self, simulation: &mut Simulation) {
        while self.answer(simulation).unwrap() {}
    }
}

type Way = fn(&mut Simulation, &mut Run<'_>, &Stream, &mut Random);

fn by_op(simulation: &mut Simulation, run: &mut Run<'_>, stream: &Stream, _: &mut Random) {
    for op in &stream.ops {
        run.answer_all(simulation);
        simulation.retire(op).unwrap();
    }
}

/// As the C library does.
fn by_shortcut(simulation: &mut Simulation, run: &mut Run<'_>, stream: &Stream, _: &mut Random) {
    for op in &stream.ops {
        run.answer_all(simulation);
        let phase = simulation.try_retire(op).unwrap_or_else(|| simulation.retire(op).unwrap());
        assert_eq!(phase, simulation.phase());
    }
}

/// Slices within a step, skipping what no model needs.
fn by_slices(simulation: &mut Simulation, run: &mut Run<'_>, stream: &Stream, random: &mut Random) {
    let mut rest = stream.ops.split_inclusive(|op| !op.continues()).peekable();
    while rest.peek().is_some() {
        run.answer_all(simulation);
        let step = simulation.step();
        let length = step.instructions.min(1 + random.below(900)) as usize;
        let ops = rest.by_ref().take(length).collect::<Vec<_>>().concat();
        match step.needs_ops {
            true => simulation.retire_all(&ops).unwrap(),
            false => simulation.skip(instructions(&ops)).unwrap(),
        }
    }
}

/// Batches of any size through `execute_with`, or as digests where the step allows.
fn by_batches<const DIGESTS: bool>(
    simulation: &mut Simulation,
    run: &mut Run<'_>,
    stream: &Stream,
    random: &mut Random,
) {
    let (mut digester, mut lengths) = (Digester::new(100_000).unwrap(), Vec::new());
    for ops in stream.program.blocks() {
        simulation.register_block(ops).unwrap();
        digester.register_block(ops).unwrap();
        lengths.push(instructions(ops));
    }
    let mut rest = &stream.executions[..];
    while !rest.is_empty() {
        let most = random.pick(&[3, 40, 400]);
        let part = rest.split_off(..rest.len().min(1 + random.below(most) as usize)).unwrap();
        let ids: Vec<_> = part.iter().map(|each| each.id).collect();
        let addresses: Vec<_> = part.iter().flat_map(|each| &each.addresses).copied().collect();
        let batch = Batch::new(&ids, &addresses, part[part.len() - 1].next_pc);
        let length = ids.iter().map(|&id| lengths[id as usize]).sum();
        if DIGESTS && length <= simulation.step().digestible && random.percent(80) {
            digester.execute(batch).unwrap();
            simulation.take_digest(length, digester.finish().unwrap().unwrap()).unwrap();
            run.digests += 1;
        } else {
            simulation.execute_with(batch, |simulation| run.answer(simulation).map(drop)).unwrap();
        }
    }
}

/// Returns the run op by op, with the digests that the other ways took.
fn assert_ways_agree<'a>(
    stream: &Stream,
    to_load: &'a [Vec<u8>],
    new: impl Fn() -> Simulation,
    result: impl Fn(&Simulation) -> String,
) -> Run<'a> {
    let ways: [Way; 5] = [by_op, by_shortcut, by_slices, by_batches::<false>, by_batches::<true>];
    let [(expected, mut first), others @ ..] = ways.map(|way| {
        let mut run = Run { lists: Vec::new(), saved: Vec::new(), to_load, digests: 0 };
        let mut simulation = new();
        way(&mut simulation, &mut run, stream, &mut Random(stream.ops.len() as u64));
        run.answer_all(&mut simulation);
        (result(&simulation), run)
    });
    for (way, (found, run)) in ["the shortcut", "slices", "blocks", "digests"].iter().zip(others) {
        assert!(found == expected, "the results differ by {way}");
        assert!(run.lists == first.lists, "the lists differ by {way}");
        assert!(run.saved == first.saved, "the checkpoints differ by {way}");
        first.digests += run.digests;
    }
    first
}

fn estimate(simulation: &Simulation) -> String {
    every_bit(&simulation.estimate().unwrap())
}

/// A stream, a preset and settings.
fn any_run(random: &mut Random) -> (Stream, &'static str, String) {
    let stream = Stream::new(random.pick(&Style::ALL), random.below(1000), 4000);
    let settings = format!(
        "timing={} units=7 unit_size={} detailed_warmup={} length={} branch.predictor={} \
         branch.history=8",
        random.pick(&["model", "host"]),
        random.pick(&[23, 100]),
        random.pick(&[0, 1, 130]),
        instructions(&stream.ops),
        random.pick(&["gshare", "bimodal", "tage"]),
    );
    (stream, random.pick(&["ooo4", "inorder", "modern", "simplescalar"]), settings)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn reverse_warm_up_is_the_same_every_way(seed: u64) {
        let random = &mut Random(seed);
        let (stream, preset, settings) = any_run(random);
        let tail = random.pick(&["", "warming.percent=30", "length=0"]);
        let config = config(preset, &format!("{settings} warming.method=reverse {tail}"));
        assert_ways_agree(&stream, &[], || Simulation::new(&config).unwrap(), estimate);
    }

    #[test]
    fn reuse_profiles_are_the_same_every_way(seed: u64) {
        let (stream, preset, settings) = any_run(&mut Random(seed));
        for method in ["mrrl", "blrl"] {
            let config = config(preset, &format!("{settings} warming.method={method}"));
            let new = || Simulation::planner(&config, None).unwrap();
            assert_ways_agree(&stream, &[], new, |planner| planner.plan().unwrap().to_string());
        }
    }

    #[test]
    fn saving_and_loading_checkpoints_are_the_same_every_way(seed: u64) {
        let (stream, preset, settings) = any_run(&mut Random(seed));
        let new = |more| {
            let lru = "l2.policy=lru l3.policy=lru";
            Simulation::new(&config(preset, &format!("{settings} {lru} {more}"))).unwrap()
        };
        let saved = assert_ways_agree(&stream, &[], || new("checkpoint.save=true"), estimate).saved;
        prop_assert_eq!(saved.len(), 7);
        assert_ways_agree(&stream, &saved, || new("warming.method=checkpoints"), estimate);
    }

    /// The first gap fills the log of branches, so later tails have a part with lines alone.
    #[test]
    fn digests_leave_the_log_as_their_ops_do(seed: u64) {
        let random = &mut Random(seed);
        let style = Style { block_length: 2, heap_bytes: 16 << 10, cisc: true, ..Style::INTEGER };
        let stream = Stream::new(style, seed, 24_000);
        let length = instructions(&stream.ops);
        let plan = plan(&[1, 2, 3, 4].map(|unit| unit * length / 4 - 200), 200, 10, length);
        let settings = format!(
            "warming.method=reverse warming.log_entries=1500 timing={} l1i.size=1K l1d.size={} \
             l1d.write_back=true l1d.write_allocate=true l2.size=8K dtlb.entries=4 \
             warming.recent_uses=200 l3.size=32K",
            random.pick(&["model", "host"]),
            random.pick(&["1K", "32K"]),
        );
        let new = || Simulation::with_plan(&config("ooo4", &settings), &plan).unwrap();
        prop_assert!(assert_ways_agree(&stream, &[], new, estimate).digests > 10);
    }
}

#[test]
fn a_digest_is_refused_where_the_step_needs_ops() {
    let config = config("ooo4", "warming.method=reverse warming.percent=100");
    let simulation = &mut Simulation::with_plan(&config, &plan(&[50], 1, 0, 51)).unwrap();
    assert_refused(simulation, ErrorKind::OutOfOrder, "takes 0", |it| it.take_digest(1, &[]));
}

#[test]
fn there_is_no_digest_of_an_empty_stretch_or_of_one_with_too_many_uses() {
    let mut digester = Digester::new(3).unwrap();
    digester.register_block(&[load(0)]).unwrap();
    for (lines, has_digest) in [(0, false), (3, true), (4, false), (1, true)] {
        let addresses: Vec<_> = (0..lines).map(|line| 64 * line).collect();
        digester.execute(Batch::new(&vec![0; addresses.len()], &addresses, 0)).unwrap();
        assert_eq!(digester.finish().unwrap().is_some(), has_digest, "{lines} lines");
    }
}
