//! Takes the aggregates with a frame out of a program.
//!
//! Each has a plain [`meaning`], which is always right but costs for every occurrence in the frame. So where the engine
//! is to run it and its body can stand alone, it becomes a predicate of its own, which lowering gives a kernel.

mod meaning;
mod windows;

use std::collections::HashMap;
use std::sync::Arc;

use self::meaning::Builder;
use crate::compile::normal::Framing;
use crate::data::{Number, Word};
use crate::language::Reduction;
use crate::language::core::{
    Aggregate, Atom, Bound, Clause, Formula, FormulaKind, Frame, Modes, Operator, Over, Predicate, PredicateId,
    Printer, Program, Query, Rule, Term, Variable, variables_of,
};

/// A predicate for the groups and results of one aggregate. Its rule says the same the plain way.
pub(super) struct Framed {
    pub framing: Framing,
    /// The group, the value, and what tells the ways apart.
    pub occurrences: PredicateId,
    /// Under `since`, the groups whose frame begins at this instant.
    pub resets: Option<PredicateId>,
}

pub(super) struct Unframed {
    /// The predicates of the source keep their ids.
    pub program: Program,
    pub queries: Vec<Query>,
    pub framed: HashMap<PredicateId, Framed>,
}

fn has_frame(formula: &Formula) -> bool {
    formula.aggregate().is_some_and(|aggregate| aggregate.over.is_some())
}

/// Which aggregates get a kernel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Frames {
    /// None.
    Plain,
    /// None; and a short frame counts distances in place of instants, so that it has finitely many states.
    Relative,
    /// Those with `over`.
    Written,
    /// Also those that are found to mean the same.
    Found,
}

impl Frames {
    fn has_kernels(self) -> bool {
        matches!(self, Self::Written | Self::Found)
    }
}

/// `None` if there is no frame.
pub(super) fn unframe(source: &Program, queries: &[Query], frames: Frames, goal: &str) -> Option<Unframed> {
    let found = (frames == Frames::Found).then(|| windows::as_frames(source, queries)).flatten();
    let (source, queries) = found.as_ref().map_or((source, queries), |(program, queries)| (program, queries));
    let mut bodies = source.bodies_with(queries);
    bodies.any(|body| body.any(&has_frame)).then_some(())?;
    let (mut program, mut queries) = (source.clone(), queries.to_vec());
    let predicates = source.predicates.clone();
    let mut work =
        Work { source, modes: Modes::new(source), frames, predicates, rules: Vec::new(), framed: HashMap::new() };
    program.rewrite_rules(has_frame, |rule, variables| {
        let owner = &source.predicate(rule.head.predicate).name;
        work.rewrite(&mut rule.body, &variables_of(&rule.head.arguments), variables, owner);
    });
    for query in &mut queries {
        let shown = query.columns.iter().map(|column| column.1).collect();
        work.rewrite(&mut query.body, &shown, &mut query.variables, goal);
    }
    program.rules.append(&mut work.rules);
    Some(Unframed { program: Program { predicates: work.predicates, ..program }, queries, framed: work.framed })
}

struct Work<'a> {
    source: &'a Program,
    modes: Modes<'a>,
    frames: Frames,
    predicates: Vec<Predicate>,
    rules: Vec<Rule>,
    framed: HashMap<PredicateId, Framed>,
}

