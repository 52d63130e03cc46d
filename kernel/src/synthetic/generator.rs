//! The synthetic stream: ops that carry their own misses and mispredictions.

use super::ages::{Ages, History};
use super::distribution::{LONGEST, by_value, fill_quantiles};
use super::fit::ages_of;
use super::graph::{ANYWHERE, Graph, Link, Misses, Site, TLB};
use super::order::{Order, chance, draw_edge};
use super::profile::Profile;
use super::workload::{ACCESSES, Parameters, Workload};
use crate::cache::{Level, Miss};
use crate::config::Config;
use crate::error::{Message, Result, ensure, message};
use crate::op::{Class, Op};
use crate::pipeline::Stream;
use crate::predictor::Verdict;
use crate::random::Random;
use crate::storage;
use crate::warming::Fate;
use alloc::{boxed::Box, vec::Vec};
use core::hint::select_unpredictable;
use core::ops::Range;

/// The most instructions in a round, within which every phase and block has its share.
const ROUND: u64 = 250_000;
/// Where every taken branch goes.
const START: u64 = 0x1_0000;
const LENGTH: u8 = 4;
/// Every access has half a word. Stores have the lower, and so have only the loads that read them.
const SIZE: u8 = 4;
const RECENT: usize = 2 * LONGEST;
const MEMORY_QUANTILES: usize = 4096;

/// An op of a synthetic stream, with what happens to it. Its PC means nothing, and its address only
/// says which accesses share a word or a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyntheticOp {
    /// The op.
    pub op: Op,
    /// Where its instruction is found. Only the first op of an instruction can miss.
    pub fetch: Level,
    /// Where a load or store finds its line.
    pub data: Level,
    /// Whether the fetch misses the ITLB.
    pub itlb_miss: bool,
    /// Whether the access misses the DTLB.
    pub dtlb_miss: bool,
    /// How a branch is predicted; `NotTaken` for any other op.
    pub verdict: Verdict,
}

/// An endless synthetic stream, which [`Profile::generator`] makes. It allocates nothing more.
#[derive(Debug)]
pub struct Generator {
    /// The present one is first.
    pub(super) phases: Vec<Phase>,
    pub(super) round: u64,
    pub(super) warnings: Vec<Message>,
    random: Random,
    /// What is left of the present block, its edges, and where the last one drawn leads.
    sites: Range<usize>,
    edges: Range<usize>,
    wanted: u32,
    pc: u64,
    starts: bool,
    history: History,
    memory: Memory,
}

#[derive(Debug)]
pub(super) struct Phase {
    pub(super) share: f64,
    pub(super) parameters: Parameters,
    /// With its alpha and beta, if it follows the power law.
    pub(super) law: Option<(f64, f64)>,
    graph: Graph,
    order: Order,
    ages: Ages,
    /// For loads without ages of their own; 0 is no store.
    memory_ages: Box<[u16; MEMORY_QUANTILES]>,
    writebacks: [f32; 2],
}

#[derive(Debug)]
struct Memory {
    /// By op: the address of the latest access and of the latest store, up to and with that op.
    recent: Box<[[u64; 2]; RECENT]>,
    latest: [u64; 2],
    ops: usize,
    line_bytes: u64,
    fresh_line: u64,
    has_l2: bool,
    stores_allocate: bool,
}

