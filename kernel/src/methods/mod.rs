//! The ways of choosing units, a file for each. `method` says what each must provide.

mod method;
mod observer;

pub(crate) use method::{Findings, Method, Pass, Seen, Watcher};
pub(crate) use observer::Observer;

macro_rules! declare {
    ($($name:ident,)+) => {
        $(pub(crate) mod $name;)+
        const ALL: &[(&str, &Method)] = &[$((stringify!($name), &$name::METHOD)),+];
    };
}

crate::method_list::with_methods!(declare);

/// The method that a value of `sampling.method` stands for.
pub(crate) fn named(name: &str) -> &'static Method {
    ALL.iter().find(|(known, _)| *known == name).expect("the key takes only the list's names").1
}
