//! Builds the nodes of the temporal operators that have kernels of their own.

use super::builder::{Builder, Entry};
use super::{Kernel, NodeId, Operation, Pipeline, Role, Stagger};
use crate::compile::normal::{Definition, RelationId};
use crate::data::{FOREVER, Interval, Word};

impl Builder<'_> {
    /// A window is a count of the starts that have taken effect, less the stops.
    pub fn window(&mut self, id: RelationId, entry: Entry, is_recursive: bool) -> NodeId {
        let (lag, arity) = (self.shapes[id].lag, self.shapes.program.relation(id).arity);
        self.name_step(lag);
        let (rows, kernel) = match *self.shapes.definition(id) {
            Definition::Until { hold, goal, within } => {
                let union = self.node(Operation::Tap, arity + 1, entry.unit);
                for (tag, read) in [(0, hold), (1, goal)] {
                    let rows = self.outlet(read);
                    self.add_tagged(union, rows, tag, Entry { delay: self.shapes.slack(id, read), ..entry.clone() });
                }
                (union, Kernel::Until { key: self.shapes.program.relation(hold).arity, within })
            }
            Definition::Temporal(operator, of) => {
                let rows = self.outlet(of);
                // The operand arrives so late that the latest instant which the window reads takes effect at once.
                let rows = self.enter(rows, Entry { delay: self.shapes.slack(id, of), ..entry });
                if self.shapes.lasts_by_itself(self.shapes.definition(id), is_recursive) {
                    let rows = self.kernel(rows, Kernel::Within(operator.distances().width()));
                    // Before the step of instant 0 there is only what `eventually` will see.
                    return self
                        .clip(rows, Interval { start: if operator.is_future() { lag } else { 0 }, end: FOREVER });
                }
                let stagger = match operator.distances().width() {
                    width if operator.is_universal() => Stagger { start: width.unwrap_or(0), stop: Some(0), lag },
                    width => Stagger { start: 0, stop: width, lag },
                };
                (rows, Kernel::Edges(stagger))
            }
            _ => unreachable!("only operators are windows"),
        };
        let dated = self.then(rows, Operation::Kernel(kernel), arity + 1);
        self.then(dated, Operation::Kernel(Kernel::Hold), arity)
    }

    pub fn frame(&mut self, id: RelationId, entry: &Entry) -> NodeId {
        let (program, lag) = (self.shapes.program, self.shapes[id].lag);
        let Definition::Frame { framing, of, resets, asked, beside } = self.shapes.definition(id) else {
            unreachable!("it is a frame")
        };
        let arity = program.relation(id).arity;
        let union = self.node(Operation::Tap, arity - beside.len() + framing.order + 1, entry.unit);
        // A frame that looks ahead is one that looks back, read late. So only what asks has to wait for it.
        let asked_late = asked.map(|asked| (asked, Role::Asks, lag - self.shapes[asked].lag));
        let others = [(Some(*of), Role::Occurs(0)), (*resets, Role::Resets)].into_iter();
        let others = others.chain((1..).zip(beside).map(|(measure, other)| (Some(other.of), Role::Occurs(measure))));
        let others = others.filter_map(|(read, role)| Some((read?, role, self.shapes.slack(id, read?))));
        for (read, role, delay) in others.chain(asked_late).collect::<Vec<_>>() {
            let rows = self.outlet(read);
            self.add_tagged(union, rows, role.tag(), Entry { delay, ..entry.clone() });
        }
        let mut measures = vec![(framing.clone(), self.site)];
        measures.extend(beside.iter().map(|other| (other.framing.clone(), self.add_site(id, &other.span))));
        let kernel = Kernel::Frame { measures, asked: asked.map(|asked| program.relation(asked).arity), lag };
        let results = self.then(union, Operation::Kernel(kernel), arity + 1);
        let is_early = framing.frame.offsets().looks_ahead() && asked.is_none();
        self.clip(results, Interval { start: if is_early { lag } else { 0 }, end: FOREVER })
    }

    pub fn latch(&mut self, id: RelationId, entry: &Entry) -> NodeId {
        let Definition::Latch { set, condition, key, negated } = self.shapes.definition(id) else {
            unreachable!("it is a latch")
        };
        let arity = self.shapes.program.relation(id).arity;
        // The kernel has the key first.
        let columns: Vec<_> = key.iter().copied().chain((0..arity).filter(|column| !key.contains(column))).collect();
        let (union, conditions, rows) =
            (self.node(Operation::Tap, arity + 1, entry.unit), self.outlet(*condition), self.outlet(*set));
        let rows = self.pipeline(rows, Pipeline::projection(arity, columns.iter().copied()));
        for (tag, rows, read) in [(0, conditions, *condition), (1, rows, *set)] {
            self.add_tagged(union, rows, tag, Entry { delay: self.shapes.slack(id, read), ..entry.clone() });
        }
        let held = self.then(union, Operation::Kernel(Kernel::Latch { key: key.len(), negated: *negated }), arity);
        let back = (0..arity).filter_map(|column| columns.iter().position(|&moved| moved == column));
        self.pipeline(held, Pipeline::projection(arity, back))
    }

    pub fn ranged(&mut self, id: RelationId, entry: &Entry) -> NodeId {
        let Definition::Ranged { ranging, limits, items } = *self.shapes.definition(id) else {
            unreachable!("it is ranged")
        };
        let input = self.shapes.program.relation(items).arity + 1;
        let union = self.node(Operation::Tap, input, entry.unit);
        for (tag, read) in [(0, limits), (1, items)] {
            let rows = self.outlet(read);
            self.add_tagged(union, rows, tag, Entry { delay: self.shapes.slack(id, read), ..entry.clone() });
        }
        self.then(union, Operation::Kernel(Kernel::Ranged { ranging, input }), self.width(self.outlets[&id]))
    }

    /// Adds a node's rows to those of a kernel with several operands. They are cut or filled up to its width, and
    /// the last column has the tag.
    pub fn add_tagged(&mut self, union: NodeId, rows: NodeId, tag: u32, entry: Entry) {
        let (width, estimate) = (self.width(union), self.estimate);
        self.estimate = self.plan.node(rows).estimate;
        let kept = self.width(rows).min(width - 1);
        let mut padding = Pipeline::projection(self.width(rows), 0..kept);
        (kept..width).for_each(|_| padding.append(Word::small(tag)));
        let rows = self.pipeline(rows, padding);
        let rows = self.enter(rows, entry);
        self.link(rows, union);
        self.estimate = estimate;
    }
}
