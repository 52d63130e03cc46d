//! Region sampling.
