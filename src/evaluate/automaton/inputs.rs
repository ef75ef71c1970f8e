//! Leaves a job's choices free at each instant, and its inputs open.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::build::{Automaton, choices, for_ever};
use super::graph::{Edge, Graph};
use super::space::{Row, Space};
use crate::compile::Frames;
use crate::compile::choice::Freedom;
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::normal::{Definition, RelationId};
use crate::compile::rewrite::Rewriter;
use crate::data::{Interval, Table, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::job::{Context, Job};
use crate::evaluate::part::Part;
use crate::language::{Builtin, ColumnType, Formula, FormulaKind, Operator, PredicateId, Term};

/// A job as an automaton that has yet to be built.
pub(super) struct Opened<'a> {
    pub automaton: Automaton<'a>,
    pub graph: Graph,
    pub lowered: Arc<Lowered>,
    pub choices: Vec<RelationId>,
    /// Each open input that is read, with the relation that takes any rows at each instant.
    pub inputs: Vec<(PredicateId, RelationId)>,
    /// A label for each thing that the open inputs can do at one instant, the fewest rows first.
    pub letters: Vec<usize>,
}

/// The inputs that `--all-inputs` leaves open: all but the rigid ones that have facts.
pub(in crate::evaluate) fn open_inputs(job: &Job) -> Vec<PredicateId> {
    let has_facts = |id: &PredicateId| job.inputs.get(id).is_some_and(|facts| !facts.is_empty());
    let is_open =
        |id: &PredicateId| job.program.predicate(*id).input.as_ref().is_some_and(|it| it.timed || !has_facts(id));
    job.program.ids().filter(|id| job.settings.survey.all_inputs && is_open(id)).collect()
}

/// The job must have a query or a choice. The answers will be right at all instants; or, if `only_reported`, at those
/// that are reported, which lets a query read the clock or a counter.
pub(super) fn open<'a>(context: Context<'a>, job: &Job, only_reported: bool) -> Result<Opened<'a>> {
    if job.program.tree.is_some() {
        let refusal =
            Diagnostic::fault("this program's time branches, and only a line of instants has choices or open inputs");
        return Err(refusal.hint("in a tree, `some` and `all` ask about paths").into());
    }
    let lowered = job
        .compiled
        .with_choices(Freedom::AtEachInstant)
        .without_frames(Frames::Relative)
        .lowered(0, LookAhead::Unbounded)?;
    let (mut part, mut space, open) = (Part::whole(&lowered, &job.inputs), Space::new(context), open_inputs(job));
    // Here an instant without a model is a state without a transition.
    lowered.model_check.iter().for_each(|&check| part.program.define(check, Definition::Facts(Table::new(0))));

    let (mut inputs, mut atoms) = (Vec::new(), Vec::new());
    for &(predicate, id) in lowered.inputs.iter().filter(|(predicate, _)| open.contains(predicate)) {
        let mut rewriter = Rewriter { program: &mut part.program, id };
        let (any, is_timed) = (rewriter.add(id, Definition::input(true)), !job.program.predicate(predicate).rigid);
        part.program.define(id, Definition::Temporal(if is_timed { Operator::Prev(0) } else { Operator::First }, any));
        part.sources.remove(&id);
        let most = (space.most_transitions().max(1).ilog2() as usize).saturating_sub(atoms.len());
        let rows = lowered.fed(id, &Arc::new(possible_rows(job, predicate, most)?));
        atoms.extend(rows.iter().map(|(row, _)| (any, Row::from_slice(row))));
        inputs.push((predicate, any));
    }
    let mut subsets = Vec::from_iter(0..1_usize << atoms.len());
    subsets.sort_by_key(|subset| subset.count_ones());
    let letter = |subset: usize| {
        let rows = |id| {
            atoms
                .iter()
                .enumerate()
                .filter(|(bit, atom)| atom.0 == id && subset >> bit & 1 == 1)
                .map(|(_, atom)| atom.1.clone())
                .collect()
        };
        let sets: Vec<_> = inputs.iter().map(|&(_, id)| (id, space.set(rows(id)))).collect();
        space.label(sets, None)
    };
    let letters: Vec<_> = subsets.into_iter().map(letter).collect();
    let edges = vec![letters.iter().map(|&label| Edge { label, to: 0, kept: 0 }).collect()];
    let anything = Graph { starts: vec![0], edges, promises: 0, decided: inputs.iter().map(|(_, id)| *id).collect() };

    let choices = choices(&part.program);
    let range = |query| if only_reported { job.reported_range(query) } else { Interval::ALWAYS };
    let mut wanted = for_ever(&choices);
    wanted.extend(lowered.answers.iter().zip(&job.queries).map(|(&id, query)| (id, range(query).into())));
    let (automaton, graph) = Automaton::start(context, space, &part, &anything, &wanted, None)?;
    Ok(Opened { automaton, graph, lowered, choices, inputs, letters })
}

