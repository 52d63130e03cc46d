//! A thread's events, as the catalog stores them.

use skipstone_kernel::Event;
use skipstone_kernel::varint::{put_number, take_number, unzigzag, zigzag};

/// Each follows so many instructions of its thread.
pub(super) type Events = Vec<(u64, Event)>;

/// The kind's number and the object. A barrier's number is `BARRIER` and its threads.
pub(super) fn numbers(event: Event) -> Option<(u64, u64)> {
    Some(match event {
        Event::Lock(object) => (0, object),
        Event::Unlock(object) => (1, object),
        Event::Post(object) => (2, object),
        Event::Wait(object) => (3, object),
        Event::Barrier(object, threads) => (BARRIER + u64::from(threads), object),
        _ => return None,
    })
}

const BARRIER: u64 = 16;

pub(super) fn encode(events: &Events, bytes: &mut Vec<u8>) {
    put_number(bytes, events.len() as u64);
    let (mut last_position, mut last_objects) = (0, [0; 2]);
    for &(position, event) in events {
        let (kind, object) = numbers(event).unwrap_or_default();
        let last_object = std::mem::replace(&mut last_objects[usize::from(kind > 1)], object);
        let distance = position - std::mem::replace(&mut last_position, position);
        [distance, kind, zigzag(object.wrapping_sub(last_object))]
            .into_iter()
            .for_each(|number| put_number(bytes, number));
    }
}

pub(super) fn decode(bytes: &mut &[u8]) -> Option<Events> {
    let (mut events, mut position, mut objects) = (Vec::new(), 0u64, [0u64; 2]);
    for _ in 0..take_number(bytes)? {
        position = position.checked_add(take_number(bytes)?)?;
        let kind = take_number(bytes)?;
        let object = &mut objects[usize::from(kind > 1)];
        *object = object.wrapping_add(unzigzag(take_number(bytes)?));
        let event = match [Event::Lock, Event::Unlock, Event::Post, Event::Wait]
            .get(usize::try_from(kind).ok()?)
        {
            Some(plain) => plain(*object),
            None => Event::Barrier(*object, kind.checked_sub(BARRIER)?.try_into().ok()?),
        };
        events.try_reserve(1).ok()?;
        events.push((position, event));
    }
    Some(events)
}
