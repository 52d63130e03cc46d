//! The digest after each chunk: its layout, and that it stands in for the chunk.

use crate::common::{Execution, Style};
use crate::seeking::Watched;
use crate::stream::Stream;
use skipstone_kernel::{Class, Config, Op, Simulation};
use skipstone_trace::{Demand, Error, Sink, Trace};
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

/// Takes every chunk as a digest, and keeps the numbers in each.
#[derive(Default)]
struct Digests(Vec<Vec<u64>>);

impl Sink for Digests {
    fn define(&mut self, _: &[Op]) -> Result<(), Error> {
        Ok(())
    }

    fn execute(&mut self, _: &[u32], _: &[u64], _: u64) -> Result<(), Error> {
        Err(Error::new("a chunk has no digest"))
    }

    fn instructions(&self) -> u64 {
        0
    }

    fn demand(&self) -> Demand {
        Demand::Digests(u64::MAX)
    }

    fn take_digest(&mut self, _: u64, digest: &[u8]) -> Result<(), Error> {
        let number =
            |bytes: &[u8]| bytes.iter().rfold(0, |sum, byte| sum << 7 | u64::from(byte & 127));
        self.0.push(digest.split_inclusive(|&byte| byte < 128).map(number).collect());
        Ok(())
    }
}

/// The numbers that `docs/layouts/traces.md` gives a chunk's digest.
fn documented(stream: &Stream, chunk: &[Execution]) -> Vec<u64> {
    let lines =
        |first: u64, bytes: u8| first / 64..=first.saturating_add(u64::from(bytes) - 1) / 64;
    let (mut code, mut data) = (Vec::new(), Vec::new());
    for execution in chunk {
        let ops = &stream.blocks[execution.id as usize];
        let instructions = ops.iter().filter(|op| !op.continues());
        code.extend(instructions.flat_map(|op| lines(op.pc, op.length)).map(|line| 2 * line));
        for (op, &address) in ops.iter().filter(|op| op.class.is_memory()).zip(&execution.addresses)
        {
            let store = u64::from(op.class == Class::Store);
            data.extend(lines(address, op.size).map(|line| 2 * line + store));
        }
    }
    code.dedup();
    let mut numbers = vec![code[0] / 2, code[code.len() - 1] / 2];
    for uses in [code, data] {
        let mut ages = BTreeMap::new();
        for (age, &key) in (0..).zip(uses.iter().rev()) {
            ages.entry(key).or_insert(age);
        }
        numbers.extend([uses.len() as u64, ages.len() as u64]);
        let mut last = 0;
        for (key, age) in ages {
            numbers.extend([key - std::mem::replace(&mut last, key), age]);
        }
    }
    numbers
}

/// For a stream whose chunks end only where execution did not go to the next block.
#[track_caller]
pub fn assert_digests_as_documented(path: &Path, stream: &Stream, chunks: usize) {
    let joined =
        |last: &Execution, next: &Execution| last.next_pc == stream.blocks[next.id as usize][0].pc;
    let expected: Vec<_> =
        stream.executions.chunk_by(joined).map(|chunk| documented(stream, chunk)).collect();
    let mut found = Digests::default();
    Trace::open(path).unwrap().stream(&mut found).unwrap();
    assert_eq!(found.0.len(), chunks);
    assert!(found.0 == expected, "the digests differ");
}

fn in_chunks(style: Style, chunks: usize, blocks: usize) -> Stream {
    let mut stream = Stream::generate(style, chunks * blocks);
    stream.executions.chunks_mut(blocks).for_each(|chunk| chunk[blocks - 1].next_pc = 0);
    stream
}

#[test]
fn digests_list_the_last_use_of_every_line() {
    for style in Style::ALL {
        let stream = in_chunks(style, 3, 5000);
        assert_digests_as_documented(&stream.record(1), &stream, 3);
    }
}

/// The first gap fills the log of branches, so later tails have a part that takes digests.
fn digestible() -> (Stream, Config) {
    let stream = in_chunks(Style { heap_bytes: 16 << 10, ..Style::MIXED }, 100, 500);
    let mut config = Config::default();
    for (key, value) in [
        ("warming.method", "reverse"),
        ("warming.log_entries", "2000"),
        ("sampling.units", "4"),
        ("sampling.length", &stream.instructions().to_string()),
        ("l1i.size", "2K"),
        ("l1d.size", "8K"),
    ] {
        config.set(key, value).unwrap();
    }
    (stream, config)
}

#[test]
fn a_simulation_that_takes_digests_equals_one_fed_directly() {
    let (stream, config) = digestible();
    let (mut direct, mut digesting) = (Simulation::new(&config).unwrap(), Watched::new(&config));
    stream.send(&mut direct, 2);
    Trace::open(&stream.record(1)).unwrap().stream(&mut digesting).unwrap();
    assert!(digesting.digests.len() > 20, "only {} digests", digesting.digests.len());
    let [expected, found] =
        [direct, digesting.simulation].map(|each| format!("{:?}", each.estimate().unwrap()));
    assert!(found == expected);
}

#[test]
fn a_damaged_digest_is_caught_before_it_is_taken() {
    let (stream, config) = digestible();
    let (path, mut whole, mut damaged) =
        (stream.record(1), Watched::new(&config), Watched::new(&config));
    Trace::open(&path).unwrap().stream(&mut whole).unwrap();
    let (mut bytes, digest) = (fs::read(&path).unwrap(), &whole.digests[5]);
    let start = bytes.windows(digest.len()).position(|window| window == digest).unwrap();
    bytes[start + digest.len() - 1] ^= 1;
    fs::write(&path, bytes).unwrap();
    let error = Trace::open(&path).unwrap().stream(&mut damaged).unwrap_err().to_string();
    assert!(error.contains("is corrupt") && error.contains("fails its checksum"), "{error}");
    assert_eq!(damaged.digests.len(), 5);
}
