//! Variables that occur once, which is mostly a slip of the keyboard.

use std::collections::BTreeMap;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::check::distance;
use crate::language::syntax::{Expr, Infix, Kind, Prefix, Step};

fn variable(node: Expr<'_>) -> Option<&str> {
    match node.kind() {
        Kind::Variable(name) | Kind::Prefix(Prefix::Branch(Step::Variable(name))) => Some(name),
        _ => None,
    }
}

pub(in crate::language::check) fn lone_variables(clause: Expr<'_>) -> Vec<Diagnostic> {
    let mut uses: BTreeMap<&str, Vec<Expr<'_>>> = BTreeMap::new();
    for node in clause.bottom_up().chain(clause.bottom_up().flat_map(counted_by_name)) {
        variable(node)
            .into_iter()
            .filter(|name| !name.starts_with('_'))
            .for_each(|name| uses.entry(name).or_default().push(node));
    }
    let mut lone: Vec<_> =
        uses.iter().filter(|(_, places)| places.len() == 1).map(|(name, places)| (*name, places[0])).collect();
    lone.sort_by_key(|(_, place)| place.position());
    let warn = |(name, place): (&str, Expr<'_>)| {
        warning(name, &place.span(), uses.keys().copied().filter(|other| *other != name))
    };
    // A clause with more of them than this is not helped by a longer list.
    lone.into_iter().take(8).map(warn).collect()
}

/// The parts of an aggregate with a frame in which a name means more than `_` does: outside plain atoms, only the
/// values of named variables are counted.
fn counted_by_name(node: Expr<'_>) -> Vec<Expr<'_>> {
    let Some((braces, _)) = node.aggregate().filter(|_| matches!(node.kind(), Kind::Over(_))) else {
        return Vec::new();
    };
    let body = braces.child(braces.arity() - 1);
    let literals = if matches!(body.kind(), Kind::Infix(Infix::And)) { body.children().collect() } else { vec![body] };
    let is_plain = |literal: &Expr<'_>| {
        literal.name().is_some_and(|name| name != "between") || matches!(literal.kind(), Kind::Prefix(Prefix::Not))
    };
    literals.into_iter().filter(|literal| !is_plain(literal)).flat_map(Expr::bottom_up).collect()
}

fn warning<'a>(name: &str, place: &Span, others: impl Iterator<Item = &'a str>) -> Diagnostic {
    let is_shortened = |other: &str| (name.starts_with(other) || other.starts_with(name)).then_some(2);
    let nearest =
        others.filter_map(|other| Some((distance(name, other).or_else(|| is_shortened(other))?, other))).min();
    let as_text = format!("\"{name}\"");
    let (guess, meant) = match nearest {
        _ if matches!(name.to_lowercase().as_str(), "true" | "false" | "yes" | "no") => {
            (format!("to match the text, write {as_text}; "), Some(as_text))
        }
        Some((_, other)) => (format!("did you mean `{other}`? Or "), Some(other.to_owned())),
        None if name.chars().count() > 1 => (format!("if it is text, write {as_text}; "), Some(as_text)),
        None => (String::new(), None),
    };
    let warning = Diagnostic::coded(
        Code::LoneVariable,
        format!("the variable `{name}` occurs only once, so it matches any value"),
    )
    .at(place)
    .hint(format!("{guess}if any value will do, write `_` or `_{name}`"));
    meant.into_iter().chain(["_".to_owned()]).fold(warning, |warning, text| warning.respell(place, name, text))
}
