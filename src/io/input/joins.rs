//! Warns where a rule matches a column of text against numbers, which can never succeed.

use std::collections::{BTreeMap, BTreeSet};

use crate::data::Word;
use crate::diagnostic::{Diagnostic, Span};
use crate::language::{Builtin, Formula, FormulaKind, PredicateId, Program, Query, Term, Variable};

/// Which kinds of value an argument takes. The missing value counts as neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Kinds {
    pub numbers: bool,
    pub text: bool,
}

impl Kinds {
    fn of(term: &Term) -> Self {
        match term {
            Term::Constant(Word::MISSING) => Self::default(),
            Term::Constant(word) => Self { numbers: word.is_number(), text: !word.is_number() },
            Term::Apply(function, _) => Self { numbers: !function.gives_text(), text: function.gives_text() },
            Term::Variable(_) | Term::Compound(..) => Self { numbers: true, text: true },
        }
    }
}

/// A place in a rule that can only hold numbers, or only text.
#[derive(Clone, Copy)]
struct Side<'a> {
    numbers: bool,
    from_file: bool,
    span: &'a Span,
}

/// `columns` has the kinds of each argument that the input files hold.
pub(super) fn warnings(
    program: &Program,
    queries: &[Query],
    columns: BTreeMap<PredicateId, Vec<Kinds>>,
) -> Vec<Diagnostic> {
    let mut search = Search { from_files: columns.keys().copied().collect(), columns, warnings: Vec::new() };
    for atom in program.rules.iter().map(|rule| &rule.head) {
        let known =
            search.columns.entry(atom.predicate).or_insert_with(|| vec![Kinds::default(); atom.arguments.len()]);
        for (known, added) in known.iter_mut().zip(atom.arguments.iter().map(Kinds::of)) {
            *known = Kinds { numbers: known.numbers | added.numbers, text: known.text | added.text };
        }
    }
    let bodies = program.clauses().map(|rules| rules[0].written_body()).chain(queries.iter().map(|query| &query.body));
    bodies.for_each(|body| search.scope(body, BTreeMap::new()));
    search.warnings
}

struct Search {
    columns: BTreeMap<PredicateId, Vec<Kinds>>,
    from_files: BTreeSet<PredicateId>,
    warnings: Vec<Diagnostic>,
}

impl Search {
    /// Checks the literals that must hold together, then each alternative or negation among them on its own.
    fn scope<'a>(&mut self, formula: &'a Formula, mut bound: BTreeMap<Variable, Side<'a>>) {
        let (mut pending, mut inner, mut equalities) = (vec![formula], Vec::new(), Vec::new());
        while let Some(part) = pending.pop() {
            match &part.kind {
                FormulaKind::Atom(atom) => {
                    let from_file = self.from_files.contains(&atom.predicate);
                    let kinds = self.columns.get(&atom.predicate).cloned().unwrap_or_default();
                    for (term, kinds) in atom.arguments.iter().zip(kinds) {
                        self.meet(term, side(kinds, from_file, &part.span), &part.span, &mut bound);
                    }
                }
                FormulaKind::Builtin(Builtin::Equal | Builtin::NotEqual, terms) => equalities.push((terms, &part.span)),
                FormulaKind::Or(_) | FormulaKind::Not(_) | FormulaKind::Aggregate(_) | FormulaKind::After(..) => {
                    // The meaning of a derived operator may repeat an operand, which is worth one warning only.
                    inner.extend(part.operands().into_iter().take(if part.derived().is_some() {
                        1
                    } else {
                        usize::MAX
                    }));
                }
                _ => pending.extend(part.operands().into_iter().rev()),
            }
        }
        for (terms, span) in equalities {
            let of = |term: &Term| match term {
                Term::Variable(variable) => bound.get(variable).copied(),
                _ => side(Kinds::of(term), false, span),
            };
            self.compare(of(&terms[0]), of(&terms[1]));
        }
        inner.into_iter().for_each(|operand| self.scope(operand, bound.clone()));
    }

    fn meet<'a>(
        &mut self,
        term: &Term,
        column: Option<Side<'a>>,
        span: &'a Span,
        bound: &mut BTreeMap<Variable, Side<'a>>,
    ) {
        let other = match (term, column) {
            (Term::Variable(variable), Some(column)) => Some(*bound.entry(*variable).or_insert(column)),
            _ => side(Kinds::of(term), false, span),
        };
        self.compare(column, other);
    }

    fn compare(&mut self, a: Option<Side<'_>>, b: Option<Side<'_>>) {
        let (Some(a), Some(b)) = (a, b) else { return };
        if a.numbers == b.numbers || !(a.from_file || b.from_file) {
            return;
        }
        let what = |side: Side<'_>| match (side.from_file, side.numbers) {
            (true, true) => "a column of numbers",
            (true, false) => "a column of text",
            (false, true) => "a number",
            (false, false) => "text",
        };
        let warning = Diagnostic::warning(format!("{} can never match {}", what(a), what(b)));
        let warning = if std::ptr::eq(a.span, b.span) {
            warning.at(a.span)
        } else {
            warning.label(a.span, what(a)).label(b.span, what(b))
        };
        self.warnings.push(warning.hint("`12` and `\"12\"` differ; in `#input`, declare a column `text` or `number`"));
    }
}

fn side(kinds: Kinds, from_file: bool, span: &Span) -> Option<Side<'_>> {
    (kinds.numbers != kinds.text).then_some(Side { numbers: kinds.numbers, from_file, span })
}
