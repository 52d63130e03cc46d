//! Seeded programs that behave like compiled code: a static control-flow graph of functions and
//! blocks, and the endless, consistent stream that comes from running it.

#![allow(dead_code, reason = "each test binary uses its own part")]

use skipstone_kernel::{Class, Op};

const CODE: u64 = 0x40_0000;
const HEAP: u64 = 0x1000_0000;
const STACK: u64 = 0x7fff_f000;
const FRAME_BYTES: u64 = 160;
/// Registers below this one hold data.
const TEMPORARY: u8 = 25;
const FLAGS: u8 = 26;
const INDEX: u8 = 27;
const LINK: u8 = 28;
const STACK_POINTER: u8 = 29;

/// Steele, Lea and Flood's SplitMix64.
#[derive(Clone, Debug)]
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) % bound
    }

    pub fn percent(&mut self, chance: u64) -> bool {
        self.below(100) < chance
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn within(&mut self, range: std::ops::Range<usize>) -> usize {
        range.start + self.below(range.len() as u64) as usize
    }
}

/// The character of a program.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub name: &'static str,
    /// At least 2.
    pub functions: usize,
    /// Mean instructions in a block, and mean trips of a loop.
    pub block_length: u64,
    pub trips: u64,
    /// Percent of arithmetic that is floating-point.
    pub float: u64,
    /// Percent of forward branches that are coin tosses.
    pub erratic: u64,
    /// Percent of accesses that are strided, random and pointer-chasing. The rest use the stack.
    pub accesses: [u64; 3],
    pub heap_bytes: u64,
    /// Instructions of any length and of several ops, and unaligned accesses.
    pub cisc: bool,
}

#[rustfmt::skip]
impl Style {
    pub const INTEGER: Self = Self { name: "integer", functions: 24, block_length: 5, trips: 12, float: 0, erratic: 10, accesses: [25, 15, 2], heap_bytes: 32 << 10, cisc: false };
    pub const BRANCHY: Self = Self { name: "branchy", functions: 200, block_length: 3, trips: 4, erratic: 30, cisc: true, ..Self::INTEGER };
    pub const STREAMING: Self = Self { name: "streaming", functions: 8, block_length: 12, trips: 60, float: 70, erratic: 0, accesses: [75, 0, 0], heap_bytes: 8 << 20, cisc: false };
    pub const POINTERS: Self = Self { name: "pointers", accesses: [10, 15, 15], heap_bytes: 4 << 20, ..Self::INTEGER };
    pub const MIXED: Self = Self { name: "mixed", block_length: 7, float: 25, accesses: [35, 10, 3], heap_bytes: 256 << 10, cisc: true, ..Self::INTEGER };
    pub const ALL: [Self; 5] = [Self::INTEGER, Self::BRANCHY, Self::STREAMING, Self::POINTERS, Self::MIXED];
}

/// Where a load or store goes each time.
#[derive(Clone, Copy, Debug)]
enum Pattern {
    Stack { offset: u64 },
    Strided { start: u64, stride: u64 },
    Scattered { alignment: u64 },
    SameAsPrevious,
}

/// How a block ends. Targets are block ids.
#[derive(Clone, Debug)]
enum Exit {
    FallThrough,
    Loop { head: usize, trips: u64 },
    Biased { target: usize, percent: u64 },
    Patterned { target: usize, outcomes: u64, period: u64 },
    Jump(Vec<usize>),
    Call(Vec<usize>),
    Return,
}

#[derive(Clone, Debug)]
struct Block {
    ops: Vec<Op>,
    patterns: Vec<Pattern>,
    exit: Exit,
}

/// One execution of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Execution {
    /// The block's index in [`Program::blocks`].
    pub id: u32,
    /// One for each load and store.
    pub addresses: Vec<u64>,
    pub next_pc: u64,
}

/// Block 0 calls functions for ever; a function calls only later ones.
#[derive(Clone, Debug)]
pub struct Program {
    style: Style,
    blocks: Vec<Block>,
    random: Random,
}

