//! Who waited for whom in the recorded run, as events.
//!
//! Every meeting gets an object of its own, so it joins the same threads in any simulation. Only
//! the order in which threads get a lock is left to the simulated machine.

use skipstone_kernel::Event;
use std::collections::{BTreeMap, HashMap, VecDeque};

/// The bytes of glibc's condition variable. Waiters first touch its start, and wakers a later word.
pub(super) const CONDITION_BYTES: u64 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Act {
    Lock(u64),
    Unlock(u64),
    /// Tries a lock, with an outcome that is not known yet.
    Try(u64),
    /// Takes a lock that no thread takes again.
    Keep(u64),
    /// Unlocks what the first thread was not seen to lock.
    Release(u64),
    /// A call that turned out to have failed.
    Nothing,
    Barrier(u64),
    Sleep {
        condition: u64,
        mutex: Option<u64>,
    },
    Signal(u64),
    Broadcast(u64),
    /// Of a semaphore.
    Take(u64),
    Give(u64),
    Start(usize),
    Join(usize),
    /// Begins the body of a parallel region, at this address: as its first thread, or as another.
    Lead(u64),
    Follow(u64),
    TeamBarrier,
    EndBody,
    End,
}

/// Something that a thread did, after so many instructions of its own and between two times.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) act: Act,
    pub(super) position: u64,
    pub(super) entered: u64,
    pub(super) left: u64,
}

/// A thread, and the place of one of its steps.
type Id = (usize, usize);

#[derive(Default)]
pub(super) struct Pairs {
    events: HashMap<Id, Vec<Event>>,
    /// For a broadcast: the mutex with which its waiters slept.
    mutexes: HashMap<Id, u64>,
    /// By thread: the post that lets it begin.
    starts: HashMap<usize, u64>,
    objects: u64,
    /// How often a runtime's thread ran code that belongs to no outermost region.
    pub(super) strays: u64,
}

pub(super) fn pair(threads: &[Vec<Step>]) -> Pairs {
    let mut moments = Vec::new();
    for (thread, steps) in threads.iter().enumerate() {
        let paired = steps
            .iter()
            .enumerate()
            .filter(|(_, step)| !matches!(step.act, Act::Lock(_) | Act::Unlock(_)));
        moments.extend(paired.flat_map(|(index, step)| {
            [(step.entered, false, (thread, index)), (step.left, true, (thread, index))]
        }));
    }
    // A step is entered after the block of its time, in which the one before may have been left.
    moments.sort_unstable_by_key(|&(time, leaves, id)| (time, id, leaves));
    let step = |(thread, index): Id| threads[thread][index];
    let mut pairs = Pairs::default();
    // By object: the steps that wait at it, or that have given to it.
    let mut open: BTreeMap<u64, VecDeque<Id>> = BTreeMap::new();
    let (mut teams, mut latest_team) = (Vec::new(), HashMap::new());
    for (_, leaves, id) in moments {
        match (step(id).act, leaves) {
            (
                Act::Barrier(object) | Act::Give(object) | Act::Sleep { condition: object, .. },
                false,
            ) => {
                open.entry(object).or_default().push_back(id);
            }
            (Act::Barrier(object), true) if !pairs.events.contains_key(&id) => {
                pairs.meet(&Vec::from(open.remove(&object).unwrap_or_default()));
            }
            (Act::Take(object), true) => {
                // Without a giver, the semaphore began above zero.
                open.entry(object)
                    .or_default()
                    .pop_front()
                    .into_iter()
                    .for_each(|giver| pairs.link(giver, id));
            }
            (Act::Sleep { condition, .. }, true) => {
                open.entry(condition).or_default().retain(|&other| other != id)
            }
            (act @ (Act::Signal(word) | Act::Broadcast(word)), false) => {
                let is_asleep = |&other: &Id| matches!(step(other).act, Act::Sleep { .. });
                let mut near = open
                    .range_mut(word.saturating_sub(CONDITION_BYTES - 1)..=word)
                    .map(|entry| entry.1);
                let Some(sleepers) = near.rfind(|steps| steps.front().is_some_and(is_asleep))
                else {
                    continue;
                };
                sleepers.make_contiguous().sort_by_key(|&sleeper| step(sleeper).left);
                if let Act::Signal(_) = act {
                    sleepers.pop_front().into_iter().for_each(|sleeper| pairs.link(id, sleeper));
                    continue;
                }
                if let Act::Sleep { mutex: Some(mutex), .. } = step(sleepers[0]).act {
                    pairs.mutexes.insert(id, mutex);
                }
                pairs.meet(&Vec::from_iter(sleepers.drain(..).chain([id])));
            }
            (Act::Start(child), true) => {
                let object = pairs.object();
                pairs.add(id, Event::Post(object));
                pairs.starts.insert(child, object);
            }
            (Act::Join(other), true) => pairs.link((other, threads[other].len() - 1), id),
            (Act::Lead(body), false) => {
                latest_team.insert(body, teams.len());
                teams.push(vec![id]);
            }
            (Act::Follow(body), false) => {
                let team = latest_team.get(&body).map(|&team| &mut teams[team]);
                match team.filter(|team| team.iter().all(|member| member.0 != id.0)) {
                    Some(team) => team.push(id),
                    None => pairs.strays += 1,
                }
            }
            _ => {}
        }
    }
    teams.iter().for_each(|team| pairs.run_team(threads, team));
    pairs
}

