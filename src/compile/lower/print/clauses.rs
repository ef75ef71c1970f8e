//! The relations of the normal form as clauses.

use std::collections::{HashMap, HashSet};

use crate::compile::lower::state::{Content, GOAL, Lowering};
use crate::compile::normal::{Definition, Framing, Literal, Program, RelationId, Rule};
use crate::compile::plan::timing::{lags_within, strata};
use crate::data::{FOREVER, Interval, Word};
use crate::language::{PredicateId, Printer, Term, core};

/// The clauses of every relation but the inputs. Relations that share a name are one predicate, and those that the
/// source knows keep their meaning instant by instant.
pub(super) fn clauses(
    program: &Program,
    source: &core::Program,
    names: &[String],
    is_known: impl Fn(RelationId) -> bool,
) -> Vec<String> {
    let writer = Writer { program, source, names, delays: delays(program, is_known) };
    program.ids().flat_map(|id| writer.clauses(id)).collect()
}

/// How many instants late each relation is written. On a cycle through negation no clause may read a later instant
/// than it asserts, so a step ahead and the step back that makes up for it cannot stand as they are.
fn delays(program: &Program, is_known: impl Fn(RelationId) -> bool) -> HashMap<RelationId, u64> {
    let mut all = HashMap::new();
    for stratum in strata(program) {
        let mut negated = stratum.iter().flat_map(|&id| negated_reads(&program.relation(id).definition));
        if negated.any(|read| stratum.contains(&read))
            && let Some(lags) = lags_within(program, &stratum, |_| 0)
        {
            let late: Vec<_> = stratum.into_iter().zip(lags).filter(|(_, lag)| *lag > 0).collect();
            if !late.iter().any(|&(id, _)| is_known(id)) {
                all.extend(late);
            }
        }
    }
    all
}

fn negated_reads(definition: &Definition) -> Vec<RelationId> {
    match definition {
        Definition::Aggregate { of, .. } => vec![*of],
        Definition::Rules(rules) => {
            let literals = rules.iter().flat_map(|rule| &rule.body);
            literals.filter(|literal| matches!(literal, Literal::Not(..))).filter_map(Literal::relation).collect()
        }
        _ => Vec::new(),
    }
}

struct Writer<'a> {
    program: &'a Program,
    source: &'a core::Program,
    names: &'a [String],
    delays: HashMap<RelationId, u64>,
}

impl Writer<'_> {
    fn clauses(&self, id: RelationId) -> Vec<String> {
        let relation = self.program.relation(id);
        let columns = |count: usize| (1..=count).map(|number| format!("X{number}")).collect::<Vec<_>>();
        let whole = |id: RelationId| self.atom_over(id, &columns(self.program.relation(id).arity));
        let body = match &relation.definition {
            Definition::Input { .. } => return Vec::new(),
            Definition::Latch { .. } | Definition::Ranged { .. } => unreachable!("only the planner makes them"),
            Definition::Choice(of) => format!("in_a_model_of({})", self.names[of.0]),
            Definition::Facts(table) => return table.iter().map(|(row, when)| self.fact(id, row, when)).collect(),
            // A predicate must have a clause, and this one gives nothing.
            Definition::Rules(rules) if rules.is_empty() => whole(id),
            Definition::Rules(rules) => {
                let is_copy = |rule: &&Rule| {
                    matches!(&rule.body[..], [Literal::Atom(read, row)]
                        if self.names[read.0] == self.names[id.0] && *row == rule.head)
                };
                return rules.iter().filter(|rule| !is_copy(rule)).map(|rule| self.rule(id, rule)).collect();
            }
            Definition::Temporal(operator, of) => format!("{operator} {}", whole(*of)),
            Definition::Until { hold, goal, within } => format!("{} until[0,{within}] {}", whole(*hold), whole(*goal)),
            Definition::Improving { reduction, of } => format!("improving_{reduction}({})", self.names[of.0]),
            Definition::Frame { framing, of, resets, asked, .. } => {
                let named = |word: &str, id: &Option<RelationId>| {
                    id.map(|id| format!("{word}{}", self.names[id.0])).unwrap_or_default()
                };
                let Framing { reduction, frame, .. } = framing;
                format!(
                    "{reduction} {{ {} }} over {frame}{}{}",
                    self.names[of.0],
                    named(" ", resets),
                    named(", asked by ", asked)
                )
            }
            Definition::Aggregate { reduction, of } if reduction.is_ranking() => {
                let (group, members) = (columns(relation.arity - 1), self.ranked_members(*of));
                let tuple = (1..=members).map(|at| format!("Y{at}")).collect::<Vec<_>>().join(", ");
                let result = [format!("{}({tuple})", reduction.name())];
                let row = [&group[..], &result].concat();
                let name = |id: RelationId| self.atom_over(id, &row);
                return vec![format!("{} <- {reduction} {{ {tuple} : {} }}.", name(id), name(*of))];
            }
            Definition::Aggregate { reduction, of } => {
                let (mut row, group) = (columns(relation.arity - 1), relation.arity - 1);
                let tuple: Vec<_> =
                    (group..self.program.relation(*of).arity).map(|at| format!("Y{}", at + 1)).collect();
                let rows = self.atom_over(*of, &[&row[..], &tuple].concat());
                row.extend(tuple.iter().map(|_| "_".to_owned()));
                let result = format!("X{} = {} {{ {} : {rows} }}", relation.arity, reduction, tuple.join(", "));
                format!("{}, {result}", self.atom_over(*of, &row))
            }
        };
        vec![format!("{} <- {body}.", whole(id))]
    }

    /// How many members the tuples have that a `top` or `bottom` ranks.
    fn ranked_members(&self, of: RelationId) -> usize {
        let members = |rule: &Rule| match rule.head.last()? {
            Term::Compound(_, members) => Some(members.len()),
            other => Some(self.source.store.as_compound(other.as_constant()?)?.arguments().len()),
        };
        self.program.relation(of).definition.rules().iter().find_map(members).unwrap_or(1)
    }

    fn fact(&self, id: RelationId, row: &[Word], Interval { start, end }: Interval) -> String {
        let first = if start == 0 { "first ".to_owned() } else { format!("first next^{start} ") };
        let when = match (start, end) {
            (0, FOREVER) => String::new(),
            (_, FOREVER) => format!("{first}always "),
            _ if end - start == 1 => first,
            _ => format!("{first}always[0,{}] ", end - start - 1),
        };
        let row: Vec<_> = row.iter().copied().map(Term::Constant).collect();
        format!("{when}{}.", self.atom(Printer::new(self.source, &[]), id, &row))
    }

    fn rule(&self, id: RelationId, rule: &Rule) -> String {
        let variables = variable_names(rule);
        let printer = Printer::new(self.source, &variables);
        let has_own_now = self.source.predicates.iter().any(|it| it.name == "now" && it.arity == 1);
        let literal = |literal: &Literal| match literal {
            Literal::Atom(read, row) => self.atom(printer, *read, row),
            Literal::Not(read, row) => format!("not {}", self.atom(printer, *read, row)),
            Literal::Builtin(builtin, terms) => printer.builtin(*builtin, terms),
            Literal::NotBuiltin(builtin, terms) => format!("not {}", printer.builtin(*builtin, terms)),
            Literal::Now(_) => printer.call(if has_own_now { "at" } else { "now" }, literal.terms()),
        };
        let head = self.atom(printer, id, &rule.head);
        let body: Vec<_> = rule.body.iter().map(literal).collect();
        if body.is_empty() { format!("{head}.") } else { format!("{head} <- {}.", body.join(", ")) }
    }

    fn atom_over(&self, id: RelationId, variables: &[String]) -> String {
        self.atom(Printer::new(self.source, variables), id, &Term::columns(variables.len()))
    }

    fn atom(&self, printer: Printer, id: RelationId, row: &[Term]) -> String {
        let atom = printer.call(&self.names[id.0], row);
        self.delays.get(&id).map_or_else(|| atom.clone(), |delay| format!("next^{delay} {atom}"))
    }
}

