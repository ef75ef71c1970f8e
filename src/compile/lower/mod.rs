//! From a checked program to the normal form.
//!
//! Heads become bodies ([`translate`]), and each body becomes rules by placing its conjuncts in turn
//! ([`conjunction`]). A conjunct that is more than a literal gets a relation ([`subquery`], [`temporal`], [`demand`]).
//! That relation must be finite without the rest of the rule. Where it would not be, the conjunct is rewritten
//! ([`loosen`]), or given part of the rule ([`context`], [`operator`]), or at worst the instant becomes a column
//! ([`dated`]). Some rewrites serve only to keep the instant out of relations ([`clock`], [`clock_joins`]).

mod binding;
mod choices;
mod clock;
mod clock_joins;
mod conjunction;
mod context;
mod dated;
mod demand;
mod directed;
mod finish;
mod formula;
mod inhabited;
mod inline;
mod linear;
mod loosen;
mod normal_form;
mod operator;
mod predicates;
mod relations;
mod scope;
mod subquery;
mod temporal;
#[cfg(test)]
mod tests;
mod traits;
mod translate;

use std::collections::HashMap;

use self::directed::Direction;
use self::formula::Kind;
use self::translate::Translator;
use crate::data::time::Offsets;
use crate::language::core::Operator;
use crate::compile::normal::{self, RelationId};
use crate::compile::tree;
use crate::data::time::Instant;
use crate::data::value::Store;
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::language::core::{self, Modes, PredicateId, Query, Term};

pub(crate) use self::normal_form::normal_form;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    /// The depth at which a tree ends. Linear time ignores it.
    pub horizon: Instant,
    /// Answers are needed as time passes, so lowering must add no look-ahead of its own.
    pub streaming: bool,
    /// The caller will fill [`OpenDomain`]s, which are then used wherever the alternative might never repeat.
    pub open_domains: bool,
}

/// The values for which an operator is evaluated, where no rule can list them beforehand. The program has its model
/// if `values` holds at least the rows of `asked`, at the instants at which `reader` matters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenDomain {
    /// A rigid input.
    pub values: RelationId,
    pub reader: RelationId,
    pub asked: RelationId,
    /// `eventually asked`.
    pub ever_asked: RelationId,
}

#[derive(Clone, Debug)]
pub(crate) struct Lowered {
    pub program: normal::Program,
    /// The relation that takes the facts of each input predicate that the queries depend on.
    pub inputs: Vec<(PredicateId, RelationId)>,
    /// The relation that answers each query. An untimed query, and any query in a tree, is read at instant 0; in a
    /// tree the first column of a timed one is the moment.
    pub answers: Vec<RelationId>,
    /// Relations that should be empty at instant 0, each with what to say if it is not.
    pub alerts: Vec<(RelationId, Diagnostic)>,
    pub open_domains: Vec<OpenDomain>,
}

/// Lowers what the queries depend on.
pub(crate) fn lower(program: &core::Program, queries: &[Query], settings: Settings) -> Result<Lowered> {
    with_stack(|| {
        let flattened = program.tree.as_ref().map(|_| tree::flatten(program, queries, settings.horizon)).transpose()?;
        let (linear, linear_queries, alerts) = match &flattened {
            Some(flattened) => (&flattened.program, &flattened.queries[..], &flattened.alerts[..]),
            None => (program, queries, &[][..]),
        };
        let mut lowering = Lowering::new(linear, settings)?;
        // A choice must not depend on what is asked.
        let directable = if linear.choices.is_empty() { lowering.directable(program, queries) } else { Vec::new() };
        let mut roots = Vec::new();
        for (query, linear) in queries.iter().zip(linear_queries) {
            lowering.direction = Direction::new(if query.predicate.is_none() { &directable[..] } else { &[] });
            roots.push(lowering.query(linear, query.predicate)?);
        }
        lowering.direction = Direction::default();
        for (query, _) in alerts {
            roots.push(lowering.query(query, None)?);
        }
        let chosen = lowering.wholes(&linear.choices);
        lowering.finish()?;
        lowering.choose(&chosen, &mut roots)?;
        if flattened.is_some() {
            tree::key_joins_on_parents(&mut lowering.program);
        }

        let mut open_domains = lowering.open_domains;
        let new_ids = finish::prune(&mut lowering.program, roots.clone(), &mut open_domains);
        let mut answers: Vec<_> = roots.iter().map(|root| new_ids[root]).collect();
        let alerts = answers.split_off(queries.len()).into_iter().zip(alerts.iter().map(|alert| alert.1.clone()));
        let declared = linear.predicates.iter().zip(&lowering.predicates).enumerate();
        let inputs = declared
            .filter(|(_, (source, _))| source.input.is_some())
            .filter_map(|(id, (_, predicate))| Some((PredicateId(id), *new_ids.get(&predicate.stored[0])?)))
            .collect();
        Ok(Lowered { program: lowering.program, inputs, answers, alerts: alerts.collect(), open_domains })
    })
}

