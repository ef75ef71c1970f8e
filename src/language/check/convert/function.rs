//! Whether a name with arguments is a function that is evaluated, or a compound term that is only built.

use super::{Converter, Result, refuse};
use crate::data::Unit;
use crate::diagnostic::Diagnostic;
use crate::language::check::names::distance;
use crate::language::syntax::{Expr, Infix, Kind};
use crate::language::{Function, Reduction, Term, format_error};

/// Which names are functions at some place.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Evaluated {
    /// As in the arguments of an atom.
    #[default]
    None,
    /// Only those that do not share their names with terms, such as `abs`.
    Reserved,
    /// All, and any other name is an error unless the program builds such terms elsewhere.
    UnlessBuilt,
    /// All, and any other name is an error.
    All,
}

impl Converter<'_, '_> {
    /// What is evaluated on one side of `is`, `=`, `!=` or an ordering.
    pub(super) fn evaluated_side(&self, relation: Expr<'_>, side: usize) -> Evaluated {
        let (own, other) = (relation.child(side), relation.child(1 - side));
        let function = own.name().and_then(|name| Function::called(name, own.arity()));
        match relation.kind() {
            Kind::Infix(Infix::Is) if side == 1 || function.is_some() => Evaluated::All,
            Kind::Infix(Infix::Compare(_))
                if matches!(other.kind(), Kind::Name { .. }) && other.is_plain_value() && function.is_none() =>
            {
                Evaluated::UnlessBuilt
            }
            Kind::Infix(Infix::Compare(_)) if other.is_plain_value() => Evaluated::All,
            // Compound terms can be ordered too, and a program that does so goes on to.
            Kind::Infix(Infix::Compare(_)) => {
                let is_term = self.is_built(own) || other.name().is_some() && other.arity() > 0;
                let is_usable = |it: Function| {
                    if it.reads_calendar() { self.context.tick().is_some() } else { !self.is_built(own) }
                };
                let is_typo = other
                    .name()
                    .is_some_and(|name| own.name() != Some(name) && Function::called(name, other.arity()).is_some());
                if function.is_some_and(is_usable) || !is_term || is_typo && !self.is_built(own) {
                    Evaluated::All
                } else {
                    Evaluated::Reserved
                }
            }
            _ if other.is_plain_value() && function.is_some() => Evaluated::All,
            _ => Evaluated::Reserved,
        }
    }

    fn is_built(&self, term: Expr<'_>) -> bool {
        term.name().is_some_and(|name| self.context.functions.terms.contains(&(name.to_owned(), term.arity())))
    }

    /// The function that the expression calls, if it calls one.
    pub(super) fn function(&self, expr: Expr<'_>, evaluated: Evaluated) -> Result<Option<Function>> {
        let Some(name) = expr.name().filter(|_| expr.arity() > 0) else { return Ok(None) };
        match (Function::called(name, expr.arity()), evaluated) {
            (_, Evaluated::None) => Ok(None),
            (function, Evaluated::Reserved) => Ok(function.filter(|function| !function.entry().shares_its_name)),
            (None, Evaluated::UnlessBuilt) if self.is_built(expr) => Ok(None),
            (None, _) => Err(no_function(name, expr)),
            (function, _) => Ok(function),
        }
    }

    /// Checks the arguments that are constant, and gives a function of an instant its calendar.
    pub(super) fn application(&self, function: Function, mut arguments: Vec<Term>, place: Expr<'_>) -> Result<Term> {
        let last = arguments
            .last()
            .and_then(Term::as_constant)
            .map(|word| self.context.store.as_text(word).unwrap_or_default());
        let last_place = place.child(place.arity() - 1);
        match (function, last.as_deref()) {
            (Function::Extract, _) => self.check_regex(&arguments[1], last_place)?,
            (Function::StartOf, Some(unit)) if Unit::named(unit).is_none() => {
                return Err(refuse(
                    last_place,
                    "there is no such unit",
                    "the units are `hour`, `day`, `week`, `month` and `year`",
                ));
            }
            (Function::FormatTime, Some(format)) if let Some(error) = format_error(format) => {
                return Err(refuse(last_place, "this is not a format of dates", error));
            }
            _ => {}
        }
        if function.reads_calendar() {
            arguments.insert(0, Term::Constant(self.calendar(&format!("`{}`", function.name()), place)?));
        }
        Ok(Term::Apply(function, arguments))
    }
}

fn no_function(name: &str, place: Expr<'_>) -> Diagnostic {
    let callable = Function::ALL.iter().filter(|function| function.name().starts_with(char::is_alphabetic));
    let nearness = |function: &Function| {
        let similar =
            || Some(100 - (strsim::jaro_winkler(name, function.name()) * 100.0) as usize).filter(|&gap| gap <= 25);
        Some((distance(name, function.name()).or_else(similar)?, function.entry().arity != place.arity()))
    };
    let mut meant = None;
    let hint = match callable.filter_map(|function| Some((nearness(function)?, function))).min_by_key(|near| near.0) {
        _ if place.arity() == 1 && Reduction::called(name, None).is_ok() => {
            format!("did you mean the aggregate `{name} {{ V : F }}`?")
        }
        Some((_, function)) => {
            meant = Some(function.name()).filter(|other| *other != name);
            format!("did you mean `{}/{}`?", function.name(), function.entry().arity)
        }
        None => "did you mean a predicate? Its value is an argument, as in `f(X, Y), Y > 1`".to_owned(),
    };
    let fault = refuse(place, format!("there is no function `{name}/{}`", place.arity()), hint);
    meant.into_iter().fold(fault, |fault, other| fault.respell(&place.span(), name, other))
}