impl Work<'_> {
    /// `shown` are the variables of the head, or the columns of the query.
    fn rewrite(&mut self, body: &mut Formula, shown: &Bound, variables: &mut Vec<String>, owner: &str) {
        let written = body.clone();
        // Decided on the formulas as they were written, and in the order in which they are rewritten.
        let mut plans = Vec::new();
        body.visit_mut(&mut |part| {
            plans.extend(part.aggregate().filter(|it| it.over.is_some()).map(|it| self.plan(it, variables)))
        });
        let mut plans = plans.into_iter();
        if self.frames.has_kernels() {
            body.visit_mut(&mut step_inside);
        }
        body.visit_mut(&mut |part| {
            let Some(aggregate) = part.aggregate().filter(|it| it.over.is_some()).cloned() else { return };
            let mut builder = Builder { store: &self.source.store, variables, span: part.span.clone() };
            part.kind = match plans.next() {
                Some(Plan::Kernel(fact)) => {
                    let threshold = threshold(self.source, &aggregate, &written, shown);
                    self.extract(aggregate, fact, threshold, &mut builder, owner)
                }
                Some(Plan::Present) => builder.at_present(aggregate),
                _ if self.frames == Frames::Relative => builder.relative(aggregate),
                _ => builder.plain(aggregate),
            };
        });
    }

    fn plan(&self, aggregate: &Aggregate, variables: &[String]) -> Plan {
        match aggregate.frame() {
            Some(Frame::Now | Frame::Last(1) | Frame::Next(1)) => Plan::Present,
            Some(Frame::All) if aggregate.body.is_timeless(&self.source.predicates) => Plan::Present,
            Some(Frame::All) if !aggregate.reduction.entry().counts_repeats => Plan::Plain,
            _ if self.frames.has_kernels() && stands_alone(&self.modes, aggregate) => {
                Plan::Kernel(self.fact(aggregate, variables))
            }
            _ => Plan::Plain,
        }
    }

    /// See [`Framing::fact`].
    fn fact(&self, aggregate: &Aggregate, variables: &[String]) -> String {
        let mut names = variables.to_vec();
        for (column, term) in columns(aggregate).iter().enumerate() {
            if let Term::Variable(variable) = term {
                names[variable.0] = format!("\0{column}\0");
            }
        }
        Printer::new(self.source, &names).formula(&aggregate.body)
    }

    /// Adds the predicates for an aggregate, and gives what reads them in its place.
    fn extract(
        &mut self,
        aggregate: Aggregate,
        fact: String,
        threshold: Option<Number>,
        builder: &mut Builder,
        owner: &str,
    ) -> FormulaKind {
        let Some(Over { frame, rows, start, .. }) = aggregate.over.clone() else { return builder.plain(aggregate) };
        let group: Vec<Term> = aggregate.group().into_iter().map(Term::Variable).collect();
        let counted = builder.counted(&aggregate);
        let occurrences = self.define(owner, columns(&aggregate), counted, builder);
        let own: Vec<Variable> = aggregate.distinguished().iter().map(|_| builder.fresh()).collect();
        let members: Vec<Term> = own.iter().copied().map(Term::Variable).collect();
        let occurs = builder.atom(occurrences, [&group[..], &members].concat());
        let resets = start.as_ref().map(|start| {
            // A start that lacks a variable of the group resets every group that has had an occurrence since the last.
            let any = builder.part(FormulaKind::Exists(own.clone(), occurs.clone().into()));
            let pending =
                builder.under(Operator::Prev(1), builder.part(FormulaKind::After(any.into(), start.clone().into())));
            let pending = (start.free_variables().len() < group.len()).then_some(pending);
            self.define(
                owner,
                group.clone(),
                Formula::all([start.clone()].into_iter().chain(pending).collect(), &builder.span),
                builder,
            )
        });

        let result = Term::Variable(builder.fresh());
        let start = resets.map(|resets| builder.atom(resets, group.clone()));
        let over = Some(Over { frame, ways: members[1..].to_vec(), rows, start });
        let plain = Aggregate::plain(result.clone(), aggregate.reduction, members[..1].to_vec(), occurs);
        let meaning = builder.plain(Aggregate { locals: own, over, inhabited: true, ..plain });
        let row = |result: &Term| [&group[..], std::slice::from_ref(result)].concat();
        let results = self.define(owner, row(&result), builder.part(meaning), builder);
        let order = if matches!(frame, Frame::Rows(_)) { rows } else { 0 };
        let framing = Framing { reduction: aggregate.reduction, frame, order, threshold, gives_zero: false, fact };
        self.framed.insert(results, Framed { framing, occurrences, resets });
        if !aggregate.counts_nothing() {
            return builder.atom(results, row(&aggregate.result)).kind;
        }
        // A group has one result or none, so their sum is that result or 0.
        let only = builder.fresh();
        let body = builder.atom(results, row(&Term::Variable(only)));
        let total = Aggregate::plain(aggregate.result, Reduction::Sum, vec![Term::Variable(only)], body);
        FormulaKind::Aggregate(Box::new(Aggregate { locals: vec![only], ..total }))
    }

    fn define(&mut self, owner: &str, arguments: Vec<Term>, body: Formula, builder: &Builder) -> PredicateId {
        let (predicate, span) = (PredicateId(self.predicates.len()), builder.span.clone());
        let (name, arity) = (owner.to_owned(), arguments.len());
        self.predicates.push(Predicate {
            name,
            arity,
            span: span.clone(),
            input: None,
            rigid: false,
            on_demand: false,
        });
        let clause = Arc::new(Clause { variables: builder.variables.clone(), span: span.clone() });
        self.rules.push(Rule { head: Atom { predicate, arguments }, head_span: span, body, clause });
        predicate
    }
}

