//! Which column of which input a value comes from.

use std::collections::BTreeSet;

use crate::language::{Atom, Formula, FormulaKind, PredicateId, Program, Query, Rule, Term};

/// How many predicates deep a value is followed.
const DEEPEST: usize = 3;

/// An input and the position of an argument.
pub(super) type Column = (PredicateId, usize);

pub(super) struct Clause<'a> {
    pub body: &'a Formula,
    pub variables: &'a [String],
}

pub(super) struct Sources<'a> {
    pub program: &'a Program,
    /// The queries, and the rules with a body that they depend on.
    pub clauses: Vec<Clause<'a>>,
    rules: Vec<Vec<&'a Rule>>,
}

impl<'a> Sources<'a> {
    pub fn of(program: &'a Program, queries: &'a [Query]) -> Self {
        let has_inputs = program.predicates.iter().any(|predicate| predicate.input.is_some());
        let (needed, mut rules) =
            (program.needed(if has_inputs { queries } else { &[] }), vec![Vec::new(); program.predicates.len()]);
        let used = || program.rules.iter().filter(|rule| needed.contains(&rule.head.predicate));
        used().for_each(|rule| rules[rule.head.predicate.0].push(rule));
        let of_rules = used()
            .filter(|rule| !rule.written_body().is_true())
            .map(|rule| Clause { body: &rule.body, variables: &rule.clause.variables });
        let of_queries = queries.iter().map(|query| Clause { body: &query.body, variables: &query.variables });
        Self { program, clauses: of_rules.chain(of_queries).collect(), rules }
    }

    pub fn rules(&self, predicate: PredicateId) -> &[&'a Rule] {
        &self.rules[predicate.0]
    }

    /// The columns whose values a term of a body has; `None` if it may have any others.
    pub fn of_term(&self, body: &Formula, term: &Term) -> Option<BTreeSet<Column>> {
        self.follow_term(body, term, DEEPEST)
    }

    /// The same for an argument of a predicate.
    pub fn of_argument(&self, column: Column) -> Option<BTreeSet<Column>> {
        self.follow_argument(column, DEEPEST)
    }

    fn follow_term(&self, body: &Formula, term: &Term, depth: usize) -> Option<BTreeSet<Column>> {
        let holder = |atom: &Atom| {
            Some((
                atom.predicate,
                atom.arguments[..self.program.predicate(atom.predicate).arity].iter().position(|it| it == term)?,
            ))
        };
        let column = binding_atoms(body).into_iter().find_map(holder).filter(|_| matches!(term, Term::Variable(_)))?;
        self.follow_argument(column, depth)
    }

    fn follow_argument(&self, column @ (predicate, position): Column, depth: usize) -> Option<BTreeSet<Column>> {
        let mut columns = BTreeSet::from_iter(self.program.predicate(predicate).input.as_ref().map(|_| column));
        for rule in self.rules(predicate) {
            columns.extend(self.follow_term(&rule.body, &rule.head.arguments[position], depth.checked_sub(1)?)?);
        }
        Some(columns)
    }

    /// The atoms of inputs that must hold, or must not, at the very instant at which the formula is read. Those in the
    /// rules of its other atoms count too.
    pub fn present_inputs(&self, formula: &Formula) -> BTreeSet<PredicateId> {
        self.follow_present(formula, DEEPEST)
    }

    fn follow_present(&self, formula: &Formula, depth: usize) -> BTreeSet<PredicateId> {
        match &formula.kind {
            FormulaKind::Atom(atom) => match self.rules(atom.predicate) {
                [] => [atom.predicate].into(),
                // One rule that reads another instant may be what bridges the gaps.
                rules if depth == 0 || rules.iter().any(|rule| rule.body.is_temporal()) => BTreeSet::new(),
                rules => rules.iter().flat_map(|rule| self.follow_present(&rule.body, depth - 1)).collect(),
            },
            _ if formula.is_temporal() => BTreeSet::new(),
            _ => formula.operands().into_iter().flat_map(|operand| self.follow_present(operand, depth)).collect(),
        }
    }
}

/// The atoms of a formula, those outside every `not` and alternative first, and none that stands in an alternative.
fn binding_atoms(formula: &Formula) -> Vec<&Atom> {
    let (mut found, mut pending) = (Vec::new(), std::collections::VecDeque::from([formula]));
    while let Some(part) = pending.pop_front() {
        match &part.kind {
            FormulaKind::Atom(atom) => found.push(atom),
            FormulaKind::Or(_) => {}
            FormulaKind::Not(_) | FormulaKind::Aggregate(_) => pending.extend(part.operands()),
            _ => part.operands().into_iter().rev().for_each(|operand| pending.push_front(operand)),
        }
    }
    found
}

/// The conjuncts of a formula that are atoms.
pub(super) fn own_atoms(formula: &Formula) -> impl Iterator<Item = &Atom> {
    formula
        .conjuncts()
        .into_iter()
        .filter_map(|part| if let FormulaKind::Atom(atom) = &part.kind { Some(atom) } else { None })
}