impl Program {
    const FUNCTION_BLOCKS: usize = 10;

    pub fn new(style: Style, seed: u64) -> Self {
        let mut program = Self { style, blocks: Vec::new(), random: Random(seed) };
        let entries: Vec<_> = (0..style.functions).map(|n| 2 + n * Self::FUNCTION_BLOCKS).collect();
        program.add_block(Exit::Call(entries.clone()));
        program.add_block(Exit::Jump(vec![0]));
        for (function, &entry) in entries.iter().enumerate() {
            let last = entry + Self::FUNCTION_BLOCKS - 1;
            let mut outside_loops = entry;
            for id in entry..last {
                let exit = program.choose_exit(outside_loops, last, &entries[function + 1..]);
                if matches!(exit, Exit::Loop { .. } | Exit::Call(_)) {
                    outside_loops = id + 1;
                }
                program.add_block(exit);
            }
            program.add_block(Exit::Return);
        }
        program
    }

    /// Each block's ops, by id, without addresses and outcomes.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = &[Op]> {
        self.blocks.iter().map(|block| &block.ops[..])
    }

    /// The endless stream as blocks. Every call gives the same one.
    pub fn executions(&self) -> impl Iterator<Item = Execution> + '_ {
        let (mut random, mut id, mut callers) = (self.random.clone(), 0, Vec::new());
        let mut visits = vec![0; self.blocks.len()];
        std::iter::repeat_with(move || {
            let (block, visit) = (&self.blocks[id], visits[id]);
            visits[id] += 1;
            let frame = STACK - FRAME_BYTES * callers.len() as u64;
            let addresses = self.addresses(block, visit, frame, &mut random);
            let next = match block.exit {
                Exit::Loop { head, trips } if (visit + 1) % trips != 0 => head,
                Exit::Biased { target, percent } if random.percent(percent) => target,
                Exit::Patterned { target, outcomes, period }
                    if outcomes >> (visit % period) & 1 != 0 =>
                {
                    target
                }
                Exit::Jump(ref targets) | Exit::Call(ref targets) => {
                    if matches!(block.exit, Exit::Call(_)) {
                        callers.push(id + 1);
                    }
                    if id != 0 && random.percent(70) { targets[0] } else { random.pick(targets) }
                }
                Exit::Return => callers.pop().expect("block 0 called"),
                _ => id + 1,
            };
            let id = std::mem::replace(&mut id, next) as u32;
            Execution { id, addresses, next_pc: self.blocks[next].ops[0].pc }
        })
    }

    /// The ops of one execution, with their addresses and outcome.
    pub fn ops_of(&self, execution: &Execution) -> Vec<Op> {
        let mut addresses = execution.addresses.iter();
        let complete = |&op: &Op| {
            let stays = op.class == Class::Branch && execution.next_pc == end_of(&op);
            if op.class.is_memory() {
                op.with_access(*addresses.next().expect("an address for each access"), op.size)
            } else if op.class.is_control() && !stays {
                op.with_target(execution.next_pc)
            } else {
                op
            }
        };
        self.blocks[execution.id as usize].ops.iter().map(complete).collect()
    }

    /// The endless stream as ops.
    pub fn stream(&self) -> impl Iterator<Item = Op> + '_ {
        self.executions().flat_map(|execution| self.ops_of(&execution))
    }

    /// The ops of the stream's first `instructions` instructions.
    pub fn ops(&self, mut instructions: usize) -> Vec<Op> {
        let wanted = |op: &Op| {
            let wanted = instructions > 0;
            instructions -= usize::from(wanted && !op.continues());
            wanted
        };
        self.stream().take_while(wanted).collect()
    }

    fn addresses(&self, block: &Block, visit: u64, frame: u64, random: &mut Random) -> Vec<u64> {
        let (heap, mut address) = (self.style.heap_bytes, 0);
        let next = |pattern: &Pattern| {
            address = match *pattern {
                Pattern::Stack { offset } => frame + offset,
                Pattern::Strided { start, stride } => {
                    HEAP + start.wrapping_add(visit.wrapping_mul(stride)) % heap
                }
                Pattern::Scattered { alignment } => {
                    let span = if random.percent(75) { heap.min(4096) } else { heap };
                    HEAP + random.below(span) / alignment * alignment
                }
                Pattern::SameAsPrevious => address,
            };
            address
        };
        block.patterns.iter().map(next).collect()
    }

    /// For the next block, in a function that ends with the block `last`.
    fn choose_exit(&mut self, earliest_head: usize, last: usize, callees: &[usize]) -> Exit {
        let (id, style, random) = (self.blocks.len(), self.style, &mut self.random);
        let kind = random.below(100);
        let count = random.pick(&[1, 1, 3]);
        if kind < 22 {
            let head = random.within(earliest_head..id + 1);
            return Exit::Loop { head, trips: 2 + random.below(2 * style.trips) };
        } else if kind < 32 && !callees.is_empty() {
            return Exit::Call((0..count).map(|_| random.pick(callees)).collect());
        } else if kind < 42 || id + 1 == last {
            return Exit::FallThrough;
        }
        let ahead = id + 2..(id + 4).min(last + 1);
        let target = random.within(ahead.clone());
        if kind < 50 {
            Exit::Jump((0..count).map(|_| random.within(ahead.clone())).collect())
        } else if random.percent(style.erratic) {
            Exit::Biased { target, percent: 50 }
        } else if kind < 65 {
            Exit::Patterned { target, outcomes: random.below(256), period: 2 + random.below(7) }
        } else {
            Exit::Biased { target, percent: random.pick(&[0, 1, 5, 97, 100]) }
        }
    }

    fn add_block(&mut self, exit: Exit) {
        let mut pc = self.blocks.last().and_then(|block| block.ops.last()).map_or(CODE, end_of);
        let mut block = Block { ops: Vec::new(), patterns: Vec::new(), exit };
        let mut latest = self.register();
        for _ in 0..1 + self.random.below(2 * self.style.block_length - 1) {
            let steps = self.instruction(&mut latest, &mut block.patterns);
            pc = self.append(&mut block.ops, pc, &steps);
        }
        for step in exit_steps(&block.exit, latest) {
            pc = self.append(&mut block.ops, pc, &[step]);
        }
        self.blocks.push(block);
    }

    /// Places one instruction at `pc`, and returns the address after it.
    fn append(&mut self, ops: &mut Vec<Op>, pc: u64, steps: &[Op]) -> u64 {
        let length = if self.style.cisc { 1 + self.random.below(8) as u8 } else { 4 };
        for (index, mut op) in steps.iter().copied().enumerate() {
            (op.pc, op.length) = (pc, length);
            ops.push(if index + 1 < steps.len() { op.with_continuation() } else { op });
        }
        pc + u64::from(length)
    }

    fn register(&mut self) -> u8 {
        1 + self.random.below(u64::from(TEMPORARY) - 1) as u8
    }

    /// `latest` is the register last written, which the instruction is likely to read.
    fn instruction(&mut self, latest: &mut u8, patterns: &mut Vec<Pattern>) -> Vec<Op> {
        let first = if self.random.percent(50) { *latest } else { self.register() };
        let second = if self.random.percent(40) { self.register() } else { 0 };
        let (class, kind) = (self.arithmetic(), self.random.below(100));
        *latest = self.register();
        if kind >= 38 {
            return vec![step(class, [first, second], *latest)];
        }
        let (pattern, base, size) = self.access();
        patterns.push(pattern);
        let load = |into| step(Class::Load, [base, 0], into).with_access(0, size);
        let store = |data| step(Class::Store, [data, base], 0).with_access(0, size);
        if base == LINK {
            vec![load(LINK).with_registers([LINK, 0, 0, 0], [LINK, *latest])]
        } else if self.style.cisc && kind < 3 {
            patterns.push(Pattern::SameAsPrevious);
            vec![load(TEMPORARY), step(class, [TEMPORARY, first], TEMPORARY), store(TEMPORARY)]
        } else if self.style.cisc && kind < 10 {
            vec![load(TEMPORARY), step(class, [TEMPORARY, first], *latest)]
        } else if kind < 27 {
            vec![load(*latest)]
        } else {
            vec![store(first)]
        }
    }

    fn arithmetic(&mut self) -> Class {
        match (self.random.percent(self.style.float), self.random.below(100)) {
            (false, 0) => Class::Divide,
            (false, 1..6) => Class::Multiply,
            (false, 6..8) => Class::Nop,
            (false, _) => Class::Alu,
            (true, 0) => Class::FloatSqrt,
            (true, 1..4) => Class::FloatDivide,
            (true, 4..10) => Class::FloatCompare,
            (true, 10..16) => Class::FloatConvert,
            (true, 16..55) => Class::FloatMultiply,
            (true, _) => Class::FloatAdd,
        }
    }

    /// A pattern, the register that holds its address, and its size.
    fn access(&mut self) -> (Pattern, u8, u8) {
        let ([strided, scattered, chasing], cisc) = (self.style.accesses, self.style.cisc);
        let size = self.random.pick(if cisc { &[1, 4, 4, 8, 8, 8, 16, 32] } else { &[4, 8, 8] });
        let kind = self.random.below(100);
        let (pattern, base) = if kind < strided {
            let start = self.random.below(self.style.heap_bytes / size) * size;
            let stride = self.random.pick(&[size, size, size, size.wrapping_neg(), 64, 192]);
            (Pattern::Strided { start, stride }, INDEX)
        } else if kind < strided + scattered {
            (Pattern::Scattered { alignment: if cisc { 1 } else { size } }, self.register())
        } else if kind < strided + scattered + chasing {
            return (Pattern::Scattered { alignment: 8 }, LINK, 8);
        } else {
            (Pattern::Stack { offset: self.random.below(128 / size) * size }, STACK_POINTER)
        };
        (pattern, base, size as u8)
    }
}

