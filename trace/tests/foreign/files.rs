//! Writers of each format, and a reader that spells a trace out instruction by instruction.

use crate::common::{Program, Style};
use crate::stream::Stream;
use skipstone_kernel::{Class, Op};
use skipstone_trace::{AnyTrace, Content, Error, Format};
use tempfile::NamedTempFile;

pub struct Reading {
    /// The ops of each, with their addresses and outcomes.
    pub instructions: Vec<Vec<Op>>,
    pub content: Content,
    pub warnings: Vec<String>,
}

pub fn read_as(format: Option<Format>, bytes: impl AsRef<[u8]>) -> Result<Reading, Error> {
    let (file, mut stream) = (NamedTempFile::new().unwrap(), Stream::default());
    std::fs::write(&file, bytes).unwrap();
    let (content, warnings) = match AnyTrace::open(file.path(), format)? {
        AnyTrace::Own(trace) => (trace.content(), trace.stream(&mut stream)?),
        AnyTrace::Foreign(trace) => (trace.content(), trace.stream(&mut stream)?),
    };
    // The kernel must accept every block.
    stream.recorder(file.path(), 1);
    let mut ops = Vec::new();
    for execution in &stream.executions {
        let (mut addresses, next_pc) = (execution.addresses.iter(), execution.next_pc);
        ops.extend(
            stream.blocks[execution.id as usize]
                .iter()
                .map(|fixed| {
                    let op = Op::new(fixed.class, fixed.pc, fixed.length);
                    let op = op.with_registers(fixed.sources, fixed.destinations);
                    match fixed.class {
                        Class::Load | Class::Store => {
                            op.with_access(*addresses.next().unwrap(), fixed.size)
                        }
                        Class::Branch if next_pc == op.pc + u64::from(op.length) => op,
                        class if class.is_control() => op.with_target(next_pc),
                        _ => op,
                    }
                })
                .zip(stream.blocks[execution.id as usize].iter().map(Op::continues)),
        );
    }
    let instructions = ops.split_inclusive(|(_, continues)| !continues);
    let instructions = instructions.map(|ops| ops.iter().map(|pair| pair.0).collect()).collect();
    Ok(Reading { instructions, content, warnings })
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>) -> Vec<Vec<Op>> {
    read_as(None, bytes).unwrap().instructions
}

#[track_caller]
pub fn assert_refused(format: Option<Format>, bytes: impl AsRef<[u8]>, cause: &str) {
    let message = read_as(format, bytes).err().expect("it was read").to_string();
    assert!(message.contains(cause), "'{message}' lacks '{cause}'");
}

/// What every format can say of an instruction.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub pc: u64,
    pub loads: Vec<u64>,
    pub stores: Vec<u64>,
    /// Its kind, and whether it was taken.
    pub branch: Option<(Class, bool)>,
}

impl Step {
    pub fn of(ops: &[Op]) -> Self {
        let addresses =
            |class| ops.iter().filter(|op| op.class == class).map(|op| op.address).collect();
        let last = ops[ops.len() - 1];
        let branch = last.class.is_control().then_some((last.class, last.is_taken()));
        Self { pc: last.pc, loads: addresses(Class::Load), stores: addresses(Class::Store), branch }
    }
}

/// The ops of each instruction of a generated program.
pub fn program(instructions: usize) -> Vec<Vec<Op>> {
    let ops = Program::new(Style::MIXED, 1).ops(instructions);
    ops.split_inclusive(|op| !op.continues()).map(<[Op]>::to_vec).collect()
}

/// A ChampSim record, field by field.
#[derive(Clone, Default)]
pub struct Record {
    pub pc: u64,
    pub flags: [u8; 2],
    pub destinations: Vec<u8>,
    pub sources: Vec<u8>,
    pub stores: Vec<u64>,
    pub loads: Vec<u64>,
}

impl Record {
    /// With the registers that Pin shows for each kind of branch.
    pub fn of(step: &Step) -> Self {
        let (destinations, sources): (&[u8], &[u8]) = match step.branch.map(|branch| branch.0) {
            Some(Class::Branch) => (&[26], &[26, 25]),
            Some(Class::Jump) => (&[26], &[26]),
            Some(Class::IndirectJump) => (&[26], &[10]),
            Some(Class::Call) => (&[26, 6], &[26, 6]),
            Some(Class::IndirectCall) => (&[26, 6], &[10, 26, 6]),
            Some(_) => (&[26, 6], &[6]),
            None => (&[3], &[4]),
        };
        Self {
            pc: step.pc,
            flags: step.branch.map_or([0; 2], |(_, taken)| [1, taken.into()]),
            destinations: destinations.into(),
            sources: sources.into(),
            stores: step.stores.clone(),
            loads: step.loads.clone(),
        }
    }

    /// CloudSuite's layout for a size of 96, and else the standard one, padded.
    pub fn bytes(&self, size: usize) -> Vec<u8> {
        let [sources, stores, loads] = if size == 96 { [14, 24, 56] } else { [12, 16, 32] };
        let words = |list: &[u64]| list.iter().flat_map(|word| word.to_le_bytes()).collect();
        let mut bytes = vec![0; size];
        for (offset, field) in [
            (0, words(&[self.pc])),
            (8, self.flags.to_vec()),
            (10, self.destinations.clone()),
            (sources, self.sources.clone()),
            (stores, words(&self.stores)),
            (loads, words(&self.loads)),
        ] {
            bytes[offset..][..field.len()].copy_from_slice(&field);
        }
        bytes
    }
}

pub fn champsim(instructions: usize, size: usize) -> Vec<u8> {
    program(instructions).iter().flat_map(|ops| Record::of(&Step::of(ops)).bytes(size)).collect()
}

/// A CBP2025 record. `middle` is what follows the class for an access or a branch.
pub fn cbp_record(pc: u64, class: u8, middle: &[&[u8]], inputs: &[u8], outputs: &[u8]) -> Vec<u8> {
    let mut bytes = [&pc.to_le_bytes()[..], &[class], &middle.concat()].concat();
    for list in [inputs, outputs] {
        bytes.push(list.len() as u8);
        bytes.extend(list);
    }
    for output in outputs {
        bytes.extend(vec![0xee; if (32..=63).contains(output) { 16 } else { 8 }]);
    }
    bytes
}

/// Straight-line code in records of 21 bytes.
pub fn cbp(instructions: u64) -> Vec<u8> {
    (0..instructions).flat_map(|n| cbp_record(0x4000 + 4 * n, 0, &[], &[1], &[2])).collect()
}

/// A line for each fetch, load and store, which `line` is given as 0, 1 and 2.
pub fn text(instructions: usize, line: impl Fn(usize, u64, u8) -> String) -> String {
    let lines = |ops: &Vec<Op>| {
        let accesses = ops.iter().filter(|op| op.class.is_memory());
        let accesses =
            accesses.map(|op| line(1 + usize::from(op.class == Class::Store), op.address, op.size));
        line(0, ops[0].pc, ops[0].length) + &accesses.collect::<String>()
    };
    program(instructions).iter().map(lines).collect()
}

pub fn lackey(instructions: usize) -> String {
    let line = |kind, address, size| format!("{} {address:08x},{size}\n", ["I ", " L", " S"][kind]);
    format!("==7== Lackey\n==7== \n{}==7== \n", text(instructions, line))
}

pub fn din(instructions: usize) -> String {
    text(instructions, |kind, address, _| format!("{} {address:x}\n", [2, 0, 1][kind]))
}
