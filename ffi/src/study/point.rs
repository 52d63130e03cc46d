//! A live point, as a host is shown it.

use crate::boundary::gather;
use crate::op::sks_op;
use crate::status::Result;
use alloc::vec::Vec;
use core::ffi::c_char;
use skipstone_kernel::Op;
use skipstone_kernel::points::Scene;

/// A register and its value. docs/layouts/points.md lists the registers.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct sks_register {
    /// Such as "pc", "x5" or "xmm0".
    pub name: [c_char; 16],
    pub low: u64,
    /// The upper half of a vector register, or else 0.
    pub high: u64,
}

/// Bytes of the program's memory, from a virtual address on.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct sks_bytes {
    pub address: u64,
    pub bytes: *const u8,
    pub count: usize,
}

/// Values to put into registers and memory.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct sks_changes {
    pub registers: *const sks_register,
    pub register_count: usize,
    pub memory: *const sks_bytes,
    pub memory_count: usize,
}

/// A live point. It and all that it points to last until the host enters the next.
#[repr(C)]
pub struct sks_point {
    pub size: u32,
    /// Its place in the file, from 0.
    pub number: u32,
    /// Every register, and the memory that the point's instructions use. What other memory holds does
    /// not matter, but a wrong path may read it.
    pub start: sks_changes,
    /// The host must not perform a system call. It goes on to the next instruction, and then applies
    /// the next of these. A call beyond the last lies after the unit, and needs nothing.
    pub calls: *const sks_changes,
    pub call_count: usize,
    /// The instructions of the orders that will follow, which are in turn unmeasured and measured. A
    /// report follows each, even one of 0 instructions.
    pub stretches: *const u64,
    pub stretch_count: usize,
    /// The ops of those instructions and of some more, for a host that executes nothing itself.
    pub ops: *const sks_op,
    pub op_count: usize,
    /// The numbers of the whole program's pages of 4 KiB, in the order of their first use. A simulator
    /// that gives out physical pages in that order places them as in a full run.
    pub pages: *const u64,
    pub page_count: usize,
    /// How many of them had been used before the point. The first use of any other is a page fault.
    pub used_pages: usize,
}

/// What the pointers of a point lead to.
#[derive(Default)]
pub(super) struct Shown {
    /// For the start, and then for each call.
    lists: Vec<(Vec<sks_register>, Vec<sks_bytes>)>,
    changes: Vec<sks_changes>,
    ops: Vec<Op>,
    /// The scene's own are gone once its last instruction has run.
    memory: Vec<Vec<u8>>,
    stretches: Vec<u64>,
    point: Option<sks_point>,
}

impl Shown {
    pub(super) fn ops(&self) -> Option<&[Op]> {
        self.point.as_ref().map(|_| &self.ops[..])
    }

    pub(super) fn show(
        &mut self,
        (number, scene, used_pages): (usize, &Scene, usize),
        pages: &[u64],
    ) -> Result<*const sks_point> {
        let names: Vec<[c_char; 16]> = gather(scene.instruction_set.registers().map(|name| {
            Ok(core::array::from_fn(|at| name.as_bytes().get(at).map_or(0, |&byte| byte as c_char)))
        }))?;
        let all = || [&scene.start].into_iter().chain(&scene.calls);
        let copy = |bytes: &[u8]| gather(bytes.iter().copied().map(Ok));
        self.memory = gather(all().flat_map(|changes| &changes.memory).map(|each| copy(&each.1)))?;
        let mut copies = self.memory.iter();
        self.lists = gather(all().map(|changes| {
            let registers = changes.registers.iter().map(|&(register, value)| {
                let name = names[usize::from(register)];
                Ok(sks_register { name, low: value as u64, high: (value >> 64) as u64 })
            });
            let memory = changes.memory.iter().zip(&mut copies).map(|(&(address, _), bytes)| {
                Ok(sks_bytes { address, bytes: bytes.as_ptr(), count: bytes.len() })
            });
            Ok((gather(registers)?, gather(memory)?))
        }))?;
        self.changes = gather(self.lists.iter().map(|(registers, memory)| {
            Ok(sks_changes {
                registers: registers.as_ptr(),
                register_count: registers.len(),
                memory: memory.as_ptr(),
                memory_count: memory.len(),
            })
        }))?;
        self.ops = gather(scene.ops().map(Ok))?;
        self.stretches = gather(scene.stretches.iter().copied().map(Ok))?;
        Ok(self.point.insert(sks_point {
            size: size_of::<sks_point>() as u32,
            number: number as u32,
            start: self.changes[0],
            calls: self.changes[1..].as_ptr(),
            call_count: scene.calls.len(),
            stretches: self.stretches.as_ptr(),
            stretch_count: self.stretches.len(),
            ops: self.ops.as_ptr().cast(),
            op_count: self.ops.len(),
            pages: pages.as_ptr(),
            page_count: pages.len(),
            used_pages: used_pages.min(pages.len()),
        }))
    }
}
