//! The first two passes: reads the program's predicates, and decides how each is to be evaluated.

use std::collections::HashSet;

use super::formula::{Formula, Kind, Source, Traits, as_terms};
use super::state::{Lowering, Task};
use super::traits::{builds_values, is_pattern};
use super::translate::Clause;
use crate::compile::normal::{Definition, Relation};
use crate::data::{Interval, Table};
use crate::diagnostic::Result;
use crate::graph::components;
use crate::language::{Builtin, Call, FactTime, Function, PredicateId, Term, core};

use super::predicates::{Group, Predicate, predicates_in};

/// Whether feeding the term its own values again and again could give ever new ones.
fn is_unbounded(term: &Term) -> bool {
    match term {
        Term::Apply(Function::Modulo | Function::Remainder, parts) => !matches!(parts[1], Term::Constant(_)),
        _ => is_pattern(term),
    }
}

/// Whether the argument of a recursive call is the head's, moved by a constant towards a limit that the clause tests, as
/// in `within(N) <- N > 0, next within(N - 1)`.
fn counts_to_a_limit(clause: &Clause, arguments: &[Term], position: usize) -> bool {
    let argument = &arguments[position];
    let (counter, opened) = (&clause.head[position], literals(&clause.body));
    let builtins = || {
        opened.iter().filter_map(|part| {
            if let Kind::Builtin(builtin, terms) = part.kind() { Some((*builtin, &terms[..])) } else { None }
        })
    };
    let defined = builtins().find_map(|literal| match literal {
        (Builtin::Equal, [name, value] | [value, name]) if name == argument => Some(value),
        _ => None,
    });
    let is_positive = |term: &Term| term.as_constant().and_then(|word| word.as_narrow()).is_some_and(|step| step > 0);
    let falls = match defined.unwrap_or(argument) {
        Term::Apply(function @ (Function::Add | Function::Subtract), sides)
            if sides[0] == *counter && is_positive(&sides[1]) =>
        {
            *function == Function::Subtract
        }
        _ => return false,
    };
    let is_limit = |term: &Term| {
        term.as_constant().is_some()
            || clause.head.iter().zip(arguments).any(|(own, passed)| own == term && passed == term)
    };
    builtins().any(|literal| match literal {
        (Builtin::Compare(comparison), [own, limit]) if own == counter => {
            is_limit(limit) && comparison.wants_more() == falls
        }
        (Builtin::Compare(comparison), [limit, own]) => {
            own == counter && is_limit(limit) && comparison.wants_more() != falls
        }
        (Builtin::NotEqual, [own, limit] | [limit, own]) if own == counter => is_limit(limit),
        _ => false,
    })
}

/// The literals of a conjunction, whatever locals it has.
fn literals(formula: &Formula) -> Vec<&Formula> {
    match formula.kind() {
        Kind::And(parts) => parts.iter().flat_map(literals).collect(),
        Kind::Exists(_, inner) => literals(inner),
        _ => vec![formula],
    }
}

