//! Names the rule that is busy, or that holds most, when the [`Gauge`](super::Gauge) calls.

use std::ops::ControlFlow::{self, Continue};

use super::faults;
use super::gauge::Stop;
use super::machine::{Halted, Machine, Shared};
use crate::compile::plan::{NodeId, Operation, Site};
use crate::data::Instant;
use crate::diagnostic::Diagnostic;

impl Shared {
    /// Says that a site is at work on a step, and tells whether to stop.
    pub fn report_busy(&self, site: usize, step: Instant, largest: Option<Diagnostic>) -> Option<Stop> {
        let Site { owner, rule: span, lag, .. } = &self.plan.sites[site];
        self.gauge.answer(&format!("`{owner}` ({span})"), step.saturating_sub(*lag), largest)
    }
}

impl Machine {
    /// To be called wherever work may go on for long.
    #[inline(always)]
    pub fn heed(&self, id: NodeId) -> ControlFlow<Halted> {
        if self.shared.gauge.is_calling() { self.answer(id) } else { Continue(()) }
    }

    #[cold]
    fn answer(&self, id: NodeId) -> ControlFlow<Halted> {
        let (plan, store) = (&self.shared.plan, &self.context.store);
        let (busy, largest) = (plan.node(id), plan.node(self.largest().unwrap_or(id)));
        let Site { owner, rule: span, unlinked, .. } = &plan.sites[largest.site];
        let hint = match unlinked {
            Some(groups) => format!("nothing links {groups}, so every row of one meets every row of the other"),
            None => "narrow the rule, or ask for fewer instants; if it is as it should be, raise --max-memory".into(),
        };
        let blame = Diagnostic::limit(format!("`{owner}` holds most")).at(span).hint(&hint);
        match self.shared.report_busy(busy.site, self.context.step.get(), Some(blame)) {
            None => Continue(()),
            Some(Stop::Memory(limit)) => {
                let message = format!("holds most, and the job needs more memory than the limit of {limit}");
                self.stop(busy, faults::limit(store, largest.site, &message, &hint))
            }
            Some(Stop::Interrupt) => {
                self.stop(busy, faults::limit(store, busy.site, "was interrupted", "nothing has changed"))
            }
        }
    }

    /// Rows are mostly held by a set or an output, which belongs to a whole predicate. So of the predicate that holds
    /// most, this is the part of a rule that has given most.
    fn largest(&self) -> Option<NodeId> {
        let plan = &self.shared.plan;
        let (nodes, owner) = (|| (0..plan.nodes.len()).map(NodeId), |id| &plan.sites[plan.node(id).site].owner);
        let holder = nodes().max_by_key(|&id| self.held(id) * plan.node(id).width.max(1))?;
        let computes = |id| matches!(&plan.node(id).operation, Operation::Pipeline(it) if it.as_selection().is_none());
        let parts = nodes().filter(|&id| owner(id) == owner(holder) && computes(id) && self.given(id) > 0);
        Some(parts.max_by_key(|&id| self.given(id)).unwrap_or(holder))
    }
}