impl Phase {
    fn new(
        workload: &Workload,
        config: &Config,
        warn: &mut impl FnMut(Message) -> Result<()>,
    ) -> Result<Self> {
        let keys = config.section("synthetic");
        let parameters = workload.parameters.changed_by(&Parameters(config.clone()))?;
        let has_law = ["alpha", "beta"].iter().any(|name| parameters.given(name).is_some());
        let is_hybrid = keys.choice("model") == "hybrid" || has_law || workload.operands.is_empty();
        ensure!(
            keys.choice("model") != "classical" || !is_hybrid,
            InvalidConfig,
            "the classical model uses measured ages, but {}; set synthetic.model=hybrid",
            if has_law { "alpha or beta is given" } else { "this workload has none" }
        );
        let mut walks = keys.flag("blocks") && !workload.graph.blocks.is_empty();
        if walks && workload.checksum(&parameters) != workload.graph_checksum {
            walks = false;
            warn(message(format_args!(
                "the profile's blocks have another mix, other ages or other taken branches, so ops are \
                 drawn independently, which is less accurate; compare only with synthetic.blocks=false"
            )))?;
        }
        let mut graph = if walks {
            workload.graph.try_clone()?
        } else {
            workload.independent_ops(&parameters)?
        };
        for (name, class) in ACCESSES {
            graph.set_misses(class, parameters.misses(name, config));
        }
        for class in Class::ALL.into_iter().filter(|class| class.is_control()) {
            let edge = parameters.edge(class);
            graph.set_predictions(class, edge.wrong, edge.no_target);
        }

        let law = workload.power_law(&parameters);
        let (ages, most) = match (walks, is_hybrid) {
            (true, false) => (Ages::OfBlocks, 1.0),
            (true, true) => Ages::bent(&graph, &ages_of(law.0, law.1))?,
            (false, _) => Ages::drawn(workload, &graph, &ages_of(law.0, law.1), is_hybrid)?,
        };
        if is_hybrid && law.0 > 1.01 * most {
            warn(message(format_args!(
                "no op depends on a store or a branch, so with this mix alpha cannot exceed {most:.2}"
            )))?;
        }
        let mut memory_ages = storage::array(0)?;
        if let Some(ages) = &workload.memory_ages {
            let age = |age: usize| if age > LONGEST { 0 } else { age as u16 };
            fill_quantiles(
                &mut *memory_ages,
                by_value(ages).map(|(value, share)| (age(value), share)),
            );
        }
        Ok(Self {
            share: workload.share,
            law: is_hybrid.then_some(law),
            order: Order::new(&graph, workload.share, walks)?,
            writebacks: ["writebacks.l2", "writebacks.memory"]
                .map(|name| parameters.get(name) as f32),
            parameters,
            graph,
            ages,
            memory_ages,
        })
    }
}

impl Generator {
    pub(super) fn new(profile: &Profile, config: &Config) -> Result<Self> {
        let (mut phases, mut warnings) =
            (Vec::new(), storage::collect(profile.notes.iter().cloned())?);
        let mut warn = |warning| match warnings.contains(&warning) {
            true => Ok(()),
            false => storage::push(&mut warnings, warning),
        };
        for workload in &profile.phases {
            storage::push(&mut phases, Phase::new(workload, config, &mut warn)?)?;
        }
        let (length, l1d) =
            (config.section("synthetic").count_or("length", ROUND), config.section("l1d"));
        Ok(Self {
            phases,
            round: (length / length.div_ceil(ROUND)).max(1000),
            warnings,
            random: Random::new(&[config.section("sampling").count("seed")]),
            sites: 0..0,
            edges: 0..0,
            wanted: ANYWHERE,
            pc: START,
            starts: true,
            history: History::new()?,
            memory: Memory {
                recent: storage::array([0; 2])?,
                latest: [0; 2],
                ops: 0,
                line_bytes: l1d.count("line"),
                fresh_line: 1 << 32,
                has_l2: config.section("l2").count("size") != 0,
                stores_allocate: l1d.flag("write_allocate"),
            },
        })
    }

    /// Reasons to doubt the stream.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.warnings.iter().map(Message::as_str)
    }

    #[cold]
    fn next_phase(&mut self) -> usize {
        loop {
            self.phases.rotate_left(1);
            let Phase { order, graph, .. } = &mut self.phases[0];
            order.begin(graph, self.round, &mut self.random);
            if let Some(id) = order.next(ANYWHERE, &mut self.random) {
                return id;
            }
        }
    }
}

