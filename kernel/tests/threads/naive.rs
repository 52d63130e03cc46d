//! MESI without a directory: each access looks into every cache. Lines have 64 bytes.

use skipstone_kernel::{Class, Op};
use std::collections::BTreeMap;

/// Lines with a state, newest last, by set.
#[derive(Clone)]
struct Cache {
    sets: Vec<Vec<(u64, char)>>,
    ways: usize,
}

impl Cache {
    fn new(bytes: usize, ways: usize) -> Self {
        Self { sets: vec![Vec::new(); bytes / 64 / ways], ways }
    }

    fn set(&mut self, line: u64) -> &mut Vec<(u64, char)> {
        let count = self.sets.len();
        &mut self.sets[line as usize % count]
    }

    fn state(&mut self, line: u64) -> Option<&mut char> {
        self.set(line).iter_mut().find(|way| way.0 == line).map(|way| &mut way.1)
    }

    fn remove(&mut self, line: u64) -> Option<char> {
        let state = self.state(line).copied();
        self.set(line).retain(|way| way.0 != line);
        state
    }

    /// Makes a line the newest. Returns the one that had to go.
    fn put(&mut self, line: u64, state: char) -> Option<u64> {
        self.remove(line);
        let (ways, set) = (self.ways, self.set(line));
        set.push((line, state));
        (set.len() > ways).then(|| set.remove(0).0)
    }
}

pub struct Mesh {
    l1is: Vec<Cache>,
    l1ds: Vec<Cache>,
    /// Slices that take lines in turn are one cache with all their sets.
    l2: Cache,
    pub counts: BTreeMap<&'static str, u64>,
}

impl Mesh {
    pub const KEYS: &str = "l1i.size=2K l1i.ways=2 l1d.size=1K l1d.ways=4 l2.size=4K l2.ways=4";

    pub fn new(cores: usize) -> Self {
        let (l1is, l1ds) = (vec![Cache::new(2048, 2); cores], vec![Cache::new(1024, 4); cores]);
        Self { l1is, l1ds, l2: Cache::new(4096 * cores, 4), counts: BTreeMap::new() }
    }

    fn count(&mut self, name: &'static str, happened: bool) {
        *self.counts.entry(name).or_default() += u64::from(happened);
    }

    pub fn execute(&mut self, core: usize, instruction: &[Op]) {
        let lines = |first: u64, bytes: u8| first / 64..=(first + u64::from(bytes) - 1) / 64;
        let mut missed = false;
        for line in lines(instruction[0].pc, instruction[0].length) {
            if self.l1is[core].state(line).is_none() {
                missed = true;
                self.ask_l2(line);
            }
            self.l1is[core].put(line, 'S');
        }
        self.count("l1i.misses", missed);
        for op in instruction.iter().filter(|op| op.class.is_memory()) {
            let hits = lines(op.address, op.size).map(|line| self.access(core, line, op.class));
            let missed = Vec::from_iter(hits).contains(&false);
            self.count("l1d.misses", missed);
        }
    }

    fn ask_l2(&mut self, line: u64) {
        let misses = self.l2.state(line).is_none();
        self.count("l2.accesses", true);
        self.count("l2.misses", misses);
        if let Some(victim) = self.l2.put(line, 'S') {
            for core in 0..self.l1ds.len() {
                let held = self.l1ds[core].remove(victim).is_some();
                self.count("coherence.invalidations", held);
            }
        }
    }

    fn access(&mut self, core: usize, line: u64, class: Class) -> bool {
        let (store, own) = (class == Class::Store, self.l1ds[core].state(line).copied());
        if let Some(state) = own.filter(|&state| !store || state != 'S') {
            self.l1ds[core].put(line, if store { 'M' } else { state });
            return true;
        }
        self.ask_l2(line);
        self.count("coherence.upgrades", own.is_some());
        let mut state = if store { 'M' } else { 'E' };
        for other in (0..self.l1ds.len()).filter(|&other| other != core) {
            let Some(theirs) = self.l1ds[other].state(line) else { continue };
            let was_owned = std::mem::replace(theirs, 'S') != 'S';
            self.count("coherence.forwards", was_owned);
            self.count("coherence.invalidations", store);
            match store {
                true => drop(self.l1ds[other].remove(line)),
                false => state = 'S',
            }
        }
        self.l1ds[core].put(line, state);
        false
    }
}
