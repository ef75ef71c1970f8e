//! What a stream must remember in order to be resumed: for each operator that looks back, the past of its operands.
//!
//! These are relations of the normal form, so what is remembered does not depend on the plan, the kernels or the number
//! of workers. A resumed stream computes nothing before an instant, the *cut*; there, operators read what was remembered.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::condense::condense;
use crate::compile::normal::{Definition, Literal, Program, RelationId, Rule};
use crate::compile::rewrite::{Rewriter, at_instants};
use crate::data::{Changes, FOREVER, Instant, Instants, Interval, Store, Table, Word};
use crate::language::Comparison;
use crate::live::{Delta, FactSet};

/// One operator that looks back.
struct Operator {
    /// Its place in the program and its kind, by which a checkpoint names it.
    name: String,
    definition: Definition,
    arity: usize,
    /// Its operand; for a frame `since`, also the groups that start afresh.
    operands: Vec<Operand>,
}

struct Operand {
    /// The relation that gives its rows from the cut on, and the instants at which those matter.
    relation: RelationId,
    needed: Instants,
    past: FactSet,
}

pub(super) struct Memory(Vec<(RelationId, Operator)>);

impl Memory {
    /// `needed` has the instants at which each relation matters.
    pub fn new(program: &Program, needed: &[Instants]) -> Self {
        let (mut operators, mut namesakes) = (Vec::new(), BTreeMap::<String, usize>::new());
        for id in program.ids().filter(|id| !needed[id.0].is_empty()) {
            let (relation, definition) = (program.relation(id), program.relation(id).definition.clone());
            let (kind, operands) = match &definition {
                Definition::Temporal(operator, of) if !operator.is_future() => (operator.to_string(), vec![*of]),
                Definition::Frame { framing, of, resets, .. } if !framing.frame.offsets().looks_ahead() => (
                    format!("{} over {}", framing.reduction.name(), framing.frame),
                    [*of].into_iter().chain(*resets).collect(),
                ),
                _ => continue,
            };
            let (line, column) = relation.span.line_and_column();
            let name = format!("{} {line}:{column} {kind}", relation.owner);
            let count = *namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            let operand = |relation: RelationId| Operand {
                relation,
                needed: needed[relation.0].clone(),
                past: FactSet::new(program.relation(relation).arity),
            };
            let operands = operands.into_iter().map(operand).collect();
            operators
                .push((id, Operator { name: format!("{name} #{count}"), definition, arity: relation.arity, operands }));
        }
        Self(operators)
    }

    /// Takes what was remembered, and rewrites the program to go on from it. Gives the inputs that this has added, with
    /// their facts. `None` if it does not fit.
    pub fn resume(
        &mut self,
        program: &mut Program,
        store: &Store,
        cut: Instant,
        pasts: &BTreeMap<String, Vec<Table>>,
    ) -> Option<Vec<(RelationId, Arc<Table>)>> {
        let (timed, start, mut inputs) = (program.timed(), store.integer(cut as i64), Vec::new());
        let from_the_cut = |rule| at_instants(rule, Comparison::AtLeast, start);
        (pasts.len() == self.0.len()).then_some(())?;
        for (id, Operator { name, operands, .. }) in &mut self.0 {
            let (rewriter, mut joined) = (&mut Rewriter { program, id: *id }, Vec::new());
            let tables = pasts.get(name).filter(|tables| tables.len() == operands.len())?;
            for (operand, table) in operands.iter_mut().zip(tables) {
                (table.width() == operand.past.width()).then_some(())?;
                if !timed[operand.relation.0] {
                    let later = Definition::Rules(vec![from_the_cut(rewriter.all_of(&[operand.relation]))]);
                    operand.relation = rewriter.add(operand.relation, later);
                }
                let remembered = rewriter.add(operand.relation, Definition::input(true));
                joined.push(rewriter.add(operand.relation, rewriter.any_of(&[&[remembered], &[operand.relation]])));
                inputs.push((remembered, Arc::new(table.clone())));
                operand.past = FactSet::index(table).0;
            }
            program.relations[id.0]
                .definition
                .reads_mut()
                .into_iter()
                .zip(joined)
                .for_each(|(read, both)| *read = both);
        }
        for id in (0..timed.len()).filter(|&id| timed[id]).map(RelationId) {
            let rewriter = &mut Rewriter { program, id };
            let is_silent = |literal: &Literal| matches!(literal, Literal::Atom(read, _) if timed[read.0]);
            let definition = match rewriter.relation().definition.clone() {
                Definition::Facts(facts) => Definition::Facts(facts.clipped(Interval { start: cut, end: FOREVER })),
                Definition::Rules(rules) => {
                    let silenced = |rule: Rule| if rule.body.iter().any(is_silent) { rule } else { from_the_cut(rule) };
                    Definition::Rules(rules.into_iter().map(silenced).collect())
                }
                operator if operator.reads_other_instants() => {
                    let moved = rewriter.add(id, operator);
                    Definition::Rules(vec![from_the_cut(rewriter.all_of(&[moved]))])
                }
                other => other,
            };
            program.define(id, definition);
        }
        Some(inputs)
    }

    fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.0.iter().flat_map(|(_, operator)| &operator.operands)
    }

    /// The relations that the dataflow must report, from an instant on.
    pub fn wanted(&self, cut: Instant) -> impl Iterator<Item = (RelationId, Instants)> {
        self.operands().map(move |it| (it.relation, it.needed.within(Interval { start: cut, end: FOREVER }).collect()))
    }

    /// Takes in their changes, and tells how many those were.
    pub fn record(&mut self, changes: Vec<Changes>) -> usize {
        let count = changes.iter().map(Changes::len).sum();
        let operands = self.0.iter_mut().flat_map(|(_, operator)| &mut operator.operands);
        for (operand, changes) in operands.zip(changes).filter(|(_, changes)| !changes.is_empty()) {
            let Delta { gained, lost } = Delta::sum(changes, Interval::ALWAYS);
            operand.past.change(&gained, &lost);
        }
        count
    }

    /// Keeps of the past before the cut only what can still matter. Tells how many intervals are left.
    pub fn condense(&mut self, cut: Instant, store: &Arc<Store>) -> usize {
        for (_, Operator { definition, arity, operands, .. }) in &mut self.0 {
            let condensed = condense(definition, *arity, operands.iter().map(|it| &it.past).collect(), cut, store);
            operands.iter_mut().zip(condensed).for_each(|(operand, past)| operand.past = past);
        }
        self.operands().map(|operand| operand.past.iter().count()).sum()
    }

    pub fn before(&self, cut: Instant) -> BTreeMap<String, Vec<Table>> {
        let tables =
            |it: &Operator| it.operands.iter().map(|it| it.past.table(Interval { start: 0, end: cut })).collect();
        self.0.iter().map(|(_, operator)| (operator.name.clone(), tables(operator))).collect()
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        self.operands().for_each(|operand| operand.past.collect_words(words));
    }
}