/// Rewriting recurses over formulas and calls, which may nest deeply.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(4 << 20, 16 << 20, work)
}

struct Lowering<'a> {
    store: &'a Store,
    modes: Modes<'a>,
    settings: Settings,
    variables: scope::Variables,
    /// Those of the source under their own ids, then the dated ones.
    predicates: Vec<predicates::Predicate>,
    dated_predicates: HashMap<(PredicateId, Offsets), PredicateId>,

    program: normal::Program,
    known: HashMap<relations::Content, RelationId>,
    /// Relations of whole predicates that have no rules yet.
    undefined: Vec<(PredicateId, RelationId)>,
    /// The relations that say what is asked of others, and may depend on the answers.
    demands: Vec<RelationId>,
    subqueries: Vec<subquery::Subquery>,
    open_domains: Vec<OpenDomain>,

    site: Site,
    /// Those whose rules are being made, outermost first.
    instances: Vec<demand::Instance>,
    instances_made: usize,
    direction: Direction,
    /// Whether demands may be carried along tail calls, after which the answers no longer make sense without them.
    may_factor: bool,
    /// In a model of the completion, a rule that needs its own head may still be what supports it.
    has_choices: bool,
}

/// The clause that is being lowered.
#[derive(Clone)]
struct Site {
    owner: String,
    span: Span,
    /// That of its predicate; a query has none.
    component: Option<usize>,
}

impl<'a> Lowering<'a> {
    fn new(program: &'a core::Program, settings: Settings) -> Result<Self> {
        let mut lowering = Self {
            store: &program.store,
            modes: Modes::new(program),
            settings,
            variables: scope::Variables::default(),
            predicates: Vec::new(),
            dated_predicates: HashMap::new(),
            program: normal::Program::default(),
            known: HashMap::new(),
            undefined: Vec::new(),
            demands: Vec::new(),
            subqueries: Vec::new(),
            open_domains: Vec::new(),
            site: Site { owner: String::new(), span: Span::new(&Source::new("", ""), 0..0), component: None },
            instances: Vec::new(),
            instances_made: 0,
            direction: Direction::default(),
            may_factor: true,
            has_choices: !program.choices.is_empty(),
        };
        lowering.read_program(program)?;
        Ok(lowering)
    }

    fn site_of(&self, id: PredicateId, span: &Span) -> Site {
        let predicate = self.predicate(id);
        Site { owner: predicate.name.clone(), span: span.clone(), component: Some(predicate.component) }
    }

    /// A relation of its own for the query, which reports `predicate` if it is an output.
    fn query(&mut self, query: &Query, predicate: Option<PredicateId>) -> Result<RelationId> {
        let translator = Translator::new(&self.variables, &query.variables);
        let head: Vec<_> = query.columns.iter().map(|column| translator.term(&Term::Variable(column.1))).collect();
        let mut body = self.inlined(&translator.formula(&query.body)?);
        if let (Kind::Unary(Operator::First, operand), false) = (body.kind(), query.timed) {
            body = operand.clone();
        }
        let owner = predicate.map_or(GOAL, |id| &self.predicate(id).name).to_owned();
        self.site = Site { owner, span: query.body.span.clone(), component: None };
        self.unshared_relation_for(&head, &body)
    }

    fn finish(&mut self) -> Result<()> {
        self.define_predicates()?;
        finish::set_depths(&mut self.program, &self.subqueries);
        Ok(())
    }
}

/// The owner of the relations of a goal.
const GOAL: &str = "the goal";
