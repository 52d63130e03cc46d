//! Systematic sampling, as in SMARTS: one unit from each period. `sampling::selection` draws them.

use super::method::Method;

pub(super) const METHOD: Method = Method::LISTING;