/// Distinct names, the user's where possible, and `_` for a variable that stands once, in the body.
fn variable_names(rule: &Rule) -> Vec<String> {
    let mut uses = vec![0; rule.variables.len()];
    let terms = rule.head.iter().chain(&rule.head).chain(rule.body.iter().flat_map(Literal::terms));
    terms.flat_map(Term::variables).for_each(|variable| uses[variable.0] += 1);
    let mut taken = HashSet::new();
    let name = |(written, uses): (&String, usize)| {
        let stem = Some(written.trim_start_matches('_')).filter(|stem| stem.starts_with(char::is_uppercase));
        let stem = stem.unwrap_or("V");
        let mut candidates = (1..).map(|number| if number == 1 { stem.to_owned() } else { format!("{stem}{number}") });
        let name = if uses > 1 { candidates.find(|name| taken.insert(name.clone())) } else { None };
        name.unwrap_or_else(|| "_".to_owned())
    };
    rule.variables.iter().zip(uses).map(name).collect()
}

/// The relations that hold the facts of a predicate, or all of it.
pub(super) fn named(lowering: &Lowering) -> HashMap<RelationId, PredicateId> {
    let stored = |id: PredicateId| lowering.predicate(id).stored.iter().map(move |&relation| (relation, id));
    let whole = |id: PredicateId| Some((*lowering.known.get(&Content::Whole(id))?, id));
    lowering
        .task
        .program
        .ids()
        .filter(|id| lowering.task.framed.is_none() || id.0 < lowering.task.written.predicates.len())
        .flat_map(|id| stored(id).chain(whole(id)))
        .collect()
}

/// A relation that is no predicate's is named after its owner, with a number that makes the name new.
pub(super) fn names(
    source: &core::Program,
    program: &Program,
    named: &HashMap<RelationId, PredicateId>,
) -> Vec<String> {
    let mut taken: HashSet<_> = source.predicates.iter().map(|predicate| predicate.name.clone()).collect();
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let name = |id| {
        if let Some(&predicate) = named.get(&id) {
            return source.predicate(predicate).name.clone();
        }
        let owner = &program.relation(id).owner;
        let stem = if owner == GOAL { "goal" } else { owner };
        loop {
            let count = counts.entry(stem).and_modify(|count| *count += 1).or_insert(1);
            let name = format!("{stem}_{count}");
            if taken.insert(name.clone()) {
                return name;
            }
        }
    };
    program.ids().map(name).collect()
}
