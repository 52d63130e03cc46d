//! Numbers AArch64 registers and lists those that an instruction's operands name.

use yaxpeax_arm::armv8::a64::Operand;

use crate::isa::registers::NONE;

const X0: u8 = 1;
const V0: u8 = 33;
pub(super) const FLAGS: u8 = 65;

/// Where 31 is the zero register, which is no register.
pub(super) const fn general(number: u16) -> u8 {
    if number < 31 { general_or_stack(number) } else { NONE }
}

const fn general_or_stack(number: u16) -> u8 {
    X0 + number as u8
}

#[derive(Default)]
pub(super) struct Operands {
    /// Outside the address, in the order of assembly language. A zero register is [`NONE`].
    pub(super) registers: Vec<u8>,
    /// How many of them make up the first operand.
    pub(super) in_first: usize,
    /// Whether the first operand is one lane of its vectors, whose others stay as they are.
    pub(super) first_is_lane: bool,
    /// As in [`Meaning`](crate::isa::risc::Meaning).
    pub(super) address: [u8; 2],
    pub(super) writeback: Option<u8>,
}

impl Operands {
    pub(super) fn of(list: &[Operand]) -> Self {
        let mut operands = Self::default();
        operands.add(list[0]);
        operands.in_first = operands.registers.len();
        operands.first_is_lane = matches!(
            list[0],
            Operand::SIMDRegisterElementsLane(..) | Operand::SIMDRegisterGroupLane(..)
        );
        list[1..].iter().for_each(|&operand| operands.add(operand));
        operands
    }

    fn add(&mut self, operand: Operand) {
        match operand {
            Operand::Register(_, number) | Operand::RegShift(.., number) => {
                self.registers.push(general(number));
            }
            Operand::RegisterOrSP(_, number) => self.registers.push(general_or_stack(number)),
            Operand::RegisterPair(_, first) => {
                self.registers.extend([first, first + 1].map(general))
            }
            Operand::SIMDRegister(_, number)
            | Operand::SIMDRegisterElements(_, number, _)
            | Operand::SIMDRegisterElementsLane(_, number, ..)
            | Operand::SIMDRegisterElementsMultipleLane(_, number, ..) => {
                self.add_vectors(number, 1)
            }
            Operand::SIMDRegisterGroup(_, first, _, count)
            | Operand::SIMDRegisterGroupLane(first, _, count, _) => self.add_vectors(first, count),
            Operand::RegRegOffset(base, index, ..) => self.set_address(base, general(index), None),
            Operand::RegPreIndex(base, _, advances) => {
                self.set_address(base, NONE, advances.then_some(NONE))
            }
            // The decoder also gives a plain base register this way.
            Operand::RegPostIndex(base, distance) => {
                self.set_address(base, NONE, (distance != 0).then_some(NONE))
            }
            Operand::RegPostIndexReg(base, distance) => {
                self.set_address(base, NONE, Some(general(distance)))
            }
            _ => {}
        }
    }

    fn add_vectors(&mut self, first: u16, count: u8) {
        self.registers.extend((0..count).map(|step| V0 + (first as u8 + step) % 32));
    }

    fn set_address(&mut self, base: u16, index: u8, writeback: Option<u8>) {
        (self.address, self.writeback) = ([general_or_stack(base), index], writeback);
    }
}
