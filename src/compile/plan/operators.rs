//! Builds the nodes of the temporal operators that have kernels of their own.

use super::builder::{Builder, Entry};
use super::{Kernel, NodeId, Operation, Pipeline, Release, Role, Stagger};
use crate::compile::normal::{Definition, RelationId};
use crate::data::{FOREVER, Interval, Word};

impl Builder<'_> {
    /// A window is a count of the starts that have taken effect, less the stops.
    pub fn window(&mut self, id: RelationId, entry: Entry) -> NodeId {
        let (lag, arity) = (self.shapes[id].lag, self.shapes.program.relation(id).arity);
        self.name_step(lag);
        let (rows, kernel) = match *self.shapes.definition(id) {
            Definition::Until { hold, goal, within } => {
                let union = self.node(Operation::Tap, arity + 1, entry.unit);
                for (tag, read) in [(0, hold), (1, goal)] {
                    self.add_tagged(union, read, tag, Entry { delay: self.shapes.slack(id, read), ..entry.clone() });
                }
                (union, Kernel::Until { key: self.shapes.program.relation(hold).arity, within })
            }
            Definition::Temporal(operator, of) => {
                let rows = self.outlet(of);
                // The operand arrives so late that the latest instant which the window reads takes effect at once.
                let rows = self.enter(rows, Entry { delay: self.shapes.slack(id, of), ..entry });
                let stagger = match operator.distances().width() {
                    width if operator.is_universal() => Stagger { start: width.unwrap_or(0), stop: Some(0), lag },
                    width => Stagger { start: 0, stop: width, lag },
                };
                (rows, Kernel::Edges(stagger))
            }
            _ => unreachable!("only operators are windows"),
        };
        let dated = self.then(rows, Operation::Kernel(kernel), arity + 1);
        self.then(dated, Operation::Kernel(Kernel::Hold(Release::Dated)), arity)
    }

    pub fn frame(&mut self, id: RelationId, entry: &Entry) -> NodeId {
        let (program, lag) = (self.shapes.program, self.shapes[id].lag);
        let Definition::Frame { framing, of, resets, asked } = self.shapes.definition(id) else {
            unreachable!("it is a frame")
        };
        let arity = program.relation(id).arity;
        let union = self.node(Operation::Tap, arity + framing.order + 1, entry.unit);
        // A frame that looks ahead is one that looks back, read late. So only what asks has to wait for it.
        let asked_late = asked.map(|asked| (asked, Role::Asks, lag - self.shapes[asked].lag));
        let others = [(Some(*of), Role::Occurs), (*resets, Role::Resets)].into_iter();
        let others = others.filter_map(|(read, role)| Some((read?, role, self.shapes.slack(id, read?))));
        for (read, role, delay) in others.chain(asked_late).collect::<Vec<_>>() {
            self.add_tagged(union, read, role as u32, Entry { delay, ..entry.clone() });
        }
        let kernel =
            Kernel::Frame { framing: framing.clone(), asked: asked.map(|asked| program.relation(asked).arity), lag };
        let results = self.then(union, Operation::Kernel(kernel), arity + 1);
        let is_early = framing.frame.offsets().looks_ahead() && asked.is_none();
        self.clip(results, Interval { start: if is_early { lag } else { 0 }, end: FOREVER })
    }

    /// Adds a relation's rows to those of a kernel with several operands. They are cut or filled up to its width, and
    /// the last column has the tag.
    fn add_tagged(&mut self, union: NodeId, read: RelationId, tag: u32, entry: Entry) {
        let (rows, width) = (self.outlet(read), self.width(union));
        let kept = self.width(rows).min(width - 1);
        let mut padding = Pipeline::projection(self.width(rows), 0..kept);
        (kept..width).for_each(|_| padding.append(Word::small(tag)));
        let rows = self.pipeline(rows, padding);
        let rows = self.enter(rows, entry);
        self.link(rows, union);
    }
}
