//! What is reported, and under which headings.

use super::Findings;
use super::names::Names;
use crate::data::Word;
use crate::diagnostic::{Diagnostic, Span};
use crate::language::syntax::Reported;
use crate::language::{
    Builtin, Column, ColumnType, Formula, FormulaKind, Function, Functions, PredicateId, Program, Query, Term, Variable,
};

/// A predicate that `#output` names.
pub(super) struct Chosen {
    pub predicate: PredicateId,
    pub headings: Option<Vec<Column>>,
    pub span: Span,
}

/// Resolves the items of `#output`. A bare name means all its arities, and a predicate is reported once.
pub(super) fn choose(
    items: &[Reported],
    names: &mut Names<'_>,
    functions: &Functions,
    findings: &mut Findings,
) -> Vec<Chosen> {
    let mut chosen: Vec<Chosen> = Vec::new();
    for item in items {
        for predicate in findings.note(resolve(item, names, functions)).unwrap_or_default() {
            match chosen.iter_mut().find(|earlier| earlier.predicate == predicate) {
                Some(earlier) => earlier.headings = item.headings.clone().or(earlier.headings.take()),
                None => chosen.push(Chosen { predicate, headings: item.headings.clone(), span: item.span.clone() }),
            }
        }
    }
    chosen
}

fn resolve(item: &Reported, names: &mut Names<'_>, functions: &Functions) -> Result<Vec<PredicateId>, Diagnostic> {
    let Reported { name, span, .. } = item;
    let arities = match item.arity {
        None if !names.named(name).is_empty() => return Ok(names.named(name).to_vec()),
        None if functions.arities(name).is_empty() => return Err(names.unknown(name, None, span)),
        None => functions.arities(name).iter().map(|arity| arity + 1).collect(),
        Some(arity) => {
            let means_function = item.headings.is_none() && functions.arities(name).contains(&arity);
            vec![arity + usize::from(means_function && names.find(name, arity).is_none())]
        }
    };
    arities.into_iter().map(|arity| names.mention(name, arity, span)).collect()
}

/// One query for each chosen predicate; if none is chosen, for each that has clauses and is not on demand.
pub(super) fn queries(program: &Program, mut chosen: Vec<Chosen>, calendar: Word) -> Vec<Query> {
    if chosen.is_empty() {
        let mut defined = vec![false; program.predicates.len()];
        program.rules.iter().for_each(|rule| defined[rule.head.predicate.0] = true);
        for (position, predicate) in program.predicates.iter().enumerate() {
            if defined[position] && !predicate.on_demand {
                chosen.push(Chosen { predicate: PredicateId(position), headings: None, span: predicate.span.clone() });
            }
        }
    }
    chosen.into_iter().map(|chosen| query(program, chosen, calendar)).collect()
}

fn query(program: &Program, Chosen { predicate: id, headings, span }: Chosen, calendar: Word) -> Query {
    let declaration = program.predicate(id).input.as_ref().and_then(|input| input.declaration.as_ref());
    let mut query = program.query_for(id, &span);
    let columns = headings.or(declaration.map(|input| input.columns.clone())).unwrap_or_default();
    for (position, Column { name, declared }) in columns.into_iter().enumerate() {
        query.columns[position].0 = name;
        if declared == Some(ColumnType::Time) {
            show_as_date(&mut query, position, calendar);
        }
    }
    query
}

/// Makes the query give the date of the instant in a column. The missing value stays.
fn show_as_date(query: &mut Query, position: usize, calendar: Word) {
    let (instant, date) = (Term::Variable(query.columns[position].1), Variable(query.variables.len()));
    query.variables.push(format!("Date{}", position + 1));
    query.columns[position].1 = date;

    let span = query.body.span.clone();
    let equal = |a: &Term, b: Term| Formula::new(FormulaKind::Builtin(Builtin::Equal, vec![a.clone(), b]), &span);
    let (date, missing) = (Term::Variable(date), Term::Constant(Word::MISSING));
    let spelt = equal(&date, Term::Apply(Function::SpellTime, vec![Term::Constant(calendar), instant.clone()]));
    let absent = Formula::all(vec![equal(&instant, missing.clone()), equal(&date, missing)], &span);
    query.body =
        Formula::all(vec![query.body.clone(), Formula::new(FormulaKind::Or(vec![spelt, absent]), &span)], &span);
}
