//! A reader that starts late, as in `p(X), now(500)`, would be sent every earlier update only to sum them. Where they
//! come from a `distinct`, that sum is there already, and is sent when the reader starts.

use super::{Destination, Item, Kernel, Node, NodeId, OnFault, Operation, Plan};
use crate::data::Instant;

impl Plan {
    pub(super) fn restate_for_late_readers(&mut self) {
        if self.revisable {
            // Under an edit, a kernel holds only the keys that the edit touches.
            return;
        }
        for of in (0..self.nodes.len()).map(NodeId) {
            let Node {
                operation: Operation::Kernel(Kernel::Distinct), width, unit, site, estimate, passes_events, ..
            } = *self.node(of)
            else {
                continue;
            };
            for position in 0..self.node(of).targets.len() {
                let reader = self.node(of).targets[position];
                let Some(from) = self.first_step_read(reader).filter(|&from| from > 0) else { continue };
                let restate = NodeId(self.nodes.len());
                self.nodes.push(Node {
                    operation: Operation::Restate { of, from },
                    width,
                    unit,
                    targets: vec![reader],
                    site,
                    estimate,
                    passes_events,
                });
                self.nodes[of.0].targets[position] = restate;
                self.units[unit.0].schedule.push(Item::Run(restate));
            }
        }
    }

    /// The start of the clip in a later stratum that a node leads to, if it leads nowhere else.
    fn first_step_read(&self, id: NodeId) -> Option<Instant> {
        let only_target = |id: NodeId| if let [only] = self.node(id).targets[..] { Some(only) } else { None };
        match &self.node(id).operation {
            Operation::Pipeline(pipeline) if pipeline.on_fault == OnFault::Pass && !pipeline.reads_state() => {
                self.first_step_read(only_target(id)?)
            }
            Operation::Export(channel) => {
                let channel = &self.channels[*channel];
                let Destination::Import(import) = channel.to else { return None };
                let stratum = |id: NodeId| self.units[self.node(id).unit.0].stratum;
                match self.node(only_target(import)?).operation {
                    Operation::Kernel(Kernel::Clip(steps)) if stratum(import) != stratum(id) => {
                        steps.start.checked_sub(channel.delay)
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
