//! The passes of lowering, in order.

use super::finish;
use super::formula::Kind;
use super::lowered::{LookAhead, Lowered};
use super::state::{Content, Direction, GOAL, Lowering, Site, Task, with_stack};
use crate::compile::choice::{make_choices, only_with_a_model};
use crate::compile::frames::{Frames, unframe};
use crate::compile::normal::RelationId;
use crate::compile::{deadlines, tree};
use crate::data::Instant;
use crate::diagnostic::Result;
use crate::language::{Operator, PredicateId, Program, Query, Term};

type Pass = fn(&mut Lowering) -> Result<()>;

/// Each pass runs once. Three steps come before them, each of which gives a core program again: deadlines become
/// windows, frames are taken out, and a tree gets the moment as a column.
const PASSES: [(&str, Pass); 8] = [
    ("facts into tables", |lowering| lowering.read_program()),
    ("inlining", |lowering| lowering.inline()),
    ("relations and demand", |lowering| lowering.make_relations()),
    ("depths of subqueries", |lowering| lowering.set_depths()),
    ("recursive min and max", |lowering| lowering.copy_improving_cycles()),
    ("choices", |lowering| lowering.choose()),
    ("keys for joins with a parent", |lowering| lowering.key_joins()),
    ("unused relations", |lowering| lowering.prune()),
];

/// Lowers what the queries depend on. A tree ends at `depth`.
pub(crate) fn lower(program: &Program, queries: &[Query], depth: Instant, look_ahead: LookAhead) -> Result<Lowered> {
    lower_in_view(program, queries, depth, look_ahead, false, None)
}

/// The same for the engine alone, which has kernels for windows that are spelt without `over`. In `live` they are left
/// as they are, since an edit of a frame costs the whole history of its group.
pub(crate) fn lower_for_engine(
    program: &Program,
    queries: &[Query],
    depth: Instant,
    look_ahead: LookAhead,
) -> Result<Lowered> {
    lower_in_view(program, queries, depth, look_ahead, look_ahead != LookAhead::Bounded, None)
}

/// Gets the name of each pass, and the state after it.
type Watcher<'a> = &'a mut dyn FnMut(&str, &Lowering);

/// Like [`lower`], and shows each pass to `watch`.
pub(super) fn lower_in_view(
    written: &Program,
    asked: &[Query],
    depth: Instant,
    look_ahead: LookAhead,
    finds_frames: bool,
    mut watch: Option<Watcher>,
) -> Result<Lowered> {
    with_stack(|| {
        let mut task = Task::new(written, asked, look_ahead);
        watch.iter_mut().for_each(|watch| watch("core language", &Lowering::new(task)));
        let windowed = written.tree.is_none().then(|| deadlines::into_windows(written, asked)).flatten();
        if let Some((program, queries)) = &windowed {
            (task.program, task.queries) = (program, queries);
        }
        let frames = match finds_frames {
            _ if written.tree.is_some() || !written.choices.is_empty() => Frames::Plain,
            true => Frames::Found,
            false => Frames::Written,
        };
        let unframed = unframe(task.program, task.queries, frames, GOAL);
        if let Some(unframed) = &unframed {
            (task.program, task.queries, task.framed) = (&unframed.program, &unframed.queries, Some(&unframed.framed));
        }
        watch.iter_mut().for_each(|watch| watch("frames", &Lowering::new(task)));
        let flattened = written.tree.as_ref().map(|_| tree::flatten(task.program, task.queries, depth)).transpose()?;
        if let Some(flattened) = &flattened {
            (task.program, task.queries) = (&flattened.program, &flattened.queries);
        }
        let mut lowering = Lowering::new(task);
        watch.iter_mut().for_each(|watch| watch("moments as a column", &lowering));
        for (name, pass) in PASSES {
            pass(&mut lowering)?;
            watch.iter_mut().for_each(|watch| watch(name, &lowering));
        }
        let inputs = task.program.ids().filter_map(|id| Some((id, lowering.predicate(id).input?))).collect();
        let alerts =
            lowering.roots.split_off(asked.len()).into_iter().zip(flattened.iter().flat_map(|it| it.alerts.clone()));
        Ok(Lowered {
            inputs,
            alerts: alerts.collect(),
            answers: lowering.roots,
            model_check: lowering.model_check,
            program: lowering.program,
            open_domains: lowering.open_domains,
            misses_open_domains: lowering.misses_open_domains.get(),
        })
    })
}

