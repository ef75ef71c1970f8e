//! Aggregates, their frames, and `top` and `bottom`.

use std::collections::HashMap;

use super::term::Place;
use super::{Converter, Result, refuse};
use crate::language::check::{limits, scope};
use crate::language::syntax::{self, Expr, Kind};
use crate::language::{Aggregate, Bound, Formula, FormulaKind, Frame, Over, Reduction, Term, Variable};

impl Converter<'_, '_> {
    /// `expr` is an aggregate with or without a frame. Only `top` and `bottom` have no result.
    pub(super) fn aggregate(&mut self, expr: Expr<'_>, result: Option<Term>) -> Result<FormulaKind> {
        let (braces, reduction) = expr.aggregate().expect("the caller has seen an aggregate");
        let (last, mut conjuncts) = (braces.arity() - 1, Vec::new());
        if last == 0 && !(reduction == Reduction::Count && matches!(expr.kind(), Kind::Over(_))) {
            let hint = match reduction {
                Reduction::Count => {
                    "write `N = count { X : p(X) }` for distinct values, or `N = count { p(_) } over now` for rows"
                        .to_owned()
                }
                _ if reduction.is_ranking() => format!("write `{reduction} {{ V, X : p(X, V) }}`"),
                _ => format!("write `N = {reduction} {{ X : p(X) }}`"),
            };
            return Err(refuse(braces, "syntax error: this aggregate has no `:`", hint));
        }
        limits::check(last, limits::ARITY, "terms in the tuple of an aggregate", || braces.span())?;
        let tuple = self.nested(1, braces, |this| {
            braces
                .children()
                .take(last)
                .map(|term| this.term(term, Place::default(), &mut conjuncts))
                .collect::<Result<Vec<_>>>()
        })?;
        conjuncts.insert(0, self.formula(braces.child(last))?);
        let body = Formula::all(conjuncts, &braces.span());

        let mut aggregate = match result {
            Some(result) => Aggregate::plain(result, reduction, tuple, body),
            None => self.ranking(reduction, tuple, body),
        };
        if let Kind::Over(frame) = expr.kind() {
            let frame = self.frame(frame, expr)?;
            let counts_ways = reduction.entry().counts_repeats || matches!(frame, Frame::Rows(_));
            let ways = if counts_ways { self.ways(&aggregate) } else { Vec::new() };
            let start = (frame == Frame::Since).then(|| self.formula(expr.child(1))).transpose()?;
            (aggregate.over, aggregate.inhabited) = (Some(Over { frame, ways, rows: 0, start }), true);
        }
        Ok(FormulaKind::Aggregate(Box::new(aggregate)))
    }

    /// The variables of the tuple are bound outside, so inside the braces namesakes take their place.
    fn ranking(&mut self, reduction: Reduction, mut tuple: Vec<Term>, mut body: Formula) -> Aggregate {
        let computed: Vec<Variable> =
            tuple.iter().filter(|term| term.has_arithmetic()).flat_map(Term::variables).collect();
        tuple.extend(Bound::from_iter(computed).into_iter().map(Term::Variable));
        let shown: Bound = tuple.iter().flat_map(Term::variables).collect();
        let inner: HashMap<_, _> =
            shown.into_iter().map(|outer| (outer, self.fresh(self.variables[outer.0].clone()))).collect();
        let mut rename = |variable| inner.get(&variable).cloned().unwrap_or(Term::Variable(variable));
        body.substitute(&mut rename);

        let name = self.context.store.text(reduction.name());
        let ranked = Term::Compound(name, tuple.iter().map(|term| term.substitute(&mut rename)).collect());
        let matched = |term: Term| if term.has_arithmetic() { self.fresh("_".to_owned()) } else { term };
        let result = Term::Compound(name, tuple.into_iter().map(matched).collect());
        Aggregate { inhabited: true, ..Aggregate::plain(result, reduction, vec![ranked], body) }
    }

    fn frame(&self, frame: &syntax::Frame, place: Expr<'_>) -> Result<Frame> {
        let frame = match frame {
            syntax::Frame::Now => Frame::Now,
            syntax::Frame::Last(length) => Frame::Last(self.ticks(length, place)?),
            syntax::Frame::Next(length) => Frame::Next(self.ticks(length, place)?),
            syntax::Frame::Past => Frame::Past,
            syntax::Frame::Rows(count) => Frame::Rows(*count),
            syntax::Frame::This(unit) => {
                Frame::This(*unit, self.calendar(&format!("`over this {}`", unit.name()), place)?)
            }
            syntax::Frame::Since => Frame::Since,
            syntax::Frame::All => Frame::All,
        };
        if matches!(frame, Frame::Next(_) | Frame::This(..) | Frame::All) {
            self.need_line(
                place,
                &format!("over {frame}"),
                "in a tree, a frame looks back along the path from the root, as `over past` does",
            )?;
        }
        Ok(frame)
    }

    /// The variables that tell apart the ways in which the body holds: all those of its atoms, and the named ones of
    /// its other literals.
    fn ways(&self, aggregate: &Aggregate) -> Vec<Term> {
        let mut ways = Bound::new();
        for literal in aggregate.body.conjuncts() {
            let mut own = Bound::new();
            scope::exposed(literal, &mut own);
            let is_atom = matches!(literal.kind, FormulaKind::Atom(_));
            ways.extend(own.into_iter().filter(|variable| is_atom || !self.variables[variable.0].starts_with('_')));
        }
        ways.extend(aggregate.tuple.iter().skip(1).flat_map(Term::variables));
        ways.into_iter().map(Term::Variable).filter(|way| Some(way) != aggregate.tuple.first()).collect()
    }
}
