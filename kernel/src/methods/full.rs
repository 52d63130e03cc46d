//! The unsampled reference: the whole stream is one unit.

use super::method::Method;
use crate::error::error;

pub(super) const METHOD: Method = Method {
    prepare: |_, _, _| Err(error!(InvalidConfig, "a full simulation needs no plan")),
    ..Method::LISTING
};