impl Lowering<'_> {
    /// Gives each query a relation, and defines all that those read.
    fn make_relations(&mut self) -> Result<()> {
        let Task { asked, queries, .. } = self.task;
        let directable = self.direction_for_goals();
        for (position, query) in queries.iter().enumerate() {
            let is_goal = asked.get(position).is_some_and(|query| query.predicate.is_none());
            self.direction = if is_goal { directable.clone() } else { Direction::default() };
            let root = self.query(query, asked.get(position).and_then(|query| query.predicate))?;
            self.roots.push(root);
        }
        self.direction = self.direction_for_clauses();
        self.chosen();
        self.define_predicates()
    }

    /// A relation of its own for the query, which reports `predicate` if it is an output.
    pub fn query(&mut self, query: &Query, predicate: Option<PredicateId>) -> Result<RelationId> {
        let translator = self.translator(&query.variables);
        let head: Vec<_> = query.columns.iter().map(|column| translator.term(&Term::Variable(column.1))).collect();
        let mut body = self.inlined(&translator.formula(&query.body)?);
        if let (Kind::Unary(Operator::First, operand), false) = (body.kind(), query.timed) {
            body = operand.clone();
        }
        let owner = predicate.map_or(GOAL, |id| &self.predicate(id).name).to_owned();
        self.site = Site { owner, span: query.body.span.clone(), component: None };
        self.unshared_relation_for(&head, &body)
    }

    pub fn set_depths(&mut self) -> Result<()> {
        finish::set_depths(&mut self.program, &self.subqueries);
        Ok(())
    }

    pub fn copy_improving_cycles(&mut self) -> Result<()> {
        if self.task.program.rules.iter().any(|rule| rule.body.has_recursive_aggregate()) {
            finish::copy_improving_cycles(&mut self.program);
        }
        Ok(())
    }

    /// The relations of the predicates on the negative cycles that `--choose` solves, unless they need a demand.
    fn chosen(&mut self) -> Vec<RelationId> {
        let whole = self.task.program.choices.iter().copied().filter(|&id| self.predicate(id).group.is_none());
        whole.collect::<Vec<_>>().into_iter().map(|id| self.whole(id)).collect()
    }

    /// An instant without a model has no answers at all, so every root comes to depend on every choice.
    fn choose(&mut self) -> Result<()> {
        let chosen = self.chosen();
        if !chosen.is_empty() {
            let program = self.task.program;
            let rigid =
                program.choices.iter().filter(|&&id| program.predicate(id).rigid && self.predicate(id).group.is_none());
            let rigid: Vec<_> = rigid.copied().collect::<Vec<_>>().into_iter().map(|id| self.whole(id)).collect();
            let named = self.known.iter().filter(|(content, _)| matches!(content, Content::Whole(_)));
            let check =
                make_choices(&mut self.program, self.store, &chosen, &rigid, &named.map(|(_, id)| *id).collect())?;
            self.roots.iter_mut().for_each(|root| *root = only_with_a_model(&mut self.program, *root, check));
            self.model_check = Some(check);
        }
        Ok(())
    }

    fn key_joins(&mut self) -> Result<()> {
        self.task.written.tree.iter().for_each(|_| tree::key_joins_on_parents(&mut self.program));
        Ok(())
    }

    /// Drops the relations that the roots do not depend on, and numbers the others anew.
    pub fn prune(&mut self) -> Result<()> {
        let new_ids = finish::prune(
            &mut self.program,
            self.roots.iter().copied().chain(self.model_check).collect(),
            &mut self.open_domains,
        );
        self.roots.iter_mut().chain(&mut self.model_check).for_each(|root| *root = new_ids[root]);
        self.known.retain(|_, id| new_ids.get(id).map(|new| *id = *new).is_some());
        for predicate in &mut self.predicates {
            predicate.input = predicate.input.and_then(|id| new_ids.get(&id).copied());
            predicate.stored.retain_mut(|id| new_ids.get(id).map(|new| *id = *new).is_some());
        }
        Ok(())
    }
}