impl Stream for Generator {
    #[inline(always)]
    fn draw(&mut self) -> (Op, Fate) {
        if self.sites.is_empty() {
            let id = self.phases[0].order.next(self.wanted, &mut self.random);
            let id = id.unwrap_or_else(|| self.next_phase());
            let block = &self.phases[0].graph.blocks[id];
            (self.sites, self.edges) = (block.sites.clone(), block.edges.clone());
        }
        let (phase, random) = (&self.phases[0], &mut self.random);
        let (site, bits) = (&phase.graph.sites[self.sites.start], random.next());
        self.sites.start += 1;
        let operands = phase.ages.operands(site, &mut self.history, random);
        let mut op = Op::new(operands.class, self.pc, LENGTH)
            .with_registers(operands.sources, operands.destinations);
        let mut fate = Fate { fetch: None, data: None, verdict: Verdict::NotTaken };
        if is_miss(&site.fetch, chance(bits)) && self.starts {
            fate.fetch = Some(self.memory.miss(&site.fetch, chance(bits), true));
        }
        self.starts = !site.continues;
        self.pc += u64::from(LENGTH) * u64::from(self.starts);
        op = select_unpredictable(site.continues, op.with_continuation(), op);

        let own = chance(bits >> 24);
        if op.class.is_memory() {
            if is_miss(&site.data, own) {
                fate.data = Some(self.memory.data_miss(site, own, phase.writebacks, random));
            }
            let address = self.memory.address(site, own < site.data[0], phase, random.next());
            op = op.with_access(address, SIZE);
        }
        self.memory.ops += 1;
        self.memory.recent[self.memory.ops % RECENT] = self.memory.latest;
        if self.sites.is_empty()
            && let Some(edge) = draw_edge(&phase.graph.edges[self.edges.clone()], own)
        {
            self.wanted = edge.to;
            if op.class.is_control() {
                let more = random.next();
                let is_taken = op.class != Class::Branch || chance(more) < edge.taken;
                fate.verdict = match () {
                    _ if chance(more >> 24) < edge.wrong => Verdict::Mispredict,
                    _ if !is_taken => Verdict::NotTaken,
                    _ if chance((bits >> 48 << 8) | more >> 56) < edge.no_target => {
                        Verdict::Misfetch
                    }
                    _ => Verdict::Taken,
                };
                (op, self.pc) =
                    if is_taken { (op.with_target(START), START) } else { (op, self.pc) };
            }
        }
        (op, fate)
    }
}

#[inline(always)]
fn is_miss(misses: &Misses, chance: f32) -> bool {
    (chance < misses[0]) | (chance < misses[TLB])
}

impl Memory {
    /// One chance decides all levels and the TLB, so the rarer misses come with the commoner.
    #[cold]
    fn miss(&self, misses: &Misses, chance: f32, fills_l1: bool) -> Miss {
        let missed = (1..=TLB).filter(|&levels| chance < misses[..levels].iter().product()).count();
        Miss {
            level: [Level::L1, Level::L2, Level::L3, Level::Memory][missed],
            tlb: chance < misses[TLB],
            l2_transfers: u8::from(missed != 0 && self.has_l2 && fills_l1),
            memory_transfers: u8::from(missed == TLB),
            ..Miss::default()
        }
    }

    #[cold]
    fn data_miss(&self, site: &Site, own: f32, writebacks: [f32; 2], random: &mut Random) -> Miss {
        let fills_l1 = site.operands.class == Class::Load || self.stores_allocate;
        let (mut miss, bits) = (self.miss(&site.data, own, fills_l1), random.next());
        miss.l2_transfers *= 1 + u8::from(chance(bits) < writebacks[0]);
        miss.memory_transfers *= 1 + u8::from(chance(bits >> 24) < writebacks[1]);
        miss
    }

    /// That of the store that a load reads, else one on the line of an earlier access, else a new one.
    #[inline(always)]
    fn address(&mut self, site: &Site, misses: bool, phase: &Phase, bits: u64) -> u64 {
        let sampled =
            |link: &Link| link.ages.get((bits as usize >> 56) * link.ages.len() / 256).copied();
        let back =
            |age: u16| self.recent[self.ops.wrapping_sub(age.into()).wrapping_add(1) % RECENT];
        let line_age = sampled(&site.line).unwrap_or(1);
        let shares = !misses & (chance(bits) < site.line.share);
        self.fresh_line += self.line_bytes;
        let line = select_unpredictable(shares, back(line_age)[0], self.fresh_line);
        let word = (line & !(self.line_bytes - 1)) | ((bits >> 45) & (self.line_bytes - 8));

        let stored_age =
            sampled(&site.stored).unwrap_or(phase.memory_ages[bits as usize % MEMORY_QUANTILES]);
        let is_stored = (stored_age != 0) & (chance(bits >> 24) < site.stored.share);
        let is_store = site.operands.class == Class::Store;
        let loaded = select_unpredictable(is_stored, back(stored_age)[1], word + u64::from(SIZE));
        self.latest = select_unpredictable(is_store, [word; 2], [loaded, self.latest[1]]);
        self.latest[0]
    }
}

impl Iterator for Generator {
    type Item = SyntheticOp;

    fn next(&mut self) -> Option<SyntheticOp> {
        let (op, Fate { fetch, data, verdict }) = self.draw();
        let [fetch, data] = [fetch, data].map(Option::unwrap_or_default);
        let (itlb_miss, dtlb_miss) = (fetch.tlb, data.tlb);
        Some(SyntheticOp {
            op,
            fetch: fetch.level,
            data: data.level,
            itlb_miss,
            dtlb_miss,
            verdict,
        })
    }
}
