//! What the profiler measures.

use super::*;
use crate::common::{Program, Style};
use crate::naive::{Hierarchy, Predictor, Source};
use skipstone_kernel::{Batch, Class, Verdict};

fn bin(value: usize) -> String {
    let tops = (0..=16)
        .chain([20, 24, 28, 32].into_iter().cycle().zip(0..20).map(|(top, at)| top << (at / 4)));
    tops.into_iter().find(|&top| top >= value).map_or("more".into(), |top| top.to_string())
}

#[track_caller]
fn assert_distribution(measured: &HashMap<String, f64>, key: &str, values: &[usize]) {
    assert!(values.len() > 100, "{key} is hardly there");
    let mut counts = HashMap::<String, f64>::new();
    values.iter().for_each(|&value| *counts.entry(bin(value)).or_default() += 1.0);
    for (bin, count) in counts {
        let share = measured.get(&format!("{key}.{bin}")).unwrap_or(&0.0);
        // The profiler's table of stores has no ways, and forgets a few.
        let slack = if key == "memory_age" { 2e-3 } else { 1e-5 };
        assert!((share - count / values.len() as f64).abs() <= slack, "{key}.{bin} is {share}");
    }
}

#[test]
fn register_and_memory_traffic_is_what_a_search_finds() {
    let ops = Program::new(Style::MIXED, 2).ops(8000);
    let measured = numbers(&profile_of(&window(""), &ops));
    let age = |at: usize, register: u8| {
        let writer = ops[..at].iter().rposition(|op| op.destinations.contains(&register));
        if register == 0 { 0 } else { writer.map_or(usize::MAX, |writer| at - writer) }
    };
    let of = |class| (0..ops.len()).filter(|&at| ops[at].class == class).collect::<Vec<_>>();
    for (name, class, place) in
        [("alu", Class::Alu, 0), ("alu", Class::Alu, 1), ("store", Class::Store, 1)]
    {
        let ages = Vec::from_iter(of(class).iter().map(|&at| age(at, ops[at].sources[place])));
        assert_distribution(&measured, &format!("age.{name}.{}", place + 1), &ages);
    }
    let all = (0..ops.len()).flat_map(|at| ops[at].sources.map(|register| age(at, register)));
    assert_distribution(&measured, "age", &Vec::from_iter(all.filter(|&age| age != 0)));

    let (mut degrees, mut useful, mut lifetimes) = (vec![], vec![], vec![]);
    for (at, op) in ops.iter().enumerate() {
        for register in
            std::collections::BTreeSet::from(op.destinations).into_iter().filter(|&name| name != 0)
        {
            let later = &ops[at + 1..];
            let Some(end) = later.iter().position(|op| op.destinations.contains(&register)) else {
                continue;
            };
            let reads = later[..=end]
                .iter()
                .map(|op| op.sources.iter().filter(|&&name| name == register).count());
            degrees.push(reads.clone().sum());
            useful.extend(reads.clone().rposition(|reads| reads != 0).map(|last| last + 1));
            lifetimes.push(end + 1);
        }
    }
    assert_distribution(&measured, "degree_of_use", &degrees);
    assert_distribution(&measured, "useful_lifetime", &useful);
    assert_distribution(&measured, "lifetime", &lifetimes);

    let memory_age = |&at: &usize| {
        let load = &ops[at];
        let store = ops[..at]
            .iter()
            .rposition(|op| op.class == Class::Store && op.address / 8 == load.address / 8);
        let overlap = |one: &Op, other: &Op| one.address < other.address + u64::from(other.size);
        let store = store.filter(|&store| overlap(&ops[store], load) && overlap(load, &ops[store]));
        store.map_or(usize::MAX, |store| at - store)
    };
    assert_distribution(
        &measured,
        "memory_age",
        &Vec::from_iter(of(Class::Load).iter().map(memory_age)),
    );
}

