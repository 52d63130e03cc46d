//! The traces of other tools.