impl Pairs {
    fn object(&mut self) -> u64 {
        self.objects += 1;
        self.objects
    }

    fn add(&mut self, id: Id, event: Event) {
        self.events.entry(id).or_default().push(event);
    }

    fn link(&mut self, from: Id, to: Id) {
        let object = self.object();
        self.add(from, Event::Post(object));
        self.add(to, Event::Wait(object));
    }

    fn meet(&mut self, members: &[Id]) {
        let event = Event::Barrier(self.object(), members.len() as u32);
        members.iter().for_each(|&id| self.add(id, event));
    }

    /// The leader comes first. All meet at each of their barriers, and at the end of the body.
    fn run_team(&mut self, threads: &[Vec<Step>], team: &[Id]) {
        team[1..].iter().for_each(|&member| self.link(team[0], member));
        let (mut barriers, mut ends) = (Vec::<Vec<Id>>::new(), Vec::new());
        for &(thread, first) in team {
            let later = || (first..threads[thread].len()).map(|index| (thread, index));
            let end = later().find(|id| threads[thread][id.1].act == Act::EndBody);
            let inside = later().take_while(|&id| Some(id) != end);
            for (number, id) in
                inside.filter(|id| threads[thread][id.1].act == Act::TeamBarrier).enumerate()
            {
                barriers.resize(barriers.len().max(number + 1), Vec::new());
                barriers[number].push(id);
            }
            ends.extend(end);
        }
        barriers.iter().chain([&ends]).for_each(|members| self.meet(members));
    }

    /// A thread's events in order, each after so many of its instructions.
    pub(super) fn events(&mut self, thread: usize, steps: &[Step]) -> Vec<(u64, Event)> {
        let mut events =
            Vec::from_iter(self.starts.get(&thread).map(|&object| (0, Event::Wait(object))));
        let mut held = Vec::new();
        for (index, step) in steps.iter().enumerate() {
            let (mut before, mut after) = (Vec::new(), None);
            match step.act {
                Act::Lock(lock) => {
                    held.push(lock);
                    after = Some(lock);
                }
                Act::Unlock(lock) => {
                    held.retain(|&other| other != lock);
                    before.push(lock);
                }
                // The simulation may let it in before the others, who must not be shut out.
                Act::Keep(lock) => {
                    events.extend(
                        [Event::Lock(lock), Event::Unlock(lock)]
                            .map(|event| (step.position, event)),
                    );
                }
                Act::Sleep { mutex, .. } => {
                    before.extend(mutex.filter(|mutex| held.contains(mutex)));
                    held.extend(mutex.filter(|_| before.is_empty()));
                    after = mutex;
                }
                // It may now come first, and the others need the mutex to follow.
                Act::Broadcast(_) => {
                    after = self
                        .mutexes
                        .get(&(thread, index))
                        .copied()
                        .filter(|mutex| held.contains(mutex));
                    before.extend(after);
                }
                Act::End => before = std::mem::take(&mut held),
                _ => {}
            }
            let own = self.events.remove(&(thread, index)).unwrap_or_default();
            let all =
                before.into_iter().map(Event::Unlock).chain(own).chain(after.map(Event::Lock));
            events.extend(all.map(|event| (step.position, event)));
        }
        events
    }
}
