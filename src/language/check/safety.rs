//! Reports the variables that get no value, and finds the predicates that are evaluated on demand.

use std::collections::HashSet;

use super::dependencies::Dependencies;
use super::outputs::Chosen;
use super::{Findings, Settings, limits, names};
use crate::diagnostic::{Diagnostic, Span};
use crate::language::{
    Bound, Call, Formula, FormulaKind, Modes, Need, PredicateId, Printer, Program, Query, Reduction, Rule, Term,
    Unbound, Variable,
};

/// An unbound variable, with the names of the variables of its clause or goal.
struct Lack<'a> {
    unbound: Unbound<'a>,
    variables: &'a [String],
}

impl<'a> Lack<'a> {
    fn of(rule: &'a Rule, given: &[bool], accepts: &mut dyn FnMut(&Call) -> bool) -> Option<Self> {
        rule.unbound(given, accepts).map(|unbound| Self { unbound, variables: &rule.clause.variables })
    }

    /// What the rule lacks even if every argument is given.
    fn at_best(rule: &'a Rule, accepts: &mut dyn FnMut(&Call) -> bool) -> Option<Self> {
        Self::of(rule, &vec![true; rule.head.arguments.len()], accepts)
    }

    fn name(&self) -> &'a str {
        &self.variables[self.unbound.variable.0]
    }

    fn call(&self) -> Option<&Call> {
        match &self.unbound.need {
            Need::Call(call) => Some(call),
            _ => None,
        }
    }

    fn place(&self) -> Span {
        occurrence(self.unbound.span, self.name())
    }

    fn label(&self) -> String {
        let name = self.name();
        match self.unbound.need {
            Need::Head => format!("the body gives `{name}` no value"),
            Need::Value => format!("`{name}` needs a value here"),
            Need::Result => format!("`{name}` can get a value here only from variables that have one"),
            Need::Negated => format!("this can test `{name}`, but not bind it"),
            Need::Group(_) => format!("`{name}` groups this aggregate, which binds only its result"),
            Need::Alternative => format!("not every alternative binds `{name}`"),
            Need::Call(_) => format!("this call does not give `{name}`"),
        }
    }

    fn hint(&self, program: &Program) -> String {
        let name = self.name();
        let misspelt = self.variables.iter().filter(|other| *other != name && name.chars().count() > 2);
        let misspelt = misspelt.filter_map(|other| Some((names::distance(name, other)?, other))).min();
        if let Need::Group(aggregate) = self.unbound.need
            && let Some(atom) = grouping_atom(program, aggregate, self)
        {
            let groups = format!("add `{atom}` to the body, to say which groups there are");
            return achiever(program, aggregate, self).map_or(groups.clone(), |other| format!("{groups}; {other}"));
        }
        match (misspelt, &self.unbound.need) {
            (Some((_, other)), _) => format!("are `{name}` and `{other}` meant to be one variable?"),
            (_, Need::Alternative) => format!("bind `{name}` in each alternative or outside them, or split the rule"),
            (_, Need::Negated) if name.starts_with('_') => {
                format!("all occurrences of `{name}` are one variable; give each negation a name of its own")
            }
            _ => "bind it by a positive atom, `=`, `is`, `between` or an aggregate; text with a capital needs quotes"
                .into(),
        }
    }
}

/// The first place within `span` where the variable is written; failing that, all of it.
pub(super) fn occurrence(span: &Span, name: &str) -> Span {
    let (text, in_word) = (span.text(), |character: char| character.is_alphanumeric() || character == '_');
    let is_whole = |&at: &usize| !text[..at].ends_with(in_word) && !text[at + name.len()..].starts_with(in_word);
    let start = text.match_indices(name).map(|(at, _)| at).find(is_whole).map(|at| span.range.start + at);
    start.map_or_else(|| span.clone(), |start| Span::new(&span.source, start..start + name.len()))
}

/// An atom of the aggregate that would bind its group, with `_` for what is local.
fn grouping_atom(program: &Program, aggregate: &Formula, lack: &Lack<'_>) -> Option<String> {
    let free = aggregate.free_variables();
    let shown =
        |(position, name): (usize, &String)| if free.contains(&Variable(position)) { name.clone() } else { "_".into() };
    let variables: Vec<String> = lack.variables.iter().enumerate().map(shown).collect();
    let mut found = None;
    aggregate.visit(&mut |part| {
        if matches!(part.kind, FormulaKind::Atom(_)) && part.free_variables().contains(&lack.unbound.variable) {
            found.get_or_insert(part);
        }
    });
    found.map(|atom| Printer::new(program, &variables).formula(atom))
}