impl Lowering<'_> {
    /// Puts the ground facts into tables, and the other rules into clauses.
    pub fn read_program(&mut self) -> Result<()> {
        let program = self.task.program;
        self.number_rows();
        let mut clauses = vec![Vec::new(); program.predicates.len()];
        let mut facts: Vec<_> = program.predicates.iter().map(|predicate| Table::new(predicate.arity)).collect();
        for rule in &program.rules {
            let position = rule.head.predicate.0;
            match rule.as_fact(None) {
                Some((row, FactTime::During(instants))) => facts[position].push(&row, instants),
                Some((row, _)) => facts[position].push(&row, Interval::ALWAYS),
                None => clauses[position].push(self.translator(&rule.clause.variables).rule(rule)?),
            }
        }
        for ((predicate, clauses), facts) in program.predicates.iter().zip(clauses).zip(facts) {
            self.add_predicate(predicate, clauses, facts);
        }
        for (number, members) in components(program.ids(), |id| self.predicate(id).reads()).iter().enumerate() {
            self.describe_component(number, members);
        }
        Ok(())
    }

    /// Gives each input whose rows are counted a relation with their numbers.
    fn number_rows(&mut self) {
        let Task { program, queries, .. } = self.task;
        let bodies = program.bodies_with(queries);
        let counted =
            bodies.flat_map(core::Formula::atoms).filter(|atom| program.reads_rows(atom)).map(|atom| atom.predicate);
        for id in counted.chain(program.ids().filter(|&id| program.predicate(id).is_bag())) {
            let core::Predicate { name, arity, span, input, .. } = program.predicate(id).clone();
            self.numbered.entry(id).or_insert_with(|| {
                let timed = input.is_some_and(|input| input.timed);
                let definition = Definition::Input { timed, numbered: true };
                let relation = self.program.add(Relation { owner: name, span, arity: arity + 1, definition, depth: 0 });
                Source::Relation(relation, Traits { timed, ..Traits::default() })
            });
        }
    }

    /// Finds the groups of on-demand predicates, and puts their clauses in place of their calls where that is simpler.
    pub fn inline(&mut self) -> Result<()> {
        let needs_arguments =
            |&id: &PredicateId| !self.modes.accepts(&Call::uniform(id, self.predicate(id).arity, false));
        let (on_demand, whole): (Vec<_>, Vec<_>) = self.task.program.ids().partition(needs_arguments);
        for (number, members) in components(on_demand, |id| self.predicate(id).reads()).iter().enumerate() {
            members.iter().for_each(|&member| self.inline_into(member));
            let group = self.describe_group(number, members);
            members.iter().for_each(|member| self.predicates[member.0].group = Some(group));
        }
        whole.into_iter().for_each(|id| self.inline_into(id));
        Ok(())
    }

    fn add_predicate(&mut self, predicate: &core::Predicate, mut clauses: Vec<Clause>, facts: Table) {
        let core::Predicate { name, arity, span, input, .. } = predicate.clone();
        let dated_facts = facts.iter().any(|(_, instants)| instants != Interval::ALWAYS);
        let numbered = self
            .numbered
            .get(&PredicateId(self.predicates.len()))
            .map(|&rows| Formula::atom(rows, self.variables.several(arity + 1)));
        clauses.extend(numbered.iter().map(|atom| Clause::new(as_terms(&atom.free()[..arity]), atom, &span)));
        let input = input.filter(|_| numbered.is_none()).map(|input| (Definition::input(input.timed), input.timed));
        let facts = (!facts.is_empty()).then_some((Definition::Facts(facts), dated_facts));
        let mut stored = Vec::new();
        for (definition, timed) in input.into_iter().chain(facts) {
            let relation =
                self.program.add(Relation { owner: name.clone(), span: span.clone(), arity, definition, depth: 0 });
            let row = self.variables.several(arity);
            let atom = Formula::atom(Source::Relation(relation, Traits { timed, ..Traits::default() }), row.clone());
            clauses.push(Clause::new(row, &atom, &span));
            stored.push(relation);
        }
        self.predicates.push(Predicate {
            name,
            arity,
            span,
            clauses: clauses.into(),
            input: predicate
                .input
                .as_ref()
                .map(|_| numbered.and_then(|atom| atom.relation()).unwrap_or_else(|| stored[0])),
            stored,
            traits: Traits::default(),
            component: usize::MAX,
            growing: false,
            group: None,
            dates: None,
        });
    }

    /// The components that this one depends on are described already.
    fn describe_component(&mut self, component: usize, members: &[PredicateId]) {
        members.iter().for_each(|member| self.predicates[member.0].component = component);
        let recurs = |part: &Formula| part.predicate().is_some_and(|id| self.predicate(id).component == component);
        let (mut traits, mut growing) = (Traits::default(), false);
        for clause in members.iter().flat_map(|&member| self.predicate(member).clauses.iter()) {
            traits = traits.with(self.traits(&clause.body));
            traits.unsettled |= clause.body.any(&|part| part.is_temporal() && part.any(&recurs));
            growing |= clause.body.any(&recurs) && (clause.head.iter().any(is_pattern) || builds_values(&clause.body));
            growing |= predicates_in(&clause.body).into_iter().any(|id| self.predicate(id).growing);
        }
        for member in members {
            (self.predicates[member.0].traits, self.predicates[member.0].growing) = (traits, growing);
        }
    }

    fn describe_group(&self, id: usize, members: &[PredicateId]) -> Group {
        let inside: HashSet<_> = members.iter().collect();
        let recurs = |formula: &Formula| formula.any(&|part| part.predicate().is_some_and(|id| inside.contains(&id)));
        let mut group = Group { id, ..Group::default() };
        let clauses_of = |&member| self.predicate(member).clauses.iter().map(move |clause| (member, clause));
        for (member, clause) in members.iter().flat_map(clauses_of).filter(|(_, clause)| recurs(&clause.body)) {
            let body = &clause.body;
            group.recursive = true;
            group.inventive |= self.may_invent(member, clause, &inside);
            group.through_time |= body.any(&|part| part.is_temporal() && recurs(part));
            group.undatable |= body.any(&|part| match part.kind() {
                Kind::Not(_) | Kind::Aggregate(_) => recurs(part),
                Kind::Unary(operator, _) => operator.is_universal() && recurs(part),
                Kind::Binary(binary) => recurs(&binary.along),
                _ => false,
            });
        }
        group
    }

    /// Whether the clause's recursive calls could go on asking about ever new values.
    fn may_invent(&self, own: PredicateId, clause: &Clause, group: &HashSet<&PredicateId>) -> bool {
        let computes = clause.body.any(&|part| match part.kind() {
            Kind::Builtin(Builtin::Equal | Builtin::Between, terms) => terms.iter().any(is_unbounded),
            Kind::Builtin(builtin, _) => builtin.entry().invents,
            _ => self.is_call(part),
        });
        // A count that steps back in time is better dated, since it then ends at instant 0 however far its limit is. But
        // that never repeats.
        let looks_back = clause.body.any(&|part| {
            part.is_temporal() && !matches!(part.kind(), Kind::Unary(operator, _) if operator.is_future())
        });
        clause.body.any(&|part| {
            let Kind::Atom(Source::Predicate(callee), arguments) = part.kind() else { return false };
            let is_new = |(position, argument): (usize, &Term)| match argument {
                _ if *callee == own && clause.head[position] == *argument => false,
                _ if *callee == own
                    && counts_to_a_limit(clause, arguments, position)
                    && (!looks_back || self.may_open_domain()) =>
                {
                    false
                }
                Term::Variable(_) => computes,
                _ => is_unbounded(argument),
            };
            group.contains(callee) && arguments.iter().enumerate().any(is_new)
        })
    }
}
