//! What takes a host's ops and answers: the simulation of a pass, or the tour of live points.

use super::passes::{Study, Worker};
use crate::block::Batch;
use crate::error::{Result, error};
use crate::op::Op;
use crate::simulation::{Simulation, Tour};

/// Each method is as that of [`Simulation`]. It is no part of the API.
#[derive(Debug)]
pub enum Listener<'a> {
    Simulation(&'a mut Simulation),
    Tour(&'a mut Tour),
}

#[doc(hidden)]
impl Study {
    #[inline]
    pub fn listener(&mut self) -> Result<Listener<'_>> {
        match self.workers() {
            [Worker::Core(simulation)] => Ok(Listener::Simulation(simulation)),
            [Worker::Tour(tour)] => Ok(Listener::Tour(tour)),
            _ => Err(error!(OutOfOrder, "no order is being followed")),
        }
    }

    pub fn tour(&mut self) -> Result<&mut Tour> {
        let tour = self.workers().first_mut().and_then(Worker::tour);
        tour.ok_or_else(|| error!(OutOfOrder, "no points are being visited"))
    }
}

impl Listener<'_> {
    #[inline]
    pub fn retire(self, ops: &[Op]) -> Result<()> {
        match self {
            Self::Simulation(it) => ops.iter().try_for_each(|op| it.retire(op).map(drop)),
            Self::Tour(it) => ops.iter().try_for_each(|op| it.retire(op)),
        }
    }

    pub fn register_block(self, ops: &[Op]) -> Result<u32> {
        match self {
            Self::Simulation(it) => it.register_block(ops),
            Self::Tour(it) => it.register_block(ops),
        }
    }

    #[inline]
    pub fn execute(self, batch: Batch<'_>) -> Result<()> {
        match self {
            Self::Simulation(it) => it.execute(batch),
            Self::Tour(it) => it.execute(batch),
        }
    }

    pub fn report(self, cycles: u64, values: &[u64]) -> Result<()> {
        match self {
            Self::Simulation(it) => it.report(cycles, values),
            Self::Tour(it) => it.report(cycles, values),
        }
    }

    pub fn replay(self, ops: &mut [Op]) -> Result<usize> {
        match self {
            Self::Simulation(it) => it.replay(ops),
            Self::Tour(it) => it.replay(ops),
        }
    }
}
