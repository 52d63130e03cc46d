//! Traces with blocks that are outside their stream.

use crate::common::{Random, Style};
use crate::fixture::executions;
use crate::stream::Stream;
use skipstone_kernel::Op;
use skipstone_trace::{Error, Recorder, Sink, Trace};
use std::path::Path;
use tempfile::NamedTempFile;

/// The stream, and what is outside it.
#[derive(Default)]
struct Divided([Stream; 2]);

impl Divided {
    fn read(path: &Path) -> Self {
        let mut found = Self::default();
        Trace::open(path).unwrap().stream(&mut found).unwrap();
        found
    }
}

impl Sink for Divided {
    fn define(&mut self, ops: &[Op]) -> Result<(), Error> {
        self.0.iter_mut().try_for_each(|part| part.define(ops))
    }

    fn execute(&mut self, ids: &[u32], addresses: &[u64], next_pc: u64) -> Result<(), Error> {
        self.0[0].execute(ids, addresses, next_pc)
    }

    fn warm_up(&mut self, ids: &[u32], addresses: &[u64], next_pc: u64) -> Result<(), Error> {
        self.0[1].execute(ids, addresses, next_pc)
    }

    fn instructions(&self) -> u64 {
        self.0[0].instructions()
    }
}

#[test]
fn stretches_of_any_length_come_back_on_their_side() {
    let (whole, path) = (Stream::generate(Style::MIXED, 90_000), NamedTempFile::new().unwrap());
    let (mut recorder, mut sent) = (Recorder::create(path.path()).unwrap(), Divided::default());
    for sink in [&mut recorder as &mut dyn Sink, &mut sent] {
        whole.blocks.iter().for_each(|ops| sink.define(ops).unwrap());
        let (mut random, mut is_outside) = (Random(1), true);
        for (index, each) in whole.executions.iter().enumerate() {
            // The first chunk is all outside, and the last block is inside.
            is_outside ^= index > 40_000 && random.below(4) == 0;
            match is_outside && index + 1 != whole.executions.len() {
                true => sink.warm_up(&[each.id], &each.addresses, each.next_pc).unwrap(),
                false => sink.execute(&[each.id], &each.addresses, each.next_pc).unwrap(),
            }
        }
    }
    recorder.finish(&[]).unwrap();
    assert!(Divided::read(path.path()).0 == sent.0);
}

#[test]
fn the_version_4_fixture_has_its_known_content() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sks/fixtures/v4.sks");
    let [inside, outside] = Divided::read(Path::new(path)).0;
    assert_eq!(outside.executions, executions()[..3]);
    assert_eq!(inside.executions, executions()[3..6]);
}
