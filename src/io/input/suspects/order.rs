//! Comparisons that meet values which they do not order as one expects: amounts that are text, and missing values.

use super::sources::{Clause, Sources};
use super::{Data, File};
use crate::data::Word;
use crate::diagnostic::{Code, Diagnostic, counted, quote};
use crate::io::input::summary::ColumnSummary;
use crate::language::{Builtin, Formula, FormulaKind, Term};

fn columns<'d>(data: &'d Data, sources: &Sources, clause: &Clause, term: &Term) -> Vec<(&'d File, &'d ColumnSummary)> {
    let columns = sources.of_term(clause.body, term).into_iter().flatten();
    columns
        .filter_map(|(input, at)| data.files.get(&input).and_then(|file| Some((file, file.summary.columns.get(at)?))))
        .collect()
}

pub(super) fn as_text(data: &Data, sources: &Sources, clause: &Clause) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    clause.body.visit(&mut |part| {
        let ordered = match &part.kind {
            FormulaKind::Builtin(Builtin::Compare(_), sides) => &sides[..],
            FormulaKind::Aggregate(aggregate) if !aggregate.reduction.entry().counts_repeats => {
                match &aggregate.tuple[0] {
                    Term::Compound(_, members) if aggregate.reduction.is_ranking() => &members[..1],
                    value => std::slice::from_ref(value),
                }
            }
            _ => return,
        };
        let mut all = ordered.iter().flat_map(|term| columns(data, sources, clause, term));
        warnings.extend(all.find_map(|(file, column)| {
            let sample = column.sample.as_ref().filter(|_| column.text.count > column.numbers(file.summary.rows))?;
            let (kind, hint) = resemblance(sample.text().trim())?;
            let message = format!(
                "{kind} such as {} in {} are text, and are ordered letter by letter",
                quote(sample.text()),
                file.name
            );
            Some(
                Diagnostic::coded(Code::OrderedAsText, message).at(&part.span).label(&sample.span(), "text").hint(hint),
            )
        }));
    });
    warnings
}

/// What the text looks like, if that has an order of its own, and how to get that order.
fn resemblance(text: &str) -> Option<(&'static str, &'static str)> {
    const SIGNS: [char; 9] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺', '¢'];
    let is_number = |rest: &str| {
        rest.contains(|it: char| it.is_ascii_digit())
            && rest.chars().all(|it| it.is_ascii_digit() || it.is_whitespace() || ".,'-+−()".contains(it))
    };
    let first_number = text.split(|it: char| !it.is_ascii_digit()).next().unwrap_or_default();
    let is_iso = first_number.len() == 4
        && text.get(5..10).is_some_and(|rest| rest.chars().filter(char::is_ascii_digit).count() == 4);
    let is_short_date = text
        .split(' ')
        .next()
        .is_some_and(|day| day.split(['/', '-']).filter(|it| it.parse::<u8>().is_ok()).count() == 3 && day.len() <= 8);
    const DECLARE: &str =
        "declare the column in `#input` with the type `number`, as in `price: number`, which reads the sign";
    if text.strip_suffix('%').is_some_and(is_number) {
        Some(("percentages", DECLARE))
    } else if text.contains(SIGNS) && is_number(&text.replace(SIGNS, "")) {
        Some(("amounts", DECLARE))
    } else if !is_iso && first_number.len() != 8 && (is_short_date || crate::data::dates::parse(text).is_ok()) {
        Some(("dates", "declare the column in `#input` with the type `time`, as in `due: time`"))
    } else {
        None
    }
}

/// A comparison fails on a missing value. So a row that has one is beaten by no other, and passes any `not`.
pub(super) fn missing(data: &Data, sources: &Sources, clause: &Clause) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let literals = clause.body.head_chain().last().unwrap_or(clause.body).conjuncts();
    let is_guarded = |term: &Term| literals.iter().any(|literal| rules_out_missing(literal, term));
    let mut pending = vec![clause.body];
    while let Some(scope) = pending.pop() {
        if !matches!(scope.kind, FormulaKind::Not(_) | FormulaKind::Aggregate(_)) {
            pending.extend(scope.operands());
            continue;
        }
        let outer = scope.free_variables();
        scope.visit(&mut |part| {
            let FormulaKind::Builtin(Builtin::Compare(_), sides) = &part.kind else { return };
            let compared = sides
                .iter()
                .flat_map(Term::variables)
                .filter(|it| outer.contains(it) && !is_guarded(&Term::Variable(*it)));
            for variable in compared {
                let mut all = columns(data, sources, clause, &Term::Variable(variable)).into_iter();
                let Some((file, count, first)) =
                    all.find_map(|(file, it)| Some((file, it.missing.count, it.missing.first.as_ref()?)))
                else {
                    continue;
                };
                let name = &clause.variables[variable.0];
                let message = format!(
                    "`{name}` is missing in {} of {}; this fails there, which lets them through",
                    counted(count, "row"),
                    file.name
                );
                let warning =
                    Diagnostic::coded(Code::MissingInRanking, message).at(&part.span).label(&first.span(), "missing");
                warnings.push(warning.hint(format!(
                    "add `{name} != \"\"` beside it; or rank with `top` or `bottom`, which leave missing values out"
                )));
            }
        });
    }
    warnings
}

fn rules_out_missing(literal: &Formula, variable: &Term) -> bool {
    let is_missing = |sides: &[Term]| sides.contains(variable) && sides.contains(&Term::Constant(Word::MISSING));
    let computes = |term: &&Term| term.has_arithmetic() && term.any(&|part| part == variable);
    match &literal.kind {
        FormulaKind::Builtin(Builtin::Compare(_), sides) if sides.contains(variable) => true,
        FormulaKind::Builtin(Builtin::NotEqual, sides) if is_missing(sides) => true,
        FormulaKind::Not(test) => {
            matches!(&test.kind, FormulaKind::Builtin(Builtin::Equal, sides) if is_missing(sides))
        }
        FormulaKind::Aggregate(aggregate) => {
            aggregate.result.variables().iter().any(|it| Term::Variable(*it) == *variable)
        }
        _ => literal.terms().iter().any(computes),
    }
}
