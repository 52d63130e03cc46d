//! Files of basic-block vectors, as gem5, Valgrind and QEMU write them, and SimPoint's files of
//! projected ones.

mod lines;
mod points;
mod reader;
mod reals;
mod writer;

pub use lines::VectorLines;
pub use points::Encoding;
pub use reader::VectorReader;
pub use writer::VectorWriter;
