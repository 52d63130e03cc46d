//! Every way in gives the vectors that the definition gives.

use crate::common::{Program, Style};
use skipstone_kernel::{Batch, Class, Config, Op, Simulation};
use std::collections::{BTreeMap, HashMap};

type Vectors = Vec<Vec<(u64, u64)>>;

fn by_definition(ops: &[Op], interval: usize) -> Vectors {
    let (mut ids, mut last, mut leader, mut stream) = (HashMap::new(), None::<&Op>, 0, Vec::new());
    for op in ops.iter().filter(|op| !op.continues()) {
        if last
            .is_none_or(|last| last.class.is_control() || last.pc + u64::from(last.length) != op.pc)
        {
            leader = op.pc;
        }
        let next = ids.len() as u64 + 1;
        stream.push(*ids.entry(leader).or_insert(next));
        last = Some(op);
    }
    let count = |ids: &[u64]| {
        let mut counts = BTreeMap::new();
        ids.iter().for_each(|&id| *counts.entry(id).or_insert(0) += 1);
        counts.into_iter().collect()
    };
    stream.chunks_exact(interval).map(count).collect()
}

/// Cuts the stream into blocks of up to `longest` instructions, registered as they come, and executes
/// `batch` at a time. With `mixes`, every third batch goes op by op.
fn by_blocks(ops: &[Op], interval: usize, longest: usize, batch: usize, mixes: bool) -> Vectors {
    let mut config = Config::default();
    config.set("simpoint.interval", &interval.to_string()).unwrap();
    let (mut collector, mut ids) = (Simulation::collector(&config).unwrap(), HashMap::new());
    let (mut length, mut vectors) = (0, Vec::new());
    let blocks = Vec::from_iter(ops.chunk_by(|op, next| {
        length += usize::from(!op.continues());
        let follows = !op.class.is_control() && next.pc == op.pc + u64::from(op.length);
        let goes_on = op.continues() || (follows && length < longest);
        length *= usize::from(goes_on);
        goes_on
    }));
    for (index, blocks) in blocks.chunks(batch).enumerate() {
        let ops = blocks.concat();
        if mixes && index % 3 == 0 {
            collector.retire_all(&ops).unwrap();
        } else {
            let executed = Vec::from_iter(blocks.iter().map(|block| {
                let known = ids.entry((block[0].pc, block.len()));
                *known.or_insert_with(|| collector.register_block(block).unwrap())
            }));
            let addresses = vec![0; ops.iter().filter(|op| op.class.is_memory()).count()];
            collector.execute(Batch::new(&executed, &addresses, 0)).unwrap();
        }
        collector.take_vectors(|vector| vectors.push(vector.to_vec())).unwrap();
    }
    vectors
}

#[test]
fn ops_and_blocks_of_any_size_give_the_same_vectors() {
    for style in [Style::BRANCHY, Style::STREAMING] {
        let ops = Program::new(style, 1).ops(10_000);
        for interval in [1, 7, 1000, 9999, 10_000, 10_001] {
            let expected = by_definition(&ops, interval);
            assert_eq!(expected.len(), 10_000 / interval);
            for (longest, batch, mixes) in [
                (1, 1 << 20, true),
                (100, 1 << 20, false),
                (100, 1, false),
                (3, 17, false),
                (2, 5, true),
            ] {
                assert!(by_blocks(&ops, interval, longest, batch, mixes) == expected, "{interval}");
            }
        }
    }
}

#[test]
fn an_untaken_branch_a_repeat_and_a_gap_each_start_a_block() {
    let classes =
        [Class::Alu, Class::Branch, Class::Alu, Class::Alu, Class::Alu, Class::Alu, Class::Alu];
    let ops =
        classes.into_iter().zip([0, 4, 8, 12, 12, 12, 40]).map(|(class, pc)| Op::new(class, pc, 4));
    let ops = Vec::from_iter(ops);
    for mixes in [false, true] {
        assert_eq!(by_blocks(&ops, 7, 9, 9, mixes), [[(1, 2), (2, 2), (3, 2), (4, 1)]]);
    }
}
