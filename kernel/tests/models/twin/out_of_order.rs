//! The out-of-order pipeline with real queues. Each cycle commits, issues, dispatches and fetches,
//! in that order, so a place that an op leaves can be taken at once. Units, miss tags and buses go
//! to whichever op asks first in time, and so does a miss that several ops share.

use super::Fate;
use super::memory::Memory;
use super::units::Units;
use crate::naive::{Source, Traffic};
use crate::settings::{choice, count, count_or};
use skipstone_kernel::{Class, Config, Op, Verdict};
use std::collections::{HashMap, VecDeque};

const NEVER: u64 = u64::MAX;

struct Limits {
    fetch_width: usize,
    issue_width: usize,
    commit_width: usize,
    fetch_queue: usize,
    window: usize,
    issue_queue: usize,
    load_store_queue: usize,
    branches: usize,
    penalty: u64,
    misfetch_penalty: u64,
    conservative: bool,
}

impl Limits {
    fn new(config: &Config) -> Self {
        let width = |key| count_or(config, key, "core.width") as usize;
        let places = |key| count_or(config, key, "core.window") as usize;
        Self {
            fetch_width: width("core.fetch_width"),
            issue_width: width("core.width"),
            commit_width: width("core.commit_width"),
            fetch_queue: places("core.fetch_queue"),
            window: places("core.window"),
            issue_queue: places("core.issue_queue"),
            load_store_queue: places("core.load_store_queue"),
            branches: places("core.branches"),
            penalty: count(config, "branch.penalty"),
            misfetch_penalty: count(config, "branch.misfetch_penalty"),
            conservative: choice(config, "core.disambiguation") == "conservative",
        }
    }
}

/// What is known of an op. Ops are named by their index in the stream.
#[derive(Clone)]
struct Progress {
    producers: [Option<usize>; 4],
    address_known: u64,
    done: u64,
    /// The load or store whose miss brings this one's line, which may be itself.
    miss: Option<usize>,
    miss_sent: bool,
}

struct Core<'a> {
    fates: &'a [Fate],
    progress: Vec<Progress>,
    limits: Limits,
    units: Units,
    memory: Memory,
    now: u64,
    next_fetch: usize,
    fetch_resumes: u64,
    requested: bool,
    fetch_queue: VecDeque<usize>,
    reorder_buffer: VecDeque<usize>,
    issue_queue: Vec<usize>,
    load_store_queue: VecDeque<usize>,
    checkpoints: VecDeque<usize>,
    last_writer: [Option<usize>; 256],
    last_miss: HashMap<u64, usize>,
    /// The mispredicted branch whose wrong path is in the core, and the writers as of that branch.
    unresolved: Option<(usize, [Option<usize>; 256])>,
}

/// The cycle of the last commit, counting from 0.
pub fn cycles(config: &Config, fates: &[Fate]) -> u64 {
    let unfetched = Progress {
        producers: [None; 4],
        address_known: NEVER,
        done: NEVER,
        miss: None,
        miss_sent: false,
    };
    let mut core = Core {
        fates,
        progress: vec![unfetched; fates.len()],
        limits: Limits::new(config),
        units: Units::new(config),
        memory: Memory::new(config),
        now: 0,
        next_fetch: 0,
        fetch_resumes: 0,
        requested: false,
        fetch_queue: VecDeque::new(),
        reorder_buffer: VecDeque::new(),
        issue_queue: Vec::new(),
        load_store_queue: VecDeque::new(),
        checkpoints: VecDeque::new(),
        last_writer: [None; 256],
        last_miss: HashMap::new(),
        unresolved: None,
    };
    loop {
        core.memory.begin_cycle(core.now);
        core.squash();
        core.commit();
        core.issue();
        core.dispatch();
        core.fetch();
        let in_flight = core.fetch_queue.len() + core.reorder_buffer.len();
        if core.next_fetch == fates.len() && in_flight == 0 {
            return core.now;
        }
        core.now += 1;
    }
}