/// How to ask which value of the group has the least or greatest result, which `youngest(P, N)` may have meant.
fn achiever(program: &Program, formula: &Formula, lack: &Lack<'_>) -> Option<String> {
    let aggregate = formula.aggregate().filter(|it| matches!(it.reduction, Reduction::Min | Reduction::Max))?;
    let (Term::Variable(value), Term::Variable(result)) = (&aggregate.tuple[0], &aggregate.result) else { return None };
    let renamed = |old: Variable, new: &str| {
        let mut names = lack.variables.to_vec();
        new.clone_into(&mut names[old.0]);
        names
    };
    let (with_result, ungrouped) = (renamed(*value, &lack.variables[result.0]), renamed(lack.unbound.variable, "_"));
    let (row, whole) = (
        Printer::new(program, &with_result).formula(&aggregate.body),
        Printer::new(program, &ungrouped).formula(formula),
    );
    Some(format!("for the `{}` that has the {} of all, write `{row}, {whole}`", lack.name(), aggregate.reduction))
}

struct Safety<'a, 'm> {
    program: &'a Program,
    modes: &'m Modes<'a>,
}

impl<'a> Safety<'a, '_> {
    /// Why a call is unsafe: a lack in one of its own rules, if possible one that is not just a further call.
    fn cause(&self, call: &Call) -> Option<Lack<'a>> {
        let rules = self.modes.rules(call.predicate).iter();
        let lacks = rules.filter_map(|rule| Lack::of(rule, &call.given, &mut |callee| self.modes.accepts(callee)));
        lacks.min_by_key(|lack| lack.call().is_some())
    }

    /// Follows unsafe calls down to the clause at which the trouble starts.
    fn origin(&self, lack: &Lack<'_>) -> Option<Lack<'a>> {
        let mut origin = self.cause(lack.call()?)?;
        let mut seen = HashSet::new();
        while let Some(deeper) =
            origin.call().filter(|&call| seen.insert(call.clone())).and_then(|call| self.cause(call))
        {
            origin = deeper;
        }
        Some(origin)
    }

    /// Adds the places and the hint.
    fn explain(&self, diagnostic: Diagnostic, lack: &Lack<'_>) -> Diagnostic {
        let diagnostic = diagnostic.label(&lack.place(), lack.label());
        match self.origin(lack) {
            Some(origin) => diagnostic
                .label(&origin.place(), format!("and then {}", origin.label()))
                .hint(origin.hint(self.program)),
            None => diagnostic.hint(lack.hint(self.program)),
        }
    }

    fn error(&self, lack: &Lack<'_>) -> Diagnostic {
        let name = lack.name();
        let message = match lack.call().map(|call| &self.program.predicate(call.predicate).name) {
            Some(callee) => format!("unsafe call of `{callee}`: nothing binds the variable `{name}`"),
            None => format!("nothing binds the variable `{name}`"),
        };
        self.explain(Diagnostic::fault(message), lack)
    }

    /// Why the predicate cannot list its facts, if it cannot.
    fn demand(&self, id: PredicateId) -> Option<Lack<'a>> {
        self.cause(&Call::uniform(id, self.program.predicate(id).arity, false))
    }

    /// The errors of rules that make an unsafe call however they are called, without those that merely follow.
    fn unsafe_calls(&self) -> Vec<Diagnostic> {
        let mut lacks = Vec::new();
        for id in (0..self.program.predicates.len()).map(PredicateId) {
            let rules = self.modes.rules(id).iter();
            let found = rules.filter_map(|rule| Lack::at_best(rule, &mut |call| self.modes.accepts(call)));
            lacks.extend(found.map(|lack| (id, lack)));
        }
        let faulty: HashSet<PredicateId> = lacks.iter().map(|(id, _)| *id).collect();
        let follows = |(id, lack): &(PredicateId, Lack<'_>)| {
            lack.call().is_some_and(|call| call.predicate != *id && faulty.contains(&call.predicate))
        };
        if !lacks.iter().all(follows) {
            lacks.retain(|lack| !follows(lack));
        }
        lacks.iter().take(limits::DIAGNOSTICS).map(|(_, lack)| self.error(lack)).collect()
    }

    fn unfit_output(&self, output: &Chosen) -> Option<Diagnostic> {
        let (lack, name) = (self.demand(output.predicate)?, &self.program.predicate(output.predicate).name);
        let message = format!("`{name}` cannot be an output: nothing binds the variable `{}`", lack.name());
        Some(self.explain(Diagnostic::fault(message), &lack).label(&output.span, "all its facts are asked for here"))
    }

    /// A predicate that needs arguments and is never given any is probably a typo.
    fn uncalled(&self, dependencies: &Dependencies, outputs: &[Chosen], findings: &mut Findings) {
        let component = dependencies.components(|_| true);
        let crossing = dependencies.all().filter(|edge| component[edge.from.0] != component[edge.to.0]);
        let mut called: Vec<PredicateId> = crossing.map(|edge| edge.to).collect();
        called.extend(outputs.iter().map(|output| output.predicate));
        called.extend(self.program.goals.iter().flat_map(|goal| goal.body.atoms()).map(|atom| atom.predicate));
        let ids = || (0..component.len()).map(PredicateId);
        called.extend(ids().filter(|&id| self.demand(id).is_none()));
        let mut settled: HashSet<usize> = called.iter().map(|id| component[id.0]).collect();
        for id in ids().filter(|id| settled.insert(component[id.0])) {
            if let Some(lack) = self.demand(id) {
                findings.add(self.uncalled_finding(id, &lack));
            }
        }
    }

    fn uncalled_finding(&self, id: PredicateId, lack: &Lack<'a>) -> Diagnostic {
        let origin = self.origin(lack);
        let root = origin.as_ref().unwrap_or(lack);
        // Whoever forgets the group of an aggregate wants all groups, not one on demand.
        if matches!(root.unbound.need, Need::Group(_)) {
            return self.error(root);
        }
        let (predicate, name) = (&self.program.predicate(id).name, lack.name());
        let message =
            format!("`{predicate}` is safe only when a call gives the variable `{name}`, and nothing calls it");
        self.explain(Diagnostic::warning(message), lack)
    }
}

