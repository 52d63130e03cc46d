//! Simple random sampling. `sampling::selection` draws the units.

use super::method::Method;

pub(super) const METHOD: Method = Method::LISTING;
