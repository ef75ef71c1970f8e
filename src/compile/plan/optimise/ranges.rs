//! Inequalities that need no pairs: an aggregate over what lies beyond a limit, and whether anything does.

use super::{Optimiser, distinct_variables, is_plain, mentions};
use crate::compile::normal::{Definition, Literal, Ranging, RelationId, Rule};
use crate::compile::plan::bounds::sides;
use crate::compile::plan::estimate::Estimates;
use crate::language::{Builtin, Reduction, Term, Variable, variables_of};

/// With fewer values than this for each key, trying each is cheaper than keeping the extreme.
const MANY: f64 = 8.0;

/// Whether the literal can be moved away from the others of its rule, and neither fail nor lose its bindings.
fn is_harmless(literal: &Literal) -> bool {
    let is_simple = matches!(literal, Literal::Atom(..) | Literal::Not(..) | Literal::Builtin(Builtin::NotEqual, _));
    is_simple && literal.terms().iter().all(is_plain)
}

/// Whether the atoms among the literals bind the terms, and all that the other literals need.
fn is_safe(literals: &[Literal], terms: &[Term]) -> bool {
    let atoms = literals.iter().filter(|literal| matches!(literal, Literal::Atom(..)));
    let bound = variables_of(atoms.flat_map(Literal::terms));
    literals.iter().flat_map(Literal::terms).chain(terms).all(|term| term.is_ground(&bound))
}

impl Optimiser<'_> {
    pub(super) fn find_ranged_aggregates(&mut self) {
        let uses = self.uses();
        for id in uses.needed().filter(|id| !uses.is_recursive[id.0]) {
            if let Definition::Aggregate { reduction, of } = *self.definition(id)
                && let [rule] = self.definition(of).rules()
                && uses.is_private(of)
            {
                let rule = rule.clone();
                (0..rule.body.len()).find_map(|test| self.make_ranged(id, reduction, &rule, test));
            }
        }
    }

    /// The literal at `test` must compare a variable of the group, the *limit*, with one of the tuples' own. The atoms
    /// that have the limit must bind the whole group, and the others the rest of it and the tuple.
    fn make_ranged(&mut self, id: RelationId, reduction: Reduction, rule: &Rule, test: usize) -> Option<()> {
        let Literal::Builtin(Builtin::Compare(comparison), terms) = &rule.body[test] else { return None };
        let (group, tuple) = rule.head.split_at(self.program.relation(id).arity - 1);
        let variables = distinct_variables(group)?;
        let is_limit = |(value, _, limit): &(&Term, _, &Term)| {
            group.contains(limit) && matches!(value, Term::Variable(_)) && !group.contains(value)
        };
        let (value, comparison, limit) = sides(*comparison, terms).into_iter().find(is_limit)?;

        let others = rule.body.iter().enumerate().filter(|(at, _)| *at != test).map(|(_, literal)| literal.clone());
        let (limiting, listing): (Vec<_>, Vec<_>) = others.partition(|literal| literal.terms().contains(limit));
        let key: Vec<Term> = group.iter().filter(|term| *term != limit).cloned().collect();
        let (limits, items) =
            ([&key[..], std::slice::from_ref(limit)].concat(), [&key[..], std::slice::from_ref(value), tuple].concat());
        let is_of_group = |literal: &Literal| variables_of(literal.terms()).iter().all(|it| variables.contains(it));
        let is_apart = limiting.iter().all(is_of_group) && limiting.iter().chain(&listing).all(is_harmless);
        (is_apart
            && !tuple.iter().any(Term::has_arithmetic)
            && is_safe(&limiting, &limits)
            && is_safe(&listing, &items))
        .then_some(())?;

        let nearest = if comparison.wants_more() { Reduction::Min } else { Reduction::Max };
        let ranging = Ranging { reduction, comparison, is_nearest: reduction == nearest && tuple[0] == *value };
        let (mut reader, row) = (rule.clone(), limits.clone());
        let (limits, items) =
            (self.helper_rule(id, rule, limits, limiting), self.helper_rule(id, rule, items, listing));
        let ranged = self.helper(id, group.len() + 1, Definition::Ranged { ranging, limits, items });
        self.program.relations[ranged.0].span = rule.span.clone();
        let result = [reader.fresh()];
        (reader.head, reader.body) =
            ([group, &result].concat(), vec![Literal::Atom(ranged, [&row[..], &result].concat())]);
        self.program.define(id, Definition::Rules(vec![reader]));
        Some(())
    }

    /// In `price(X), offer(Y), Y > X` with no other use of `Y`, only the greatest offer matters.
    pub(super) fn compare_with_extremes(&mut self) {
        let (uses, mut estimates) = (self.uses(), None);
        for id in uses.needed().filter(|id| !uses.is_recursive[id.0]) {
            for position in 0..self.definition(id).rules().len() {
                let rule = self.definition(id).rules()[position].clone();
                let Some((atom, value, reduction)) = lone_comparison(&rule) else { continue };
                let Literal::Atom(read, terms) = &rule.body[atom] else { continue };
                let is_key = |term: &&Term| matches!(term, Term::Variable(it) if *it != value && count(&rule, *it) > 1);
                let estimates = estimates.get_or_insert_with(|| Estimates::new(&self.program, self.brief.statistics));
                let keys = (0..terms.len()).filter(|&at| is_key(&&terms[at])).map(|at| estimates[*read].values_of(at));
                if self.definition(*read).may_fault() || estimates[*read].rows < MANY * keys.product::<f64>() {
                    continue;
                }
                let row: Vec<_> = terms.iter().filter(is_key).cloned().chain([Term::Variable(value)]).collect();
                let of = self.helper_rule(id, &rule, row.clone(), vec![rule.body[atom].clone()]);
                let extremes = self.helper(id, row.len(), Definition::Aggregate { reduction, of });
                self.rules_mut(id)[position].body[atom] = Literal::Atom(extremes, row);
            }
        }
    }
}

/// In how many of a rule's literals, and its head, a variable occurs.
fn count(rule: &Rule, variable: Variable) -> usize {
    rule.body.iter().map(Literal::terms).chain([&rule.head[..]]).filter(|terms| mentions(terms, variable)).count()
}

/// The position of an atom with a variable that is used only for one comparison with what other atoms bind; that
/// variable; and the aggregate that picks its most promising value.
fn lone_comparison(rule: &Rule) -> Option<(usize, Variable, Reduction)> {
    let comparisons = rule.body.iter().filter_map(|literal| match literal {
        Literal::Builtin(Builtin::Compare(comparison), terms) => Some(sides(*comparison, terms)),
        _ => None,
    });
    comparisons.flatten().find_map(|(side, comparison, limit)| {
        let &Term::Variable(value) = side else { return None };
        let is_source = |literal: &Literal| matches!(literal, Literal::Atom(_, terms) if terms.contains(side) && terms.iter().all(is_plain));
        let atom = rule.body.iter().position(is_source).filter(|_| count(rule, value) == 2)?;
        let is_joined = limit.variables().iter().any(|&it| !mentions(rule.body[atom].terms(), it)) && !limit.variables().contains(&value);
        is_joined.then_some((atom, value, if comparison.wants_more() { Reduction::Max } else { Reduction::Min }))
    })
}