pub(super) fn check_goal<'a>(program: &'a Program, modes: &Modes<'a>, goal: &Query) -> Result<(), Diagnostic> {
    match modes.unbound(&goal.body, Bound::new()) {
        Some(unbound) => Err(Safety { program, modes }.error(&Lack { unbound, variables: &goal.variables })),
        None => Ok(()),
    }
}

/// Checks the clauses, goals and outputs, and marks the predicates that are evaluated on demand.
pub(super) fn check(
    program: &mut Program,
    dependencies: &Dependencies,
    outputs: &[Chosen],
    settings: Settings,
    findings: &mut Findings,
) {
    let mut modes = Modes::new(program);
    if !settings.top_down {
        report(program, &mut modes, dependencies, outputs, findings);
    }
    let free_calls =
        program.predicates.iter().enumerate().map(|(id, found)| Call::uniform(PredicateId(id), found.arity, false));
    let listable: Vec<bool> = free_calls.map(|call| modes.accepts(&call)).collect();
    program.predicates.iter_mut().zip(listable).for_each(|(predicate, listable)| predicate.on_demand = !listable);
}

fn report<'a>(
    program: &'a Program,
    modes: &mut Modes<'a>,
    dependencies: &Dependencies,
    outputs: &[Chosen],
    findings: &mut Findings,
) {
    // A rule that is unsafe whatever it is given is set aside, so that its callers are not blamed as well.
    let mut hopeless = Vec::new();
    modes.retain(|rule| Lack::at_best(rule, &mut |_| true).map(|lack| hopeless.push(lack)).is_none());
    let safety = Safety { program, modes };
    hopeless.iter().take(limits::DIAGNOSTICS).for_each(|lack| findings.add(safety.error(lack)));

    let mut errors = safety.unsafe_calls();
    if errors.is_empty() {
        errors.extend(program.goals.iter().filter_map(|goal| check_goal(program, modes, goal).err()));
        errors.extend(outputs.iter().filter_map(|output| safety.unfit_output(output)));
    }
    errors.into_iter().for_each(|error| findings.add(error));
    if findings.has_no_error() {
        safety.uncalled(dependencies, outputs, findings);
    }
}
