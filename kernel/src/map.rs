//! A table by 64-bit key that grows fallibly, up to a cap.

use crate::error::{Result, ensure, error};
use crate::random::mix;
use hashbrown::HashTable;

#[derive(Debug)]
pub(crate) struct Map<V> {
    entries: HashTable<(u64, V)>,
    most: usize,
    /// The key of the configuration that sets `most`.
    limit: &'static str,
}

impl<V: Copy + Default> Map<V> {
    pub(crate) fn new(most: usize, limit: &'static str) -> Self {
        Self { entries: HashTable::new(), most, limit }
    }

    #[inline]
    pub(crate) fn get(&self, key: u64) -> Option<&V> {
        self.entries.find(mix(key), |entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// A new entry has the default value.
    #[inline]
    pub(crate) fn entry(&mut self, key: u64) -> Result<&mut V> {
        if self.entries.len() >= self.most.min(self.entries.capacity()) {
            self.make_room(key)?;
        }
        let entry = self.entries.entry(mix(key), |entry| entry.0 == key, |entry| mix(entry.0));
        Ok(&mut entry.or_insert((key, V::default())).into_mut().1)
    }

    #[cold]
    fn make_room(&mut self, key: u64) -> Result<()> {
        let (most, limit) = (self.most, self.limit);
        ensure!(
            self.entries.len() < most || self.get(key).is_some(),
            LimitReached,
            "a table is full at {most} entries; raise {limit}"
        );
        self.reserve(1)
    }

    fn reserve(&mut self, more: usize) -> Result<()> {
        let grown = self.entries.try_reserve(more, |entry| mix(entry.0));
        grown.map_err(|_| error!(OutOfMemory, "cannot allocate a table within {}", self.limit))
    }

    pub(crate) fn clear(&mut self) {
        self.entries.clear();
    }

    pub(crate) fn remove(&mut self, key: u64) {
        if let Ok(entry) = self.entries.find_entry(mix(key), |entry| entry.0 == key) {
            entry.remove();
        }
    }

    /// In no order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, V)> {
        self.entries.iter().copied()
    }

    /// A table of those entries for which `change` gives a value.
    pub(crate) fn copied(&self, change: impl Fn(V) -> Option<V>) -> Result<Self> {
        let mut copy = Self::new(self.most, self.limit);
        for (key, value) in self.iter().filter_map(|(key, value)| Some((key, change(value)?))) {
            *copy.entry(key)? = value;
        }
        Ok(copy)
    }
}
