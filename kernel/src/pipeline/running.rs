//! A core at work, with a copy of what every op changes, which the compiler can keep in registers.

pub(crate) trait Resumable: Sized {
    type Cursor: Copy;

    fn cursor(&mut self) -> &mut Self::Cursor;

    #[inline(always)]
    fn run<T>(&mut self, work: impl FnOnce(&mut Running<'_, Self>) -> T) -> T {
        let mut running = Running { at: *self.cursor(), core: self };
        let outcome = work(&mut running);
        *running.core.cursor() = running.at;
        outcome
    }
}

pub(crate) struct Running<'a, C: Resumable> {
    pub(super) at: C::Cursor,
    /// Its own cursor is out of date.
    pub(super) core: &'a mut C,
}

impl<C: Resumable> Running<'_, C> {
    /// For a call that is not inlined, and so needs the cursor in memory.
    #[inline(always)]
    pub(super) fn aside<T>(&mut self, work: impl FnOnce(&mut C) -> T) -> T {
        *self.core.cursor() = self.at;
        let outcome = work(self.core);
        self.at = *self.core.cursor();
        outcome
    }
}
