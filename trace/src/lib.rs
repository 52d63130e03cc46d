//! Instruction sources for Skipstone: its own traces, those of other tools, and Linux programs run under QEMU.
//!
//! A [`Trace`], a [`Foreign`] trace or a [`Program`] streams blocks into a [`Sink`], such as a kernel
//! [`Simulation`](skipstone_kernel::Simulation) or a [`Recorder`].

mod any;
mod checkpoints;
mod content;
mod error;
mod foreign;
mod format;
mod input;
mod isa;
mod output;
mod qemu;
mod sink;
mod sks;
mod vectors;

pub use any::AnyTrace;
pub use checkpoints::{CheckpointReader, CheckpointWriter};
pub use content::Content;
pub use error::Error;
pub use foreign::Foreign;
pub use format::Format;
pub use output::OutputFile;
pub use qemu::Program;
pub use sink::{Answering, Demand, Sink};
pub use sks::{Recorder, Trace};
pub use vectors::{Encoding, VectorLines, VectorReader, VectorWriter};