/// Whether the braces bind all their variables themselves.
fn stands_alone(modes: &Modes, aggregate: &Aggregate) -> bool {
    let mut needed = variables_of(aggregate.members());
    needed.extend(aggregate.group());
    let parts: Vec<_> = [&aggregate.body].into_iter().chain(aggregate.start()).cloned().collect();
    parts.iter().all(|part| modes.unbound(part, Bound::new()).is_none())
        && modes.bound_by(&Formula::all(parts, &aggregate.body.span), Bound::new()).is_superset(&needed)
}

/// How one aggregate is to be evaluated.
enum Plan {
    /// Its frame comes to the present instant.
    Present,
    Plain,
    /// With its [`Framing::fact`].
    Kernel(String),
}

/// Those of the predicate of its occurrences.
fn columns(aggregate: &Aggregate) -> Vec<Term> {
    aggregate.group().into_iter().map(Term::Variable).chain(aggregate.distinguished()).collect()
}

/// Turns `prev (M = max { V : F } over last 5)` into `M = max { V : prev F } over last 5`, which the rest of the rule can
/// tell when it is read.
fn step_inside(formula: &mut Formula) {
    let FormulaKind::Unary(step @ Operator::Prev(_), operand) = &formula.kind else { return };
    let Some(mut aggregate) = operand.aggregate().cloned() else { return };
    if matches!(aggregate.frame(), Some(Frame::Last(_) | Frame::Past | Frame::Rows(_) | Frame::Since)) {
        let earlier = |operand: Formula| Formula::new(FormulaKind::Unary(*step, operand.into()), &formula.span);
        let start = aggregate.over.as_mut().and_then(|over| over.start.as_mut());
        [&mut aggregate.body].into_iter().chain(start).for_each(|read| *read = earlier(read.clone()));
        let moved = Formula::new(FormulaKind::Aggregate(aggregate.into()), &operand.span);
        formula.kind = FormulaKind::And(vec![earlier(Formula::all(Vec::new(), &formula.span)), moved]);
    }
}

/// See [`Framing::threshold`].
fn threshold(program: &Program, aggregate: &Aggregate, body: &Formula, shown: &Bound) -> Option<Number> {
    let mut limit = aggregate.result.as_constant();
    if let Term::Variable(result) = aggregate.result {
        let mut uses = usize::from(shown.contains(&result));
        body.visit_variables(&mut |variable| uses += usize::from(variable == result));
        body.visit(&mut |part| match &part.kind {
            FormulaKind::Builtin(builtin, sides) if builtin.is_infix() && sides.contains(&aggregate.result) => {
                limit = sides.iter().find_map(Term::as_constant);
            }
            _ => {}
        });
        limit = if uses == 1 { Some(Word::small(0)) } else { limit.filter(|_| uses == 2) };
    }
    let is_exact = |limit: &Number| limit.to_f64().abs() < 1e15;
    program.store.as_number(limit?).filter(|limit| is_exact(limit) && aggregate.reduction.is_monotone_in_time())
}
