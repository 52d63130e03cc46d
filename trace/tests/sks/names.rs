//! The names of functions in a trace.

use skipstone_kernel::{Function, Op};
use skipstone_trace::{Error, Sink, Trace};

#[derive(Default)]
struct Names {
    functions: Vec<Function>,
    lengths: Vec<u64>,
    instructions: u64,
}

impl Sink for Names {
    fn define(&mut self, ops: &[Op]) -> Result<(), Error> {
        self.lengths.push(ops.iter().filter(|op| !op.continues()).count() as u64);
        Ok(())
    }

    fn name(&mut self, function: &Function) -> Result<(), Error> {
        self.functions.push(function.clone());
        Ok(())
    }

    fn execute(&mut self, ids: &[u32], _: &[u64], _: u64) -> Result<(), Error> {
        self.instructions += ids.iter().map(|&id| self.lengths[id as usize]).sum::<u64>();
        Ok(())
    }

    fn instructions(&self) -> u64 {
        self.instructions
    }
}

/// It is of a program of 23 bytes that calls a function of 2 three times. `nm` gave the addresses.
#[test]
fn the_version_5_fixture_has_its_known_content() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sks/fixtures/v5.sks");
    let mut found = Names::default();
    Trace::open(path.as_ref()).unwrap().stream(&mut found).unwrap();
    let known = [(0x40_1000..0x40_1017, "_start"), (0x40_1017..0x40_1019, "shop::total(int)")];
    let function = |(addresses, name): (_, &str)| Function {
        addresses,
        name: name.into(),
        file: "shop".into(),
    };
    assert_eq!((found.functions, found.instructions), (known.map(function).into(), 19));
}