impl Core<'_> {
    fn is_done(&self, id: usize) -> bool {
        self.progress[id].done <= self.now
    }

    fn are_done(&self, producers: &[Option<usize>]) -> bool {
        producers.iter().flatten().all(|&id| self.is_done(id))
    }

    fn has_wrong_path(&self, id: usize) -> bool {
        !self.fates[id].is_wrong && self.fates.get(id + 1).is_some_and(|next| next.is_wrong)
    }

    fn squash(&mut self) {
        let Some((branch, writers)) = self.unresolved.filter(|each| self.is_done(each.0)) else {
            return;
        };
        let Self { fetch_queue, reorder_buffer, load_store_queue, checkpoints, .. } = self;
        for queue in [fetch_queue, reorder_buffer, load_store_queue, checkpoints] {
            queue.retain(|&id| id <= branch);
        }
        self.issue_queue.retain(|&id| id <= branch);
        self.next_fetch =
            branch + 1 + self.fates[branch + 1..].iter().take_while(|fate| fate.is_wrong).count();
        (self.last_writer, self.unresolved, self.requested) = (writers, None, false);
    }

    fn commit(&mut self) {
        for _ in 0..self.limits.commit_width {
            let Some(&id) = self.reorder_buffer.front() else { return };
            let class = self.fates[id].op.class;
            if self.progress[id].done >= self.now
                || (class == Class::Store && !self.memory.can_write())
            {
                return;
            }
            if class == Class::Store {
                self.memory.write();
            }
            if class.is_memory() {
                self.load_store_queue.pop_front();
            }
            self.reorder_buffer.pop_front();
        }
    }

    fn issue(&mut self) {
        let mut slots = self.limits.issue_width;
        let mut queue = std::mem::take(&mut self.issue_queue);
        queue.retain(|&id| {
            if !self.are_done(&self.progress[id].producers[1..]) {
                return true;
            }
            self.progress[id].address_known = self.progress[id].address_known.min(self.now + 1);
            let issues = slots > 0
                && self.are_done(&self.progress[id].producers[..1])
                && self.try_issue(id).is_some();
            slots -= usize::from(issues);
            !issues
        });
        self.issue_queue = queue;
    }

    fn try_issue(&mut self, id: usize) -> Option<()> {
        let Fate { op, data, verdict, .. } = &self.fates[id];
        let unsent = self.progress[id].miss.filter(|&miss| !self.progress[miss].miss_sent);
        if unsent.is_some_and(|miss| !self.memory.has_tag_for(&self.fates[miss].data)) {
            return None;
        }
        let forwarded = op.class == Class::Load && self.search_stores(id)?;
        let mut done = self.units.start(op.class, self.now)?;
        if op.class.is_memory() {
            if let Some(miss) = unsent {
                self.progress[miss].miss_sent = true;
                self.memory.access(op.address, &self.fates[miss].data, done);
            }
            let hit = Traffic { tlb_miss: data.tlb_miss, ..Traffic::default() };
            let own = if data.source == Source::L1 { data } else { &hit };
            let arrival = self.memory.access(op.address, own, done);
            if op.class == Class::Load && !forwarded {
                done = arrival;
            }
        }
        self.progress[id].done = done;
        if *verdict == Verdict::Mispredict {
            self.fetch_resumes = done + self.limits.penalty;
        }
        Some(())
    }

    /// Whether stores in the queue supply every byte of a load. `None` if it must wait for one.
    fn search_stores(&self, load: usize) -> Option<bool> {
        let bytes = |op: &Op| op.address..op.address + u64::from(op.size);
        let older = self.load_store_queue.iter().copied().take_while(|&id| id < load);
        let stores: Vec<_> = older.filter(|&id| self.fates[id].op.class == Class::Store).collect();
        let is_unknown = |&store: &usize| self.progress[store].address_known > self.now;
        if self.limits.conservative && stores.iter().any(is_unknown) {
            return None;
        }
        let mut supplied = true;
        for byte in bytes(&self.fates[load].op) {
            match stores.iter().rfind(|&&store| bytes(&self.fates[store].op).contains(&byte)) {
                Some(&store) if !self.is_done(store) => return None,
                Some(_) => {}
                None => supplied = false,
            }
        }
        Some(supplied)
    }

    fn dispatch(&mut self) {
        while self.checkpoints.front().is_some_and(|&branch| self.is_done(branch)) {
            self.checkpoints.pop_front();
        }
        for _ in 0..self.limits.fetch_width {
            let Some(&id) = self.fetch_queue.front() else { return };
            let (Fate { op, data, .. }, limits) = (&self.fates[id], &self.limits);
            if self.reorder_buffer.len() == limits.window
                || self.issue_queue.len() == limits.issue_queue
                || (op.class.is_memory() && self.load_store_queue.len() == limits.load_store_queue)
                || (op.class == Class::Branch && self.checkpoints.len() == limits.branches)
            {
                return;
            }
            self.fetch_queue.pop_front();
            self.reorder_buffer.push_back(id);
            self.issue_queue.push(id);
            if op.class == Class::Branch {
                self.checkpoints.push_back(id);
            } else if op.class.is_memory() {
                self.load_store_queue.push_back(id);
                let line = op.address / self.memory.line_bytes;
                if data.source != Source::L1 {
                    self.last_miss.insert(line, id);
                }
                self.progress[id].miss = self.last_miss.get(&line).copied();
            }
            self.progress[id].producers = op.sources.map(|name| self.last_writer[name as usize]);
            for register in op.destinations.into_iter().filter(|&register| register != 0) {
                self.last_writer[usize::from(register)] = Some(id);
            }
            if self.has_wrong_path(id) {
                self.unresolved = Some((id, self.last_writer));
            }
        }
    }

    fn fetch(&mut self) {
        for _ in 0..self.limits.fetch_width {
            let Some(fate) = self.fates.get(self.next_fetch) else { return };
            if self.fetch_queue.len() == self.limits.fetch_queue {
                return;
            }
            if self.fetch_resumes <= self.now && !self.requested {
                self.requested = true;
                self.fetch_resumes = self.memory.fetch(&fate.fetch, self.now);
            }
            if self.fetch_resumes > self.now {
                return;
            }
            self.fetch_queue.push_back(self.next_fetch);
            self.next_fetch += 1;
            self.requested = false;
            self.fetch_resumes = match fate.verdict {
                Verdict::Mispredict if self.has_wrong_path(self.next_fetch - 1) => self.now + 1,
                Verdict::Mispredict => NEVER,
                _ if fate.is_wrong
                    && self.fates.get(self.next_fetch).is_none_or(|next| !next.is_wrong) =>
                {
                    NEVER
                }
                Verdict::Misfetch => self.now + 1 + self.limits.misfetch_penalty,
                Verdict::Taken => self.now + 1,
                _ => self.now,
            };
        }
    }
}
