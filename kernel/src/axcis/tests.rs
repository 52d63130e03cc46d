//! The paper's worked examples, on the inside of the compressor and the model.

use super::lanes::LANES;
use super::model::{self, Stalls};
use super::scheme::Scheme;
use super::segment::{Dependence, Kind, Tracker};
use super::table::{Builder, Table};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::op::{Class, Operands};
use crate::predictor::Verdict;
use crate::random::Random;
use crate::vector::Vectors;
use std::vec::Vec;

const MISS: Miss = Miss {
    level: Level::Memory,
    tlb: false,
    l2_transfers: 0,
    memory_transfers: 0,
    prefetched: 0,
    stride: 0,
};
const DATA: usize = 2;
const MISS_TAG: usize = 3;

/// Flags, class, whether it misses, the register read, the register written, and the address.
type Step = (Kind, Class, bool, u8, u8, u64);

fn plain(class: Class, misses: bool, source: u8, destination: u8, address: u64) -> Step {
    (Kind::default(), class, misses, source, destination, address)
}

fn take(tracker: &mut Tracker, &(flags, class, misses, source, destination, address): &Step) {
    let operands = Operands { class, sources: [source, 0, 0, 0], destinations: [destination, 0] };
    tracker.take(flags.with_type(class, misses.then_some(MISS)), &operands, address);
}

fn machine(settings: &str) -> Config {
    Config::preset("inorder").unwrap().with(settings)
}

fn table_of(steps: &[Step]) -> Table {
    let mut tracker = Tracker::new(&machine("")).unwrap();
    let mut builder = Builder::new(Scheme::None, 0).unwrap();
    for step in steps {
        take(&mut tracker, step);
        builder.take(0, &tracker);
    }
    builder.table
}

/// The delay of the last op, by cause.
fn last_delay(steps: &[Step], machine: &Config) -> Stalls {
    let mut table = table_of(steps);
    table.entries.iter_mut().rev().skip(1).for_each(|entry| entry.count = 0);
    model::time(&table, &[machine], Vectors::detect()).unwrap()[0]
}

fn effective_stalls(delay: Stalls) -> i64 {
    delay.iter().sum::<u64>() as i64 - 1
}

#[test]
fn the_dependences_are_those_of_figure_4() {
    let (a, b, c) = (0x1000, 0x2000, 0x3000);
    let mut tracker = Tracker::new(&machine("")).unwrap();
    let mut next = |step| {
        take(&mut tracker, &step);
        (tracker.dependences().to_vec(), tracker.length())
    };
    assert_eq!(next(plain(Class::Load, true, 0, 10, a)), (Vec::new(), 1));
    assert_eq!(next(plain(Class::Load, true, 0, 1, b)), (Vec::new(), 1));
    assert_eq!(next(plain(Class::Alu, false, 20, 2, 0)), (Vec::new(), 1));
    assert_eq!(next(plain(Class::Load, false, 0, 3, a + 8)), (Vec::new(), 1));
    // Instruction 5 reads the result of 4, whose line 1 is bringing.
    let line = Dependence(Dependence::LINE | 4);
    assert_eq!(next(plain(Class::Multiply, false, 3, 4, 0)), ([Dependence(1), line].into(), 4));
    // The segment of 6 reaches back to the primary miss 2.
    assert_eq!(next(plain(Class::Store, true, 4, 0, c)), ([Dependence(1)].into(), 4));
    // Neither the result of 4 nor line A can stall another consumer.
    assert_eq!(next(plain(Class::Alu, false, 3, 5, 0)), (Vec::new(), 1));
    next(plain(Class::Load, false, 0, 6, a + 16));
    assert_eq!(next(plain(Class::Alu, false, 6, 7, 0)), ([Dependence(1)].into(), 1));
}

#[test]
fn a_dependence_reaches_512_ops_and_no_further() {
    for (distance, expected) in [(512, &[Dependence(512)][..]), (513, &[])] {
        let mut steps = std::vec![plain(Class::Nop, false, 0, 0, 0); distance + 1];
        (steps[0].4, steps[distance].3) = (1, 1);
        assert_eq!(table_of(&steps).dependences, expected);
    }
}

/// Figures 6 to 8: a store that misses comes 4 ops after a load that missed, and reads the ALU op just
/// before it. The ops between have -2 stalls together, and the one tag is busy for 30 cycles.
#[test]
fn the_store_of_the_worked_example_has_2_data_stalls_and_28_for_its_tag() {
    let machine = machine("core.width=2 l1d.mshrs=1 latency.alu=3 l1d.latency=3 memory.latency=27");
    let mut steps = [
        (Kind::FIRST, Class::Load, true, 0, 1, 0x1000),
        plain(Class::Alu, false, 0, 2, 0),
        plain(Class::Load, false, 0, 3, 0x2000),
        plain(Class::Alu, false, 0, 4, 0),
        plain(Class::Store, true, 4, 0, 0x3000),
    ];
    let between = (2..5).map(|end| effective_stalls(last_delay(&steps[..end], &machine)));
    assert_eq!(between.sum::<i64>(), -2);
    let delay = last_delay(&steps, &machine);
    assert_eq!((effective_stalls(delay), delay[MISS_TAG]), (28, 29));

    steps[4].2 = false;
    let delay = last_delay(&steps, &machine);
    assert_eq!((effective_stalls(delay), delay[DATA]), (2, 3));
}

#[test]
fn control_flow_stalls_are_those_of_table_1() {
    let (penalty, memory) = (3, 200);
    for (misses, verdict, expected) in [
        (false, Verdict::Mispredict, penalty),
        (false, Verdict::Taken, 0),
        (false, Verdict::NotTaken, -1),
        (true, Verdict::Mispredict, memory + penalty),
        (true, Verdict::Taken, memory),
        (true, Verdict::NotTaken, memory - 1),
    ] {
        let flags = Kind::after(verdict).with_fetch(if misses { MISS } else { Miss::default() });
        let steps =
            [(Kind::FIRST, Class::Branch, false, 0, 0, 0), (flags, Class::Alu, false, 0, 0, 0)];
        assert_eq!(
            effective_stalls(last_delay(&steps, &machine(""))),
            expected,
            "{misses} {verdict:?}"
        );
    }
}

#[test]
fn wide_and_portable_lanes_and_a_lane_alone_agree() {
    let mut random = Random::new(&[6]);
    let mut step = |_| {
        let class = Class::ALL[random.below(12) as usize];
        let [source, destination] = [(); 2].map(|()| random.below(12) as u8);
        plain(
            class,
            class.is_memory() && random.below(3) == 0,
            source,
            destination,
            random.below(900),
        )
    };
    let table = table_of(&Vec::from_iter((0..5000).map(&mut step)));
    let machines = Vec::from_iter((1..=LANES).map(|lane| {
        let (tags, holds) = (lane * 7 % 9 + 1, lane % 3 != 0);
        machine(&std::format!("core.width={lane} l1d.mshrs={tags} pipelined.divide={holds}"))
    }));
    let time = |machines: &[&Config], vectors| model::time(&table, machines, vectors).unwrap();
    let together = time(&Vec::from_iter(&machines), Vectors::detect());
    assert_eq!(together, time(&Vec::from_iter(&machines), Vectors::PORTABLE));
    for (machine, stalls) in machines.iter().zip(together) {
        assert_eq!(time(&[machine], Vectors::detect())[0], stalls);
    }
}
