//! In place of `files`, for the freestanding library and for systems other than Linux.

use crate::status::{Failure, Result};
use alloc::vec::Vec;
use skipstone_kernel::{Config, Op, Plan, Simulation, Study, Tour, points::Catalog};

#[derive(Default)]
pub(super) struct Files;

#[rustfmt::skip]
impl Files {
    pub(super) fn load_machine(name: &str, config: &mut Config) -> Result<()> { Ok(config.apply_preset(name)?) }
    pub(super) fn set(&mut self, key: &str, _: &str, _: &mut Config) -> Result<()> {
        Err(Failure::argument(format_args!("{key} needs files, which only the hosted library on Linux has")))
    }
    pub(super) fn plan(&self) -> Option<&Plan> { None }
    pub(super) fn catalog(&self) -> Option<&Catalog> { None }
    pub(super) fn load_point(&self, _: &mut Tour) -> Result<()> { unreachable!("it has no points") }
    pub(super) fn decode(&mut self, _: &[u8], _: usize, _: u64) -> Result<&[Op]> {
        Err(Failure::Argument("only the hosted library on Linux reads ChampSim's records"))
    }
    pub(super) fn encode(_: &[Op]) -> Result<Vec<u8>> { unreachable!("it has no points") }
    pub(super) fn saves_plan(&self) -> bool { false }
    pub(super) fn has_checkpoints(&self) -> bool { false }
    pub(super) fn restarts(&self) -> bool { false }
    pub(super) fn checkpoint(&mut self, _: &mut Simulation) -> Result<()> { unreachable!("it has no checkpoints") }
    pub(super) fn resume(&self, _: &mut Study) -> Result<()> { Ok(()) }
    pub(super) fn restart(&mut self, _: &Study) -> Result<()> { Ok(()) }
    pub(super) fn finish(&mut self, _: &Study) -> Result<()> { Ok(()) }
    pub(super) fn write_json(&mut self, _: &str) -> Result<()> { Ok(()) }
}
