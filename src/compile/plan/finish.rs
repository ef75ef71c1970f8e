//! The last touches to a plan, once all its nodes are there.

use std::collections::HashMap;

use super::{Item, NodeId, Operation, Plan, UnitId};
use crate::graph::components;

impl Plan {
    pub(super) fn finished(mut self) -> Self {
        for node in 0..self.nodes.len() {
            self.nodes[node].targets = self.past_taps(&self.nodes[node].targets);
        }
        self.merge_selections();
        self.restate_for_late_readers();
        self.mark_last_arrangements();
        let mut senders: Vec<_> = self.units.iter().map(|unit| unit.lookups.clone()).collect();
        for channel in &self.channels {
            if let (Some(from), Some(to)) = (channel.from, self.receiver(channel)) {
                senders[to.0].extend((!self.is_feedback(from, to)).then_some(from));
            }
        }
        self.unit_order = components((0..senders.len()).map(UnitId), |unit| senders[unit.0].clone()).concat();
        self
    }

    fn past_taps(&self, targets: &[NodeId]) -> Vec<NodeId> {
        let (mut found, mut pending) = (Vec::new(), targets.to_vec());
        while let Some(target) = pending.pop() {
            match self.node(target).operation {
                Operation::Tap => pending.extend(&self.node(target).targets),
                _ => found.push(target),
            }
        }
        found
    }

    /// A pipeline whose only target is a selection does that itself.
    fn merge_selections(&mut self) {
        let mut sources = vec![0; self.nodes.len()];
        let passing_on = self.nodes.iter().filter(|node| !matches!(node.operation, Operation::Tap));
        passing_on.flat_map(|node| &node.targets).for_each(|target| sources[target.0] += 1);
        for id in 0..self.nodes.len() {
            while let (Operation::Pipeline(_), &[target]) = (&self.nodes[id].operation, &self.nodes[id].targets[..])
                && let Operation::Pipeline(next) = &self.node(target).operation
                && let Some(columns) = next.as_selection().filter(|_| target.0 != id)
            {
                let targets = self.node(target).targets.clone();
                sources[target.0] -= 1;
                if sources[target.0] == 0 {
                    self.nodes[target.0].operation = Operation::Tap;
                } else {
                    targets.iter().for_each(|further| sources[further.0] += 1);
                }
                let node = &mut self.nodes[id];
                (node.width, node.targets) = (columns.len(), targets);
                if let Operation::Pipeline(pipeline) = &mut node.operation {
                    pipeline.select(&columns);
                }
            }
        }
    }

    fn mark_last_arrangements(&mut self) {
        let mut turns = HashMap::new();
        for (turn, item) in self.units.iter().flat_map(|unit| unit.schedule.iter().enumerate()) {
            turns.extend(if let Item::Run(node) = item { Some((*node, turn)) } else { None });
        }
        for (id, node) in self.nodes.iter_mut().enumerate() {
            if let (Operation::Arrange { partners, is_last, .. }, Some(own)) =
                (&mut node.operation, turns.get(&NodeId(id)))
            {
                *is_last = partners.iter().all(|partner| turns.get(partner).is_some_and(|turn| turn < own));
            }
        }
    }
}
