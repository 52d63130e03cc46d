//! Phase analysis.
