//! The traces of the 2025 Championship Branch Prediction, and of the first Championship Value
//! Prediction (CVP-1), from which they descend: AArch64, in records of varying size.
//!
//! An instruction is one op, and a pair or a vector is one access. An `Alu` op is added for the
//! update of a base register, which does not wait for memory, and for results beyond two. Sources
//! beyond four are dropped.

use super::blocks::{Blocks, push_access};
use super::registers;
use crate::input::Input;
use skipstone_files::Result;
use skipstone_kernel::{Class, Op};

const LENGTH: u8 = 4;
const VECTORS: std::ops::Range<u8> = 32..64;
const LINK_REGISTER: u8 = 30;
const ZERO_REGISTER: u8 = 65;
/// With 255 inputs and as many vector outputs.
const LONGEST_RECORD: usize = 22 + 255 * 18;

/// The farthest that an indexed access moves its base register.
const LONGEST_STEP: u64 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Cbp2025,
    /// Without classes for calls and returns, and without the flags of an access.
    Cvp1,
}

struct Record<'a> {
    /// With its address or outcome, but without registers.
    op: Op,
    access_bytes: u8,
    updates_base: bool,
    has_offset_register: bool,
    /// A store has its base, any offset, and then its data.
    inputs: &'a [u8],
    outputs: &'a [u8],
}

enum Fault {
    Cut,
    Invalid(&'static str),
}

/// What is left of the bytes in which a record begins.
struct Fields<'a>(&'a [u8]);

type Field<T> = std::result::Result<T, Fault>;

impl<'a> Fields<'a> {
    fn bytes(&mut self, count: usize) -> Field<&'a [u8]> {
        self.0.split_off(..count).ok_or(Fault::Cut)
    }

    fn byte(&mut self) -> Field<u8> {
        self.bytes(1).map(|bytes| bytes[0])
    }

    fn address(&mut self) -> Field<u64> {
        self.bytes(8).map(|bytes| u64::from_le_bytes(bytes.as_chunks().0[0]))
    }

    fn flag(&mut self) -> Field<bool> {
        match self.byte()? {
            flag @ (0 | 1) => Ok(flag == 1),
            _ => Err(Fault::Invalid("a flag that is neither 0 nor 1")),
        }
    }

    fn registers(&mut self) -> Field<&'a [u8]> {
        let count = self.byte()?;
        match self.bytes(count.into())? {
            list if list.iter().all(|&register| register <= ZERO_REGISTER) => Ok(list),
            _ => Err(Fault::Invalid("a register above 65")),
        }
    }

    fn record(&mut self, dialect: Dialect) -> Field<Record<'a>> {
        let is_cbp = dialect == Dialect::Cbp2025;
        let pc = self.address()?;
        let class = match self.byte()? {
            0 => Class::Alu,
            1 => Class::Load,
            2 => Class::Store,
            3 => Class::Branch,
            4 => Class::Jump,
            5 => Class::IndirectJump,
            6 => Class::FloatAdd,
            7 => Class::Multiply,
            9 if is_cbp => Class::Call,
            10 if is_cbp => Class::IndirectCall,
            11 if is_cbp => Class::Return,
            _ => return Err(Fault::Invalid("an unknown class of instruction")),
        };
        let mut op = Op::new(class, pc, LENGTH);
        let (mut access_bytes, mut updates_base) = (0, false);
        if class.is_memory() {
            (op.address, access_bytes, updates_base) =
                (self.address()?, self.byte()?, is_cbp && self.flag()?);
        } else if class.is_control() && self.flag()? {
            op = op.with_target(self.address()?);
        } else {
            op.address = pc.wrapping_add(LENGTH.into());
        }
        let has_offset_register = is_cbp && class == Class::Store && self.flag()?;
        let (inputs, outputs) = (self.registers()?, self.registers()?);
        let values = self.bytes(outputs.iter().map(value_bytes).sum())?;
        let mut record =
            Record { op, access_bytes, updates_base, has_offset_register, inputs, outputs };
        if !is_cbp {
            record.infer_from_registers(values);
        }
        Ok(record)
    }
}

fn value_bytes(register: &u8) -> usize {
    if VECTORS.contains(register) { 16 } else { 8 }
}

impl Dialect {
    /// The dialects agree up to the first access, so the one that reads further is the one that fits.
    pub(crate) fn fits(self, head: &[u8]) -> bool {
        let scores = [Self::Cbp2025, Self::Cvp1].map(|dialect| dialect.score(head));
        self.score(head).is_some_and(|own| scores.iter().all(|&score| score <= Some(own)))
    }

