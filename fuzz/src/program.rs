//! A small program that the input chooses, run round and round.

use arbitrary::{Result, Unstructured};
use skipstone_kernel::{Batch, Class, Op, Simulation};

#[derive(Default)]
pub(crate) struct Program {
    blocks: Vec<Vec<Op>>,
    ids: Vec<u32>,
    addresses: Vec<u64>,
    /// The same stream, op by op.
    pub(crate) ops: Vec<Op>,
}

/// Near the edge of a line, of a page or of memory.
fn place(input: &mut Unstructured<'_>) -> Result<u64> {
    let edge = *input.choose(&[0x1000, 0x1400, 0x4000, 0x8_0000, 0, u64::MAX - 400])?;
    Ok(edge + u64::from(input.arbitrary::<u8>()?))
}

impl Program {
    /// With so many executed blocks.
    pub(crate) fn new(input: &mut Unstructured<'_>, length: usize) -> Result<Self> {
        let (mut program, mut strides, mut pc) = (Self::default(), Vec::new(), 0x1000);
        for _ in 0..input.int_in_range(1..=8)? {
            pc = if pc > 1 << 20 || input.arbitrary()? { place(input)? } else { pc };
            let mut ops: Vec<Op> = Vec::new();
            for left in (0..input.int_in_range(1..=6)?).rev() {
                let number = input.int_in_range(0..=if left == 0 { 17 } else { 11 })?;
                let (class, bits) = (Class::from_number(number).unwrap(), input.arbitrary::<u8>()?);
                let joined = ops.last().filter(|op| op.continues());
                let op = Op::new(class, pc, joined.map_or(1 + bits % 15, |op| op.length));
                let rare = |period: u8| if bits % period < 4 { bits % period } else { 0 };
                let mut op = op.with_registers(
                    [bits % 3, bits / 3 % 4, rare(61), rare(59)],
                    [bits / 12 % 4, rare(53)],
                );
                if class.is_memory() {
                    op = op.with_access(place(input)?, input.int_in_range(1..=Op::MAX_SIZE)?);
                }
                ops.push(if left != 0 && bits > 200 { op.with_continuation() } else { op });
                pc += u64::from(op.length) * u64::from(left == 0 || bits <= 200);
            }
            strides.push(*input.choose(&[0, 8, 64, 1000, 4096, 64u64.wrapping_neg()])?);
            program.blocks.push(ops);
        }
        let mut path: Vec<u8> = input.arbitrary()?;
        path.push(0);
        let id = |step: usize| usize::from(path[step % path.len()]) % strides.len();
        for step in 0..length {
            let next = program.blocks[id(if step + 1 == length { 0 } else { step + 1 })][0].pc;
            let shift = strides[id(step)].wrapping_mul(step as u64 % 50);
            program.ids.push(id(step) as u32);
            program.ops.extend(program.blocks[id(step)].iter().map(|&op| match op.class {
                Class::Load | Class::Store => {
                    op.with_access(op.address.wrapping_add(shift), op.size)
                }
                Class::Branch if next == op.pc + u64::from(op.length) => op,
                class if class.is_control() => op.with_target(next),
                _ => op,
            }));
        }
        let accesses = program.ops.iter().filter(|op| op.class.is_memory());
        program.addresses = accesses.map(|op| op.address).collect();
        Ok(program)
    }

    pub(crate) fn execute(
        &self,
        simulation: &mut Simulation,
    ) -> std::result::Result<(), skipstone_kernel::Error> {
        self.blocks.iter().try_for_each(|ops| simulation.register_block(ops).map(drop))?;
        let next_pc = self.blocks[self.ids[0] as usize][0].pc;
        simulation.execute(Batch::new(&self.ids, &self.addresses, next_pc))
    }
}