/// The instructions that end a block.
fn exit_steps(exit: &Exit, latest: u8) -> Vec<Op> {
    let branch = step(Class::Branch, [FLAGS, 0], 0);
    let adjust_stack = step(Class::Alu, [STACK_POINTER, 0], STACK_POINTER);
    match exit {
        Exit::FallThrough => vec![],
        Exit::Loop { .. } => {
            vec![step(Class::Alu, [INDEX, 0], INDEX), step(Class::Branch, [INDEX, 0], 0)]
        }
        Exit::Biased { .. } | Exit::Patterned { .. } => {
            vec![step(Class::Alu, [latest, 0], FLAGS), branch]
        }
        Exit::Jump(targets) if targets.len() == 1 => vec![step(Class::Jump, [0, 0], 0)],
        Exit::Jump(_) => vec![step(Class::IndirectJump, [latest, 0], 0)],
        Exit::Call(targets) if targets.len() == 1 => {
            vec![adjust_stack, step(Class::Call, [0, 0], 0)]
        }
        Exit::Call(_) => vec![adjust_stack, step(Class::IndirectCall, [latest, 0], 0)],
        Exit::Return => vec![adjust_stack, step(Class::Return, [STACK_POINTER, 0], 0)],
    }
}

/// An op that has no place in memory yet.
fn step(class: Class, [first, second]: [u8; 2], destination: u8) -> Op {
    Op::new(class, 0, 1).with_registers([first, second, 0, 0], [destination, 0])
}

fn end_of(op: &Op) -> u64 {
    op.pc + u64::from(op.length)
}

/// The start of a program's run, as blocks and as ops.
pub struct Stream {
    pub program: Program,
    pub executions: Vec<Execution>,
    pub ops: Vec<Op>,
}

impl Stream {
    pub fn new(style: Style, seed: u64, blocks: usize) -> Self {
        let program = Program::new(style, seed);
        let executions: Vec<_> = program.executions().take(blocks).collect();
        let ops = executions.iter().flat_map(|each| program.ops_of(each)).collect();
        Self { program, executions, ops }
    }
}