#[test]
fn misses_and_predictions_are_those_of_the_naive_models() {
    let config = window(
        "l1i.size=2K l1d.size=2K l2.size=8K l3.size=32K l3.line=32 btb.entries=16 dtlb.entries=4",
    );
    let ops = Program::new(Style::BRANCHY, 1).ops(30_000);
    let measured = numbers(&profile_of(&config, &ops));
    let (mut caches, mut predictor) = (Hierarchy::new(&config), Predictor::new(&config));
    let fates =
        Vec::from_iter(ops.iter().map(|op| {
            (op, caches.retire(op), op.class.is_control().then(|| predictor.resolve(op)))
        }));
    let check = |key: &str, part: usize, whole: usize| {
        assert!(
            part != 0 && (measured[key] - part as f64 / whole as f64).abs() < 1e-6,
            "{key}: {part} of {whole}"
        );
    };
    let of = |class| fates.iter().filter(move |fate| fate.0.class == class);
    check("mix.load", of(Class::Load).count(), ops.len());
    check("ops_per_instruction", ops.len(), 30_000);
    let loads = |source| of(Class::Load).filter(|fate| fate.1.1.source >= source).count();
    check("load_misses.l1", loads(Source::L2), loads(Source::L1));
    check("load_misses.l2", loads(Source::L3), loads(Source::L2));
    check("load_misses.l3", loads(Source::Memory), loads(Source::L3));
    check(
        "load_misses.tlb",
        of(Class::Load).filter(|fate| fate.1.1.tlb_miss).count(),
        loads(Source::L1),
    );
    check(
        "fetch_misses.l1",
        fates.iter().filter(|fate| fate.1.0.source != Source::L1).count(),
        30_000,
    );
    let with = |class, verdict| of(class).filter(|fate| fate.2 == Some(verdict)).count();
    let [branches, wrong] = [of(Class::Branch).count(), with(Class::Branch, Verdict::Mispredict)];
    let [taken, misfetched] =
        [Verdict::Taken, Verdict::Misfetch].map(|verdict| with(Class::Branch, verdict));
    check("accuracy.direction", branches - wrong, branches);
    check("accuracy.branch_target", taken, taken + misfetched);
    check("taken", taken + misfetched, branches - wrong);
    for (name, class) in [
        ("jump", Class::Jump),
        ("call", Class::Call),
        ("indirect_jump", Class::IndirectJump),
        ("indirect_call", Class::IndirectCall),
        ("return", Class::Return),
    ] {
        check(&format!("accuracy.{name}"), with(class, Verdict::Taken), of(class).count());
    }
}

#[test]
fn blocks_and_single_ops_give_the_same_profile() {
    let (program, config) = (Program::new(Style::MIXED, 3), window("profile.block_ops=300"));
    let mut profiler = Simulation::profiler(&config, None).unwrap();
    program.blocks().for_each(|ops| drop(profiler.register_block(ops)));
    let mut ops = Vec::new();
    for each in program.executions().take(5000) {
        profiler.execute(Batch::new(&[each.id], &each.addresses, each.next_pc)).unwrap();
        ops.extend(program.ops_of(&each));
    }
    assert!(profiler.profile().unwrap() == profile_of(&config, &ops));
}

#[test]
fn at_its_cap_a_profiler_keeps_every_ratio_and_says_so() {
    let ops = Program::new(Style::BRANCHY, 1).ops(20_000);
    let [whole, capped] =
        ["", "limits.profile_bytes=8K"].map(|keys| profile_of(&window(keys), &ops));
    assert_eq!(numbers(&whole), numbers(&capped));
    let estimate = capped.estimate(&window("synthetic.length=10k")).unwrap();
    assert!(estimate.warnings().any(|warning| warning.contains("limits.profile_bytes")));
    assert_eq!(whole.warnings().count(), 0);
}

#[test]
fn phases_are_profiled_apart() {
    let (chain, free) = (
        Op::new(Class::Multiply, 64, 4).with_registers([1, 0, 0, 0], [1, 0]),
        Op::new(Class::Alu, 640, 4),
    );
    let phase = |op: Op, loops: usize| {
        [op, op, op, Op::new(Class::Jump, op.pc + 4, 4).with_target(op.pc)].repeat(loops)
    };
    let ops = [phase(chain, 2500), phase(free, 7500)].concat();
    let config = window("sampling.method=simpoint simpoint.interval=1000 simpoint.max_k=2");
    let mut planner = Simulation::planner(&config, None).unwrap();
    planner.retire_all(&ops).unwrap();
    let mut profiler = Simulation::profiler(&config, Some(&planner.plan().unwrap())).unwrap();
    profiler.retire_all(&ops).unwrap();
    let phased = profiler.profile().unwrap();
    assert_eq!(Vec::from_iter(phased.phases().map(|phase| phase.0)), [0.25, 0.75]);
    assert!(Profile::parse(&phased.to_string()).unwrap() == phased);
    // Mixed, the chain hides the rest.
    let (real, independent) = (
        crate::settings::cycles(&window(""), &ops) as f64 / 40e3,
        window("synthetic.blocks=false synthetic.length=40k"),
    );
    assert!(
        (cpi(&phased, &independent) - real).abs()
            < (cpi(&profile_of(&config, &ops), &independent) - real).abs()
    );
    assert_near(cpi(&phased, &window("synthetic.length=40k")), real, 0.02);
}
