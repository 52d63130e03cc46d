//! Instruction sources for Skipstone: its own traces, those of other tools, and Linux programs run under QEMU.
//!
//! A [`Trace`], a [`Foreign`] trace or a [`Program`] streams blocks into a [`Sink`], such as a kernel
//! [`Simulation`](skipstone_kernel::Simulation) or a [`Recorder`].

mod any;
mod content;
#[doc(hidden)]
pub mod export;
mod foreign;
mod format;
mod helpers;
mod input;
mod isa;
mod lead_in;
mod qemu;
mod sink;
mod sks;
mod vectors;

pub use any::AnyTrace;
pub use content::Content;
pub use foreign::Foreign;
pub use format::Format;
pub use qemu::{Program, Region, emulator_directory};
pub use sink::{Answering, Demand, Shot, Sink};
pub use skipstone_files::{CheckpointReader, CheckpointWriter, Error, OutputFile};
pub use sks::{Recorder, Trace};
pub use vectors::{Encoding, VectorLines, VectorReader, VectorWriter};
