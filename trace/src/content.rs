//! How much a stream says about its instructions.

/// What a stream holds. Only [`Instructions`](Self::Instructions) can be timed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// Instructions with their registers, accesses and branches.
    #[default]
    Instructions,
    /// Fetches, loads and stores, without registers or branches.
    References,
    /// Loads and stores alone. Each comes as an instruction of its own, which nothing fetched.
    DataReferences,
}
