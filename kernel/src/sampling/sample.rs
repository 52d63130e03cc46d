//! What the units measured: a row of counter values for each.

use crate::error::Result;
use crate::statistics::Counter;
use crate::storage;
use alloc::vec::Vec;

/// The name of a statistic.
pub(crate) type Name = heapless::String<63>;

/// Who counts a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Machine(Counter),
    Guide(Counter),
    /// Another core over the machine's structures, by its number.
    Variant(usize, Counter),
    /// By its place in the host's reports, where the cycles are first.
    Host(usize),
    /// The same, for a counter that the host keeps over the whole stream.
    HostGuide(usize),
    /// The unit's cycles after a much longer warm-up, or 0 if it had none.
    Paired,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) source: Source,
    pub(crate) name: Name,
    pub(crate) unit: &'static str,
    pub(crate) description: &'static str,
}

impl Column {
    pub(crate) fn of(counter: Counter) -> Self {
        let name = Name::try_from(counter.name()).unwrap_or_default();
        Self {
            source: Source::Machine(counter),
            name,
            unit: counter.unit(),
            description: counter.description(),
        }
    }

    pub(crate) fn paired() -> Self {
        let name = Name::try_from("warming.paired_cycles").unwrap_or_default();
        Self { source: Source::Paired, name, ..Self::of(Counter::Cycles) }
    }

    /// The column that a stored run calls `name`, at this place in its rows.
    pub(crate) fn named(name: &Name, place: usize, host_timing: bool) -> Self {
        let guides = Counter::ALL.iter().map(|&counter| Self::of_guide(counter));
        let own = Counter::ALL.iter().filter(|_| !host_timing).map(|&counter| Self::of(counter));
        let known = own.chain(guides).chain([Self::paired()]).find(|known| known.name == *name);
        known.unwrap_or_else(|| Self::of_host(name.clone(), Source::Host(place)))
    }

    pub(crate) fn of_host(name: Name, source: Source) -> Self {
        match source {
            Source::Host(0) => Self { source, ..Self::of(Counter::Cycles) },
            _ => Self { source, name, unit: "events", description: "Counted by the host." },
        }
    }

    pub(crate) fn of_guide(counter: Counter) -> Self {
        let name = heapless::format!("guide.{}", counter.name()).unwrap_or_default();
        Self {
            source: Source::Guide(counter),
            name,
            description: "The guide's own count.",
            ..Self::of(counter)
        }
    }
}

/// The first column is cycles. Rows are first written in order, and may then be overwritten.
#[derive(Debug)]
pub(crate) struct Sample {
    pub(crate) columns: Vec<Column>,
    capacity: usize,
    values: Vec<u64>,
}

impl Sample {
    pub(crate) fn new(columns: impl Iterator<Item = Column>, capacity: usize) -> Result<Self> {
        let columns = storage::collect(columns)?;
        Ok(Self { values: storage::with_capacity(capacity * columns.len())?, columns, capacity })
    }

    /// Only before the first row.
    pub(crate) fn add_column(&mut self, column: Column) -> Result<()> {
        self.reserve_columns(1)?;
        self.columns.push(column);
        Ok(())
    }

    pub(crate) fn reserve_columns(&mut self, more: usize) -> Result<()> {
        storage::reserve(&mut self.values, self.capacity * (self.columns.len() + more))?;
        storage::reserve(&mut self.columns, more)
    }

    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name == name)
    }

    pub(crate) fn column_of(&self, source: Source) -> Option<usize> {
        self.columns.iter().position(|column| column.source == source)
    }

    pub(crate) fn rows(&self) -> usize {
        self.values.len() / self.columns.len()
    }

    pub(crate) fn row(&self, row: usize) -> &[u64] {
        &self.values[row * self.columns.len()..][..self.columns.len()]
    }

    pub(crate) fn set_row(&mut self, row: usize, count: impl Fn(Source) -> u64) {
        let width = self.columns.len();
        if self.values.len() < (row + 1) * width {
            self.values.resize((row + 1) * width, 0);
        }
        for (value, column) in self.values[row * width..].iter_mut().zip(&self.columns) {
            *value = count(column.source);
        }
    }

    /// Adds a row, within the capacity. Columns beyond `counts` are 0.
    pub(crate) fn push_row(&mut self, counts: impl Iterator<Item = u64>) {
        self.values.extend(counts.chain(core::iter::repeat(0)).take(self.columns.len()));
    }

    pub(crate) fn clear(&mut self) {
        self.values.clear();
    }

    pub(crate) fn set(&mut self, row: usize, column: usize, value: u64) {
        self.values[row * self.columns.len() + column] = value;
    }

    /// Replaces rows `2n` and `2n + 1` by their sum, as row `n`.
    pub(crate) fn merge_pairs(&mut self) {
        let (width, half) = (self.columns.len(), self.values.len() / 2);
        for index in 0..half {
            let first = index + index / width * width;
            self.values[index] = self.values[first] + self.values[first + width];
        }
        self.values.truncate(half);
    }

    /// The rows given, without the variants' columns. Those of `variant` replace the machine's own.
    pub(crate) fn select(
        &self,
        rows: impl ExactSizeIterator<Item = usize>,
        variant: Option<usize>,
    ) -> Result<Self> {
        let columns = self.columns.iter().enumerate();
        let kept = columns.filter(|(_, column)| !matches!(column.source, Source::Variant(..)));
        let picks =
            storage::collect(kept.clone().map(|(index, column)| match (column.source, variant) {
                (Source::Machine(counter), Some(variant)) if counter.is_timed() => {
                    self.column_of(Source::Variant(variant, counter)).unwrap_or(index)
                }
                _ => index,
            }))?;
        let mut selected = Self::new(kept.map(|(_, column)| column.clone()), rows.len())?;
        rows.for_each(|row| selected.values.extend(picks.iter().map(|&pick| self.row(row)[pick])));
        Ok(selected)
    }

    /// A sample with these columns, of the rows given.
    pub(crate) fn of_rows<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [u64]>,
    ) -> Result<Self> {
        let mut selected = Self::new(self.columns.iter().cloned(), rows.len())?;
        rows.for_each(|row| selected.values.extend_from_slice(row));
        Ok(selected)
    }
}
