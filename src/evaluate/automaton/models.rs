//! The answers that hold in some model, or in all.

use std::collections::BTreeSet;

use super::backtrack::none_lasts;
use super::graph::{Edge, Graph};
use super::inputs::{Opened, open};
use super::space::{Numbering, Row, Set};
use crate::compile::normal::{Definition, Literal, Program, RelationId};
use crate::data::{Interval, Table};
use crate::diagnostic::{Error, Result, Severity};
use crate::evaluate::job::{Context, Job};
use crate::evaluate::lasso::Lasso;
use crate::evaluate::run::check_unrolling;
use crate::evaluate::timeline::merged;
use crate::language::Quantifier;

/// For each query, the rows that hold at each instant in some model, or in every one.
pub(in crate::evaluate) fn survey(context: Context, job: &Job, quantifier: Quantifier) -> Result<Vec<Table>> {
    let is_limit = |error: &Error| error.severity() == Severity::Limit && !context.settings.gauge.is_stopped();
    let opened = open(context, job, false)
        .or_else(|error| if is_limit(&error) { open(context, job, true) } else { Err(error) })?;
    let mut models = opened.with_all_choices()?;
    let answers = models.lowered.answers.clone();
    let each = answers.into_iter().zip(&job.queries).map(|(id, query)| {
        let mut table = Table::new(query.columns.len());
        for row in models.rows_apart(id)? {
            let graph = models.deciding(id, row.as_ref(), &[])?;
            table.append(&models.timeline(&graph, id, quantifier, job.reported_range(query))?);
        }
        Ok(merged(&table))
    });
    each.collect()
}

impl Opened<'_> {
    /// With the choices made in every way. Fails if there is no model.
    pub(super) fn with_all_choices(mut self) -> Result<Self> {
        self.graph = self.automaton.extend(&self.graph, &self.choices, &self.lowered.answers)?.trimmed();
        if self.graph.starts.is_empty() {
            return Err(none_lasts(&self.automaton.program, &self.choices).into());
        }
        Ok(self)
    }

    /// A state that looks ahead for all rows at once would hold any subset of them. So where an answer only applies
    /// operators to each row of some relation, those rows are taken one at a time. `None` stands for all at once.
    pub(super) fn rows_apart(&mut self, answer: RelationId) -> Result<Vec<Option<Row>>> {
        let Some(operand) = self.operand_by_rows(answer) else { return Ok(vec![None]) };
        let graph = self.automaton.extend(&self.graph, &[operand], &[])?.trimmed();
        self.automaton.check_faults(&graph)?;
        let sets = BTreeSet::from_iter(graph.all_edges().map(|edge| self.automaton.set(edge.label, operand)));
        let rows = BTreeSet::from_iter(sets.into_iter().flat_map(|set| self.automaton.space.rows(set)));
        Ok(rows.into_iter().cloned().map(Some).collect())
    }

    fn operand_by_rows(&self, answer: RelationId) -> Option<RelationId> {
        let program = &self.lowered.program;
        let below = |id: &RelationId| applies_by_rows(program, *id, self.lowered.model_check);
        let chain: Vec<_> = std::iter::successors(Some(answer), below).take(program.relations.len()).collect();
        let pending = self.automaton.pending(&self.graph.decided, &[answer]);
        let looks_ahead =
            |id: &RelationId| pending.contains(id) && program.relation(*id).definition.offsets().looks_ahead();
        let (&operand, operators) = chain.split_last().filter(|_| program.relation(answer).arity > 0)?;
        let is_apart = !self.automaton.pending(&self.graph.decided, &[operand]).contains(chain.iter().rev().nth(1)?);
        (is_apart && operators.iter().any(looks_ahead) && operators.iter().all(|id| pending.contains(id)))
            .then_some(operand)
    }

    /// The models, with labels that tell of the answer, or of just one of [`Self::rows_apart`].
    pub(super) fn deciding(&mut self, answer: RelationId, row: Option<&Row>, later: &[RelationId]) -> Result<Graph> {
        let mut graph = self.graph.clone();
        if let Some((row, operand)) = row.zip(self.operand_by_rows(answer)) {
            graph = self.automaton.extend(&graph, &[operand], &[])?;
            let space = &mut self.automaton.space;
            let alone = space.set(vec![row.clone()]);
            for edge in graph.edges.iter_mut().flatten() {
                let holds = space.rows(space.labels[edge.label].get(operand)).contains(row);
                edge.label = space.label(holds.then_some((operand, alone)), None);
            }
            self.automaton.space.spend(graph.all_edges().count(), self.lowered.program.relation(answer))?;
        }
        let graph = self.automaton.extend(&graph, &[answer], later)?.trimmed();
        self.automaton.check_faults(&graph).map(|()| graph)
    }

    /// The states in which the models can be at one instant repeat, and so do the answers.
    fn timeline(&self, graph: &Graph, id: RelationId, quantifier: Quantifier, range: Interval) -> Result<Table> {
        let (automaton, relation) = (&self.automaton, self.automaton.program.relation(id));
        let (mut table, mut seen) = (Table::new(relation.arity), Numbering::<BTreeSet<usize>>::default());
        let mut states = BTreeSet::from_iter(graph.starts.iter().copied());
        for instant in 0..range.end {
            if let Some(prefix) = seen.get_index_of(&states) {
                let lasso = Lasso::new(&merged(&table), prefix as u64, instant - prefix as u64);
                check_unrolling(relation, &lasso, [range], automaton.context.settings.limits.facts)?;
                return Ok(lasso.unrolled(range));
            }
            let edges: Vec<&Edge> = states.iter().flat_map(|&state| &graph.edges[state]).collect();
            automaton.space.spend(edges.len(), relation)?;
            let sets: BTreeSet<Set> = edges.iter().map(|edge| automaton.set(edge.label, id)).collect();
            let mut rows: Vec<_> = sets.iter().flat_map(|&set| automaton.space.rows(set)).collect();
            rows.sort_unstable();
            let counts =
                rows.chunk_by(|a, b| a == b).filter(|same| quantifier == Quantifier::Some || same.len() == sets.len());
            counts.for_each(|same| table.push(same[0], Interval::at(instant)));
            seen.insert(std::mem::replace(&mut states, edges.iter().map(|edge| edge.to).collect()));
        }
        Ok(table)
    }
}

/// The relation that this one is made from, if each row comes from one row of that, and gives no other.
fn applies_by_rows(program: &Program, id: RelationId, check: Option<RelationId>) -> Option<RelationId> {
    let rule = match &program.relation(id).definition {
        Definition::Temporal(_, of) => return Some(*of),
        Definition::Rules(rules) if rules.len() == 1 => &rules[0],
        _ => return None,
    };
    let body: Vec<_> = rule.body.iter().filter(|literal| check.is_none() || literal.relation() != check).collect();
    let [Literal::Atom(of, terms)] = body[..] else { return None };
    terms.iter().all(|term| term.as_constant().is_some() || rule.head.contains(term)).then_some(*of)
}
