//! Branch predictors over maps and unabridged lists of outcomes.

use super::tage::Tage;
use crate::settings::{choice, count, flag};
use skipstone_kernel::{Class, Config, Op, Verdict};
use std::collections::{HashMap, VecDeque};

/// Two-bit counters that start weakly not taken.
pub struct Counters {
    entries: u64,
    values: HashMap<u64, i8>,
}

impl Counters {
    pub fn new(config: &Config, key: &str) -> Self {
        Self { entries: count(config, key), values: HashMap::new() }
    }

    pub fn predict(&self, index: u64) -> bool {
        self.values.get(&(index % self.entries)).is_some_and(|&value| value >= 2)
    }

    pub fn train(&mut self, index: u64, up: bool) {
        nudge(self.values.entry(index % self.entries).or_insert(1), up, 0, 3);
    }

    fn predict_then_train(&mut self, index: u64, taken: bool) -> bool {
        let prediction = self.predict(index);
        self.train(index, taken);
        prediction
    }
}

pub fn nudge(counter: &mut i8, up: bool, least: i8, most: i8) {
    if up && *counter < most {
        *counter += 1;
    } else if !up && *counter > least {
        *counter -= 1;
    }
}

/// The last `length` outcomes, newest lowest, wrapped round into `bits` bits.
pub fn fold(outcomes: &[bool], length: usize, bits: usize) -> u64 {
    let recent = outcomes.iter().rev().take(length).enumerate();
    recent.fold(0, |folded, (age, &taken)| folded ^ u64::from(taken) << (age % bits))
}

struct Target {
    pc: u64,
    target: u64,
}

pub struct Predictor {
    kind: &'static str,
    history: usize,
    global: Vec<bool>,
    local: Vec<Vec<bool>>,
    table: Counters,
    bimodal: Counters,
    chooser: Counters,
    tage: Tage,
    /// Each set has its least recently used entry first. `None` is perfect.
    targets: Option<Vec<Vec<Target>>>,
    ways: usize,
    /// The top is at the back. `None` is perfect.
    returns: Option<VecDeque<u64>>,
    pub wrong_directions: u64,
    pub missing_targets: u64,
}

impl Predictor {
    pub fn new(config: &Config) -> Self {
        let kind = choice(config, "branch.predictor");
        let size = |key| count(config, key) as usize;
        let is_real = |key| kind != "perfect" && !flag(config, key);
        let sets = 0..size("btb.entries") / size("btb.ways");
        Self {
            kind,
            history: size("branch.history"),
            global: Vec::new(),
            local: vec![Vec::new(); size("branch.local_histories")],
            table: Counters::new(config, "branch.entries"),
            bimodal: Counters::new(config, "branch.bimodal_entries"),
            chooser: Counters::new(config, "branch.chooser_entries"),
            tage: Tage::new(config),
            targets: is_real("btb.perfect").then(|| sets.map(|_| Vec::new()).collect()),
            ways: size("btb.ways"),
            returns: is_real("ras.perfect").then(|| vec![0; size("ras.entries")].into()),
            wrong_directions: 0,
            missing_targets: 0,
        }
    }

    pub fn resolve(&mut self, op: &Op) -> Verdict {
        let site = (op.pc / 4) ^ (op.pc % 4 * 0x2d5b);
        let taken = op.is_taken();
        let wrong_direction = op.class == Class::Branch && self.direction(site, taken) != taken;
        let knows_return = match self.returns.as_ref().is_some_and(|stack| stack.is_empty()) {
            true => op.class != Class::Return || self.look_up_target(site, op),
            false => self.follow_stack(op),
        };
        let knows_target = !taken || op.class == Class::Return || self.look_up_target(site, op);
        let indirect = matches!(op.class, Class::IndirectJump | Class::IndirectCall);
        self.wrong_directions += u64::from(wrong_direction);
        self.missing_targets += u64::from(!knows_target && !indirect);
        if wrong_direction || !knows_return || (indirect && !knows_target) {
            Verdict::Mispredict
        } else if !knows_target {
            Verdict::Misfetch
        } else if taken {
            Verdict::Taken
        } else {
            Verdict::NotTaken
        }
    }

    /// All that it has learnt, but for TAGE's tables. The return stack comes last.
    #[allow(dead_code, reason = "for the tests of warming")]
    pub fn contents(&self) -> Vec<Vec<u64>> {
        let counters = [&self.table, &self.bimodal, &self.chooser].map(|table| {
            let moved = table.values.iter().filter(|&(_, &value)| value != 1);
            let mut moved: Vec<_> = moved.map(|(index, &value)| 4 * index + value as u64).collect();
            moved.sort();
            moved
        });
        let length = if matches!(self.kind, "bimodal" | "perfect") { 0 } else { self.history };
        let histories = self.local.iter().chain([&self.global]).map(|own| fold(own, length, 64));
        let sets = self.targets.iter().flatten();
        let targets = sets.map(|set| set.iter().flat_map(|way| [way.pc, way.target]).collect());
        let returns = self.returns.iter().flatten().copied().collect();
        counters.into_iter().chain([histories.collect()]).chain(targets).chain([returns]).collect()
    }

    fn direction(&mut self, site: u64, taken: bool) -> bool {
        let shared = site ^ fold(&self.global, self.history, 64);
        let prediction = match self.kind {
            "bimodal" => self.table.predict_then_train(site, taken),
            "gshare" => self.table.predict_then_train(shared, taken),
            "local" => {
                let register = site as usize % self.local.len();
                let own = fold(&self.local[register], self.history, 64);
                self.local[register].push(taken);
                self.table.predict_then_train((site << self.history) + own, taken)
            }
            "hybrid" => {
                let gshare = self.table.predict_then_train(shared, taken);
                let bimodal = self.bimodal.predict_then_train(site, taken);
                let chosen = if self.chooser.predict(site) { gshare } else { bimodal };
                if gshare != bimodal {
                    self.chooser.train(site, gshare == taken);
                }
                chosen
            }
            "tage" => self.tage.predict_then_train(site, &self.global, taken),
            _ => taken,
        };
        self.global.push(taken);
        prediction
    }

    /// False for a return whose address was not on top.
    fn follow_stack(&mut self, op: &Op) -> bool {
        let Some(stack) = &mut self.returns else { return true };
        if matches!(op.class, Class::Call | Class::IndirectCall) {
            stack.pop_front();
            stack.push_back(op.pc + u64::from(op.length));
        } else if op.class == Class::Return {
            stack.rotate_right(1);
            return stack[0] == op.address;
        }
        true
    }

    fn look_up_target(&mut self, site: u64, op: &Op) -> bool {
        let Some(sets) = &mut self.targets else { return true };
        let index = site as usize % sets.len();
        let set = &mut sets[index];
        let known = set.iter().any(|entry| (entry.pc, entry.target) == (op.pc, op.address));
        set.retain(|entry| entry.pc != op.pc);
        set.push(Target { pc: op.pc, target: op.address });
        if set.len() > self.ways {
            set.remove(0);
        }
        known
    }
}
