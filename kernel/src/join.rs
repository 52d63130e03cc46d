//! Threads that the caller lends. Work is divided the same way with or without them.

/// Runs both tasks, perhaps at the same time, and returns when both have ended. With rayon, it is
/// `|left, right| { rayon::join(left, right); }`.
pub type Join = fn(&mut (dyn FnMut() + Send), &mut (dyn FnMut() + Send));

pub(crate) fn in_turn(left: &mut (dyn FnMut() + Send), right: &mut (dyn FnMut() + Send)) {
    left();
    right();
}

pub(crate) fn for_each<T: Send>(join: Join, items: &mut [T], work: &(impl Fn(&mut T) + Sync)) {
    if items.len() < 2 {
        return items.iter_mut().for_each(work);
    }
    let (left, right) = items.split_at_mut(items.len() / 2);
    join(&mut || for_each(join, left, work), &mut || for_each(join, right, work));
}