    /// How many records of the head are where the one before leads, if most are.
    fn score(self, head: &[u8]) -> Option<u32> {
        let (mut fields, mut next_pc, mut records, mut in_place) = (Fields(head), None, 0, 0);
        let mut is_whole = true;
        while is_whole && !fields.0.is_empty() {
            match fields.record(self) {
                Ok(Record { op, .. }) => {
                    (records, in_place) =
                        (records + 1, in_place + u32::from(next_pc == Some(op.pc)));
                    let after = op.pc.wrapping_add(LENGTH.into());
                    next_pc = Some(if op.is_taken() { op.address } else { after });
                }
                Err(_) => is_whole = false,
            }
        }
        ((is_whole && records == 1) || (in_place != 0 && 2 * in_place >= records))
            .then_some(in_place)
    }

    pub(super) fn read(self, input: &mut Input, blocks: &mut Blocks<'_>) -> Result<()> {
        let name = if self == Self::Cvp1 { "CVP-1" } else { "CBP2025" };
        let (mut ops, mut offset) = (Vec::new(), 0);
        for number in 1u64.. {
            let ahead = input.peek(LONGEST_RECORD)?;
            let mut fields = Fields(ahead);
            ops.clear();
            match fields.record(self) {
                Ok(record) => record.lower(&mut ops),
                Err(_) if ahead.is_empty() => break,
                Err(fault) => {
                    return Err(input.error(match fault {
                    Fault::Cut => format!("is truncated: it ends inside record {number}"),
                    Fault::Invalid(fault) => format!(
                        "is damaged, or not a {name} trace: record {number}, at byte {offset}, has {fault}"
                    ),
                }));
                }
            }
            blocks.add(&ops)?;
            let bytes = ahead.len() - fields.0.len();
            input.consume(bytes);
            offset += bytes as u64;
            if blocks.is_satisfied {
                break;
            }
        }
        Ok(())
    }
}

/// Our number for a register. Nothing waits for the zero register.
fn ours(&register: &u8) -> u8 {
    if register == ZERO_REGISTER { 0 } else { register + 1 }
}

impl Record<'_> {
    /// Adds what CVP-1 leaves unsaid, given the values of the outputs.
    fn infer_from_registers(&mut self, mut values: &[u8]) {
        let Self { op, inputs, outputs, .. } = *self;
        let links = outputs.contains(&LINK_REGISTER);
        self.op.class = match op.class {
            Class::Jump if links => Class::Call,
            Class::IndirectJump if links => Class::IndirectCall,
            Class::IndirectJump if inputs == [LINK_REGISTER] => Class::Return,
            class => class,
        };
        // A load may also overwrite its base with data, which is seldom an address so near.
        let can_update = op.class == Class::Store || (op.class == Class::Load && outputs.len() > 1);
        self.updates_base = can_update
            && outputs.iter().any(|output| {
                let value = values.split_off(..value_bytes(output)).and_then(<[u8]>::first_chunk);
                let is_near =
                    |&value| u64::from_le_bytes(value).abs_diff(op.address) <= LONGEST_STEP;
                inputs.contains(output) && value.is_some_and(is_near)
            });
        if op.class == Class::Load {
            // The size is that of one register.
            let loaded = outputs.len() - usize::from(self.updates_base);
            self.access_bytes = self.access_bytes.saturating_mul(loaded.max(1) as u8);
        }
    }

    fn lower(&self, ops: &mut Vec<Op>) {
        let Self { op, inputs, outputs, .. } = *self;
        let base = outputs.iter().find(|output| self.updates_base && inputs.contains(output));
        let results = outputs.iter().filter(|&output| Some(output) != base).map(ours);
        let mut results = results.filter(|&result| result != 0);
        let mut next_two = || registers(results.by_ref());
        let mut sources = registers(inputs.iter().map(ours));
        let address_count = 1 + usize::from(self.has_offset_register);
        let (address, data) = inputs.split_at(address_count.min(inputs.len()));
        if op.class == Class::Store {
            let [b, c, d] = registers(address.iter().chain(data.iter().skip(1)).map(ours));
            sources = [data.first().map_or(0, ours), b, c, d];
        }
        let op = op.with_registers(sources, next_two());
        if op.class.is_memory() {
            push_access(ops, op, self.access_bytes.max(1).into());
        } else {
            ops.push(op);
        }
        let alu =
            |sources, results| Op::new(Class::Alu, op.pc, LENGTH).with_registers(sources, results);
        while !op.class.is_control()
            && let more @ [1..=u8::MAX, _] = next_two()
        {
            ops.push(alu([op.destinations[0], 0, 0, 0], more));
        }
        ops.extend(base.map(|base| alu([ours(base), 0, 0, 0], [ours(base), 0])));
    }
}
