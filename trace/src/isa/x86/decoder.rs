//! Turns an instruction's bytes into the plan that lowering follows.

use iced_x86::{
    DecoderOptions, FlowControl, Instruction as Decoded, InstructionInfo, InstructionInfoFactory,
    Mnemonic, OpAccess, UsedMemory,
};
use skipstone_kernel::Class;

use super::class::Traits;
use super::registers::{self, Operands, is_read, is_written};
use super::registers::{FLAGS, RAX, RBP, RCX, RDI, RSI, RSP};
use super::{Instruction, Order};
use crate::isa::registers::{LOADED, NONE, RESULT};

/// Decodes x86-64 instructions. Reuse one: it keeps its buffers and what it learnt of mnemonics.
pub(crate) struct Decoder {
    factory: InstructionInfoFactory,
    traits: Vec<Option<Traits>>,
}

impl Decoder {
    pub(crate) fn new() -> Self {
        let traits = vec![None; Mnemonic::values().len()];
        Self { factory: InstructionInfoFactory::new(), traits }
    }

    /// Decodes the instruction at `pc`. It is unknown unless `bytes` are exactly one instruction.
    pub(crate) fn decode(&mut self, pc: u64, bytes: &[u8]) -> Instruction {
        let mut plan = Instruction { pc, length: bytes.len() as u8, ..Instruction::default() };
        let decoded = iced_x86::Decoder::with_ip(64, bytes, pc, DecoderOptions::NONE).decode();
        if decoded.is_invalid() || decoded.len() != bytes.len() {
            return plan;
        }
        plan.is_known = true;

        let mnemonic = decoded.mnemonic();
        let traits = *self.traits[mnemonic as usize].get_or_insert_with(|| Traits::of(mnemonic));
        if traits.class == Class::Nop {
            plan.class = Class::Nop;
            plan.has_fixed_accesses = true;
            return plan;
        }

        let info = self.factory.info(&decoded);
        plan.predict_accesses(&decoded, info, traits);
        plan.set_addresses(info);
        if decoded.is_string_instruction() {
            plan.set_string(&decoded);
        } else if mnemonic == Mnemonic::Leave {
            plan.set_leave();
        } else {
            plan.set_operation(&decoded, info, traits);
        }
        plan
    }
}

impl Instruction {
    fn predict_accesses(&mut self, decoded: &Decoded, info: &InstructionInfo, traits: Traits) {
        let memory = info.used_memory();
        let is_conditional =
            |used: &UsedMemory| matches!(used.access(), OpAccess::CondRead | OpAccess::CondWrite);
        let varies = traits.accesses_vary
            || decoded.is_vsib()
            || decoded.is_privileged()
            || (decoded.has_op_mask() && !memory.is_empty())
            || memory.iter().any(is_conditional);
        // QEMU runs a locked negation as a compare-and-swap loop.
        let retries = decoded.has_lock_prefix() && decoded.mnemonic() == Mnemonic::Neg;
        let exchanges = decoded.mnemonic() == Mnemonic::Xchg && !memory.is_empty();
        self.is_atomic = decoded.has_lock_prefix() || exchanges;
        self.compares_and_swaps = traits.compares_and_swaps;
        self.always_accesses_memory = !varies && !memory.is_empty();
        self.has_fixed_accesses = !(varies || retries || traits.compares_and_swaps);
    }

    fn set_addresses(&mut self, info: &InstructionInfo) {
        let memory = info.used_memory();
        let address = |wanted: fn(OpAccess) -> bool| {
            let used = memory.iter().find(|used| wanted(used.access())).or(memory.first());
            used.map_or([NONE; 2], |used| [used.base(), used.index()].map(registers::number))
        };
        self.load_address = address(is_read);
        self.store_address = address(is_written);
    }

    /// The pointers advance after the accesses have used them, without waiting for a moved value.
    fn set_string(&mut self, decoded: &Decoded) {
        use Mnemonic::{Cmpsb, Cmpsd, Cmpsq, Cmpsw, Scasb, Scasd, Scasq, Scasw};
        use Mnemonic::{Lodsb, Lodsd, Lodsq, Lodsw, Stosb, Stosd, Stosq, Stosw};

        let repeats = decoded.has_rep_prefix() || decoded.has_repne_prefix();
        let count = if repeats { RCX } else { NONE };
        (self.load_destination, self.store_data) = (LOADED, LOADED);
        let (sources, [first, second]) = match decoded.mnemonic() {
            Lodsb | Lodsw | Lodsd | Lodsq => {
                self.load_destination = RAX;
                ([RSI, count, NONE, NONE], [RSI, count])
            }
            Stosb | Stosw | Stosd | Stosq => {
                self.store_data = RAX;
                ([RDI, count, NONE, NONE], [RDI, count])
            }
            Scasb | Scasw | Scasd | Scasq => ([LOADED, RAX, RDI, count], [RDI, FLAGS]),
            Cmpsb | Cmpsw | Cmpsd | Cmpsq => {
                self.load_address = [RSI, RDI];
                ([LOADED, RSI, RDI, count], [RDI, FLAGS])
            }
            _ => ([RSI, RDI, count, NONE], [RSI, RDI]),
        };
        self.sources = sources;
        self.destinations = [first, second, NONE, NONE];
    }

    /// `rsp` takes the old `rbp` before the load replaces it.
    fn set_leave(&mut self) {
        self.order = Order::First;
        self.sources[0] = RBP;
        self.destinations[0] = RSP;
        self.load_destination = RBP;
    }

    fn set_operation(&mut self, decoded: &Decoded, info: &InstructionInfo, traits: Traits) {
        self.class = match decoded.flow_control() {
            FlowControl::ConditionalBranch => Class::Branch,
            FlowControl::IndirectBranch => Class::IndirectJump,
            FlowControl::IndirectCall => Class::IndirectCall,
            // A return from an interrupt matches no call.
            FlowControl::Return if traits.class != Class::Return => Class::IndirectJump,
            _ => traits.class,
        };
        let loads = info.used_memory().iter().any(|used| is_read(used.access()));
        let stores = info.used_memory().iter().any(|used| is_written(used.access()));

        let mut operands = Operands::default();
        if loads {
            self.load_destination = LOADED;
            operands.sources.add(LOADED);
        }
        // A call stores a constant.
        if !self.class.is_control() {
            self.order = Order::BeforeStore;
            if stores {
                self.store_data = RESULT;
                operands.destinations.add(RESULT);
            }
        }
        operands.add_registers(decoded, info);
        operands.add_status(decoded);
        self.sources = operands.sources.0;
        self.destinations = operands.destinations.0;

        if traits.is_move
            && let Some(source) = operands.sources.at_most_one()
        {
            if stores {
                self.order = Order::AccessesOnly;
                self.store_data = source;
            } else if loads && let Some(destination) = operands.destinations.at_most_one() {
                self.order = Order::AccessesOnly;
                self.load_destination = destination;
            }
        }
    }
}
