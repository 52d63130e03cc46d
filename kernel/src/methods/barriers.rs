//! Barrier intervals. Their passes are over threads, so `Multicore` makes them.

use super::method::Method;

pub(super) const METHOD: Method = Method { plans_first: true, ..Method::LISTING };
