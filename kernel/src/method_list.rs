//! The ways of choosing units. Each name is a file in `methods`, and a value of `sampling.method`.
//!
//! The list is a macro so that `config`, which lies below `methods`, can read the names too.

/// Calls the macro `$reader` with every name, the default first.
macro_rules! with_methods {
    ($reader:ident) => {
        $reader! {
            systematic,
            random,
            full,
            guided,
            regimen,
            simpoint,
            regions,
            barriers,
        }
    };
}

pub(crate) use with_methods;
