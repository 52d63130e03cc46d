//! Region sampling and SimPoint as planners, through the public API alone.

mod budget;
#[path = "../common/mod.rs"]
mod common;
mod coverage;
#[allow(dead_code, reason = "the sampling tests use the rest")]
#[path = "../sampling/hosts.rs"]
mod hosts;
mod passes;
mod rules;
mod turnover;

use skipstone_kernel::{Class, Config, Op, Plan, Points, Simulation};

fn config(settings: &str) -> Config {
    hosts::config("ooo8", &format!("method=regions {settings}"))
}

/// Makes every pass, in each of which `feed` gives the stream.
fn plan_with(settings: &str, mut feed: impl FnMut(&mut Simulation)) -> Plan {
    let mut planner = Simulation::planner(&config(settings), None).unwrap();
    loop {
        feed(&mut planner);
        match planner.next_pass().unwrap() {
            Some(next) => planner = next,
            None => return planner.plan().unwrap(),
        }
    }
}

fn jump(pc: u64, target: u64) -> Op {
    Op::new(Class::Jump, pc, 4).with_target(target)
}

/// Intervals on a line, each a place and a length.
fn intervals(rows: impl IntoIterator<Item = (f32, u64)>) -> Points {
    let mut points = Points::new(1).unwrap();
    rows.into_iter().for_each(|(place, length)| points.push(&[place], length as f64).unwrap());
    points
}
