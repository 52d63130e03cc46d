//! One phase of a profile, made ready to be drawn from.

use super::accesses::Habits;
use super::ages::Ages;
use super::fit::ages_of;
use super::graph::Graph;
use super::order::Order;
use super::workload::{ACCESSES, Parameters, Workload};
use crate::config::Config;
use crate::error::{Message, Result, ensure, message};
use crate::op::Class;

#[derive(Debug)]
pub(super) struct Phase {
    pub(super) share: f64,
    pub(super) parameters: Parameters,
    /// With its alpha and beta, if it follows the power law.
    pub(super) law: Option<(f64, f64)>,
    pub(super) graph: Graph,
    pub(super) order: Order,
    pub(super) ages: Ages,
    pub(super) habits: Habits,
}

impl Phase {
    pub(super) fn new(
        workload: &Workload,
        config: &Config,
        warn: &mut impl FnMut(Message) -> Result<()>,
    ) -> Result<Self> {
        let keys = config.section("synthetic");
        let parameters = workload.parameters.changed_by(&Parameters(config.clone()))?;
        let has_law = ["alpha", "beta"].iter().any(|name| parameters.given(name).is_some());
        let is_hybrid = keys.choice("model") == "hybrid" || has_law || workload.operands.is_empty();
        ensure!(
            keys.choice("model") != "classical" || !is_hybrid,
            InvalidConfig,
            "the classical model uses measured ages, but {}; set synthetic.model=hybrid",
            if has_law { "alpha or beta is given" } else { "this workload has none" }
        );
        let mut walks = keys.flag("blocks") && !workload.graph.blocks.is_empty();
        if walks && workload.checksum(&parameters) != workload.graph_checksum {
            walks = false;
            warn(message(format_args!(
                "the profile's blocks have another mix, other ages or other taken branches, so ops are \
                 drawn independently, which is less accurate; compare only with synthetic.blocks=false"
            )))?;
        }
        let mut graph = if walks {
            workload.graph.try_clone()?
        } else {
            workload.independent_ops(&parameters)?
        };
        for (name, class) in ACCESSES {
            graph.set_misses(class, parameters.misses(name, config));
        }
        for class in Class::ALL.into_iter().filter(|class| class.is_control()) {
            let edge = parameters.edge(class);
            graph.set_predictions(class, edge.wrong, edge.no_target);
        }

        let law = if walks && !is_hybrid { (0.0, 0.0) } else { workload.power_law(&parameters) };
        let (ages, most) = match (walks, is_hybrid) {
            (true, false) => (Ages::OfBlocks, 1.0),
            (true, true) => Ages::bent(&graph, &ages_of(law.0, law.1))?,
            (false, _) => Ages::drawn(workload, &graph, &ages_of(law.0, law.1), is_hybrid)?,
        };
        if is_hybrid && law.0 > 1.01 * most {
            warn(message(format_args!(
                "no op depends on a store or a branch, so with this mix alpha cannot exceed {most:.2}"
            )))?;
        }
        Ok(Self {
            share: workload.share,
            law: is_hybrid.then_some(law),
            order: Order::new(&graph, workload.share, walks)?,
            habits: Habits::new(workload.memory_ages.as_ref(), &parameters)?,
            parameters,
            graph,
            ages,
        })
    }
}
