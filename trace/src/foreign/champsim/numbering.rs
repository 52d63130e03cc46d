//! Which registers a tracer means by the stack pointer, the flags and the instruction pointer.
//!
//! ChampSim tells the kinds of branches by three register numbers, which come from Pin. Tracers for
//! other instruction sets may use other numbers, and those three for ordinary registers. So the
//! numbers are inferred from what the branches read and write, and exchanged for ChampSim's.

use skipstone_files::champsim::{FLAGS, INSTRUCTION_POINTER, Record, STACK_POINTER, distance};
use skipstone_kernel::Class;

#[derive(Default)]
pub(super) struct Numbering {
    /// The tracer's numbers, once its branches have shown them.
    stack: Option<u8>,
    flags: Option<u8>,
    pc: Option<u8>,
    is_stack_certain: bool,
    /// For each of the tracer's numbers, ChampSim's. `None` if they are the same.
    translation: Option<[u8; 256]>,
    branches: u64,
    /// The branches whose registers do not tell their kind, or tell a kind that they cannot be.
    misfits: u64,
}

/// The register for which most records pass a test, if any does. A tie goes to `usual`.
fn commonest(
    records: &[Record<'_>],
    usual: u8,
    test: impl Fn(&Record<'_>, u8) -> bool,
) -> Option<u8> {
    let mut counts = [0u32; 256];
    for record in records {
        for &register in record.destinations.iter().chain(record.sources) {
            counts[usize::from(register)] += u32::from(register != 0 && test(record, register));
        }
    }
    let count = |register: u8| counts[usize::from(register)];
    (1..=u8::MAX).filter(|&each| count(each) != 0).max_by_key(|&each| (count(each), each == usual))
}

impl Numbering {
    /// Whether more records would teach nothing.
    pub(super) fn is_settled(&self) -> bool {
        self.is_stack_certain && (self.flags.is_some() || self.translation.is_none())
    }

    /// Learns from the records that are about to be read.
    pub(super) fn learn(&mut self, records: &[Record<'_>]) {
        self.pc = self.pc.or_else(|| find_pc(records));
        if let Some(pc) = self.pc.filter(|_| !self.is_stack_certain)
            && let Some((stack, is_certain)) = find_stack(records, pc)
            && (is_certain || pc != INSTRUCTION_POINTER)
        {
            (self.stack, self.is_stack_certain) = (Some(stack), is_certain);
        }
        let is_standard = match self.pc {
            Some(pc) => {
                pc == INSTRUCTION_POINTER && self.stack.is_none_or(|stack| stack == STACK_POINTER)
            }
            None => !is_ordinary(records, INSTRUCTION_POINTER),
        };
        if is_standard {
            self.translation = None;
            return;
        }
        if let Some(pc) = self.pc {
            self.flags = self.flags.or_else(|| find_flags(records, pc));
            self.flags.take_if(|flags| Some(*flags) == self.stack);
        }
        // A role that no register is known to have goes to a number that is not in use.
        let known = [self.stack, self.flags, self.pc];
        let mut spare = (1..=u8::MAX).rev().filter(|&number| {
            !known.contains(&Some(number))
                && !records.iter().any(|record| record.reads(number) || record.writes(number))
        });
        let mut translation: [u8; 256] = std::array::from_fn(|number| number as u8);
        for (theirs, ours) in known.into_iter().zip([STACK_POINTER, FLAGS, INSTRUCTION_POINTER]) {
            let holder = translation.iter().position(|&number| number == ours);
            if let Some((theirs, holder)) = theirs.or_else(|| spare.next()).zip(holder) {
                translation.swap(theirs.into(), holder);
            }
        }
        self.translation = Some(translation);
    }

    /// The record with ChampSim's numbers, which `room` holds if they differ.
    #[inline]
    pub(super) fn translate<'a>(&self, record: Record<'a>, room: &'a mut [u8; 8]) -> Record<'a> {
        let Some(translation) = &self.translation else { return record };
        for (ours, &theirs) in room.iter_mut().zip(record.sources.iter().chain(record.destinations))
        {
            *ours = translation[usize::from(theirs)];
        }
        let (sources, destinations) = room.split_at(record.sources.len());
        Record { sources, destinations: &destinations[..record.destinations.len()], ..record }
    }

    /// Compares what a translated branch did with the kind that its registers gave it.
    pub(super) fn check(&mut self, branch: &Record<'_>, class: Class, next_pc: u64) {
        let is_jump = matches!(class, Class::Jump | Class::IndirectJump);
        let falls_through = branch.taken == 0 && distance(branch.pc, next_pc).is_some();
        let links = branch.destinations.iter().any(|each| ![0, INSTRUCTION_POINTER].contains(each));
        self.branches += 1;
        self.misfits +=
            u64::from(!branch.writes(INSTRUCTION_POINTER) || (is_jump && (falls_through || links)));
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let Self { branches, misfits, .. } = self;
        let convention = "the trace's registers do not follow ChampSim's convention";
        let shown = |number: Option<u8>| number.map_or("none".into(), |number| number.to_string());
        let renumbered = (self.translation.is_some() && self.pc.is_some()).then(|| {
            let [stack, flags, pc] = [self.stack, self.flags, self.pc].map(shown);
            format!(
                "{convention}: going by its branches, the stack pointer, the flags and the \
                 instruction pointer are taken to be {stack}, {flags} and {pc}, not 6, 25 and 26"
            )
        });
        let doubted = (100 * misfits > *branches).then(|| {
            format!(
                "{convention}: for {misfits} of {branches} branches they do not tell calls, returns, \
                 jumps and conditional branches apart, so mispredictions and CPI may be wrong"
            )
        });
        renumbered.into_iter().chain(doubted).collect()
    }
}

/// Every branch writes the instruction pointer.
fn find_pc(records: &[Record<'_>]) -> Option<u8> {
    let branches = || records.iter().filter(|record| record.is_branch != 0);
    // Calls and returns all write the stack pointer too, but they also all read it.
    let rank = |register| {
        let writers = branches().filter(|branch| branch.writes(register)).count();
        let is_spared = branches().any(|branch| !branch.reads(register));
        (writers, is_spared, register == INSTRUCTION_POINTER)
    };
    let mut written: Vec<u8> = branches().flat_map(|branch| branch.destinations).copied().collect();
    written.sort_unstable();
    written.dedup();
    let best =
        written.into_iter().filter(|&register| register != 0).max_by_key(|&each| rank(each))?;
    // A link register is written by calls alone, and by no conditional branch.
    let is_general = 10 * rank(best).0 >= 9 * branches().count() && !is_ordinary(records, best);
    (is_general || (best == INSTRUCTION_POINTER && 2 * rank(best).0 > branches().count()))
        .then_some(best)
}

/// Whether most writers of a register are no branches and go on to the next instruction. Pin's
/// tracer does not flag calls and returns, so the flag alone cannot say.
fn is_ordinary(records: &[Record<'_>], register: u8) -> bool {
    let writers = || records.windows(2).filter(|pair| pair[0].writes(register));
    let plain = writers()
        .filter(|pair| pair[0].is_branch == 0 && distance(pair[0].pc, pair[1].pc).is_some());
    2 * plain.count() > writers().count()
}

/// Calls and returns update the stack pointer, and of the two only calls read the instruction
/// pointer. Also says whether both were seen: a counted loop alone looks like one of them.
fn find_stack(records: &[Record<'_>], pc: u8) -> Option<(u8, bool)> {
    let updates = |record: &Record<'_>, register| {
        register != pc && record.writes(pc) && record.writes(register) && record.reads(register)
    };
    let is_return = |record: &Record<'_>, register| updates(record, register) && !record.reads(pc);
    let stack = commonest(records, STACK_POINTER, is_return)
        .or_else(|| commonest(records, STACK_POINTER, updates))?;
    let updaters = || records.iter().filter(|record| updates(record, stack));
    let is_certain =
        updaters().any(|each| each.reads(pc)) && updaters().any(|each| !each.reads(pc));
    let is_conditional = updaters().any(|each| each.is_branch != 0 && each.taken == 0);
    (is_certain || !is_conditional).then_some((stack, is_certain))
}

/// Conditional branches read the flags, which no call or jump takes its target from.
fn find_flags(records: &[Record<'_>], pc: u8) -> Option<u8> {
    let is_conditional = |record: &Record<'_>| {
        record.is_branch != 0
            && record.destinations.iter().all(|each| [0, pc].contains(each))
            && (record.taken == 0 || record.reads(pc))
            && record.sources.iter().any(|each| ![0, pc].contains(each))
    };
    let flags = commonest(records, FLAGS, |record, each| each != pc && is_conditional(record))?;
    let conditionals = || records.iter().filter(|record| is_conditional(record));
    (2 * conditionals().filter(|branch| branch.reads(flags)).count() > conditionals().count())
        .then_some(flags)
}