/// A warning if an open input has arguments and the program orders values, since the constants may then not stand for all.
pub(in crate::evaluate) fn few_values(job: &Job) -> Option<Diagnostic> {
    let input = open_inputs(job).into_iter().find(|&id| job.program.predicate(id).arity > 0)?;
    let (mut bodies, mut place) = (job.program.bodies_with(&job.queries), None);
    let orders = |part: &Formula| matches!(&part.kind, FormulaKind::Builtin(Builtin::Compare(_), sides) if sides.iter().any(|side| side.as_constant().is_some()));
    let reads_input = |body: &&Formula| body.atoms().iter().any(|atom| atom.predicate == input);
    bodies
        .find(|body| reads_input(body) && body.any(&orders))?
        .visit(&mut |part| place = place.or(orders(part).then_some(&part.span)));
    let name = &job.program.predicate(input).name;
    let message = format!("the arguments of `{name}` range only over the program's constants");
    Some(
        Diagnostic::warning(message)
            .label(place?, "other values may fall on another side of this")
            .hint("name one on each side, as in `sample(29). sample(31).`"),
    )
}

/// The rows over the program's constants that some atom could read, if they are at most so many.
fn possible_rows(job: &Job, id: PredicateId, most: usize) -> Result<Table> {
    let (program, predicate) = (&*job.program, job.program.predicate(id));
    let bodies = || program.bodies_with(&job.queries);
    let constants = constants(job, bodies());
    let values = |(column, term): (usize, &Term)| {
        let is = |declared| predicate.input.iter().any(|input| input.columns_of(declared).any(|at| at == column));
        let fits = |value: &Word| {
            term.as_constant().is_none_or(|own| own == *value)
                && !is(if value.is_number() { ColumnType::Text } else { ColumnType::Number })
        };
        Vec::from_iter(constants.iter().copied().filter(fits))
    };
    let mut rows = BTreeSet::new();
    for atom in bodies().flat_map(Formula::atoms).filter(|atom| atom.predicate == id) {
        let mut own = vec![Vec::new()];
        for values in atom.arguments[..predicate.arity].iter().enumerate().map(values) {
            own = own
                .iter()
                .flat_map(|row| values.iter().map(move |&value| [&row[..], &[value]].concat()))
                .take(most + 1)
                .collect();
        }
        rows.extend(own);
    }
    let refusal = match rows.len() {
        0 => Diagnostic::fault(format!(
            "the program has no constant that the arguments of `{}` could take",
            predicate.name
        ))
        .hint("open inputs range over the program's constants, so name some, as in `process(1). process(2).`"),
        count if count > most => {
            let limit = job.settings.most_states;
            Diagnostic::limit(format!("the inputs can do more at one instant than the limit of {limit} states allows"))
                .hint("each row over the program's constants doubles that; use fewer constants, or raise --max-states")
        }
        _ => {
            let mut table = Table::new(predicate.arity);
            rows.iter().for_each(|row| table.push(row, Interval::ALWAYS));
            return Ok(table);
        }
    };
    Err(refusal.at(&predicate.span).into())
}

/// The values in the clauses, the goals and the facts of the inputs that are not open. An instant in `now` is none.
fn constants<'a>(job: &Job, bodies: impl Iterator<Item = &'a Formula>) -> BTreeSet<Word> {
    let mut terms: Vec<Term> = job.program.rules.iter().flat_map(|rule| rule.head.arguments.clone()).collect();
    for body in bodies {
        body.visit(&mut |part| {
            terms.extend(part.terms().into_iter().filter(|_| !matches!(part.kind, FormulaKind::Now(_))).cloned())
        });
    }
    let open = open_inputs(job);
    let facts = job.inputs.iter().filter(|(id, _)| !open.contains(id)).flat_map(|(_, facts)| facts.iter());
    let mut found: BTreeSet<Word> = facts.flat_map(|(row, _)| row.to_vec()).collect();
    while let Some(term) = terms.pop() {
        match term {
            Term::Constant(word) => _ = found.insert(word),
            Term::Compound(_, parts) => terms.extend(parts),
            Term::Apply(function, parts) if !function.reads_calendar() => terms.extend(parts),
            _ => {}
        }
    }
    found
}
