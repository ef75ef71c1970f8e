//! Random atoms and built-ins: the leaves of bodies.

use super::body::Place;
use super::term::whole;
use super::{DUE, Focus, Generator};
use crate::ast::*;

const NUMBERS: &[Kind] = &[Kind::Small, Kind::Reading, Kind::Wide];

impl Generator {
    /// A literal, or a few, that bind the `wanted` variables.
    pub(super) fn literals(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let wants_text = wanted.first().is_some_and(|it| matches!(self.kinds[it.id], Kind::Word | Kind::Shape));
        let built_in = wants_text && self.chance(35)
            || self.chance(if place.known.is_empty() && !self.family.dated { 5 } else { 18 });
        let literal = match (self.predicate_for(place, wanted.first()), wanted.first()) {
            (Some(predicate), _) if !built_in => self.atom(place, predicate, wanted),
            (_, Some(&variable)) => self.built_in_binding(place, variable),
            (_, None) => self.test(place),
        };
        let (bound, rest): (Vec<_>, Vec<_>) =
            wanted.iter().partition(|variable| literal.variables().contains(variable));
        let literal = match self.focused_test(&place.knowing(&bound), &literal, &bound) {
            Some(test) => self.and(literal, test),
            None => literal,
        };
        if rest.is_empty() {
            return literal;
        }
        let others = self.literals(&place.knowing(&bound), &rest);
        self.and(literal, others)
    }

    /// A test to follow a literal that binds the `bound` variables, if the family's focus calls for one.
    fn focused_test(&mut self, place: &Place, literal: &Formula, bound: &[Variable]) -> Option<Formula> {
        match self.family.focus? {
            Focus::RowFilter if literal.predicates().any(|at| self.program.predicates[at].role == Role::Input) => {
                let variable = self.random.choice(bound).filter(|_| self.chance(85))?;
                Some(self.against_constant(*variable))
            }
            Focus::Jumps if self.has_clock(place) && self.chance(25) => Some(self.clock_test(place)),
            _ => None,
        }
    }

    fn against_constant(&mut self, variable: Variable) -> Formula {
        let kind = self.kinds[variable.id];
        let comparison = if kind == Kind::Shape { Comparison::Unequal } else { self.comparison() };
        let (variable, constant) = (Term::Known(variable), Term::Constant(self.value(kind)));
        let (left, right) = if self.chance(60) { (variable, constant) } else { (constant, variable) };
        Formula::Compare(left, comparison, right)
    }

    /// How much to favour reading a predicate here; 0 if that would break the layering, or it has a use of its own.
    fn appeal(&self, place: &Place, index: usize) -> usize {
        let predicate = &self.program.predicates[index];
        if place.timeless && !predicate.rigid || self.program.cut == Some(index) || predicate.name == DUE {
            return 0;
        }
        let layer = self.program.layers.last().unwrap();
        let Some((group, own)) = layer.groups.iter().position(|group| group.contains(&index)).zip(self.group) else {
            return match predicate.role {
                Role::Input if predicate.rigid => 1,
                Role::Input => 2,
                Role::Output | Role::Function => 5,
                Role::OnDemand => 12,
            };
        };
        let legal = match (layer.recursion, place.lag) {
            (Recursion::Rigid | Recursion::BothWays, _) => !place.negative,
            (Recursion::Improving, _) => false,
            (Recursion::Forward, Some(0)) => group < own || group == own && !place.negative,
            (Recursion::Forward, lag) => lag > Some(0),
        };
        if legal && place.recursive { 14 } else { 0 }
    }

    /// The columns in which the variable can be bound.
    fn columns_for(&self, predicate: usize, variable: Variable) -> Vec<usize> {
        let Predicate { columns, role, .. } = &self.program.predicates[predicate];
        let kind = self.kinds[variable.id];
        let fits = |at: &usize| columns[*at] == kind || columns[*at] == Kind::Shape && kind == Kind::Small;
        (usize::from(*role == Role::OnDemand)..columns.len()).filter(fits).collect()
    }

    fn predicate_for(&mut self, place: &Place, wanted: Option<&Variable>) -> Option<usize> {
        let choices: Vec<_> = (0..self.program.predicates.len())
            .filter(|&predicate| wanted.is_none_or(|&variable| !self.columns_for(predicate, variable).is_empty()))
            .map(|predicate| (self.appeal(place, predicate), predicate))
            .collect();
        choices.iter().any(|(appeal, _)| *appeal > 0).then(|| self.weighted(&choices))
    }

    fn atom(&mut self, place: &Place, predicate: usize, wanted: &[Variable]) -> Formula {
        let Predicate { columns, role, .. } = self.program.predicates[predicate].clone();
        let mut chosen: Vec<Option<Term>> = vec![None; columns.len()];
        // Now and then a variable stands twice.
        let repeated = wanted.first().filter(|_| self.chance(4));
        for &variable in wanted.iter().chain(repeated) {
            let free: Vec<_> =
                self.columns_for(predicate, variable).into_iter().filter(|&at| chosen[at].is_none()).collect();
            if let Some(column) = self.random.choice(free) {
                let (term, nested) = (Term::Binding(variable), columns[column] != self.kinds[variable.id]);
                chosen[column] = Some(if nested { self.shape_around(term) } else { term });
            }
        }
        let mut arguments = Vec::new();
        for (column, (chosen, kind)) in chosen.into_iter().zip(columns).enumerate() {
            let given = role == Role::OnDemand && column == 0;
            arguments.push(chosen.unwrap_or_else(|| {
                let percent = if self.known(&place.known, &[kind]).is_some() { 80 } else { 35 };
                if given || self.chance(percent) { self.term(&place.known, kind) } else { Term::Any }
            }));
        }
        let atom = Atom { predicate, arguments };
        if role == Role::Function { self.call(place, atom) } else { Formula::Atom(atom) }
    }

    /// Reads a pattern function, as a term where it can be.
    fn call(&mut self, place: &Place, mut call: Atom) -> Formula {
        let ground = |term: &Term| matches!(term, Term::Known(_) | Term::Constant(_));
        let (value, arguments) = call.arguments.split_last().unwrap();
        if !arguments.iter().all(ground) || matches!(value, Term::Any) || self.chance(20) {
            return Formula::Atom(call);
        }
        let ordered = ground(value) && self.program.predicates[call.predicate].columns.last() != Some(&Kind::Shape);
        let comparison = if ordered { self.comparison() } else { Comparison::Equal };
        let other = call.arguments.pop().unwrap();
        Formula::ValueOf { call, previous: !place.timeless && self.chance(40), comparison, other }
    }

    pub(super) fn comparison(&mut self) -> Comparison {
        use Comparison::*;
        self.weighted(&[(2, Equal), (3, Unequal), (2, Less), (2, AtMost), (2, Greater), (3, AtLeast)])
    }

    pub(super) fn has_clock(&self, place: &Place) -> bool {
        !place.timeless && !self.family.horn
    }

    fn built_in_binding(&mut self, place: &Place, variable: Variable) -> Formula {
        let (kind, target) = (self.kinds[variable.id], Term::Binding(variable));
        if self.family.events && kind != Kind::Shape && self.chance(50) {
            return self.call_binding(place, kind, target);
        }
        match kind {
            // A model that holds the instant as a value never repeats.
            Kind::Wide if self.has_clock(place) && !self.family.must_repeat() && self.chance(50) => {
                Formula::Now(target)
            }
            Kind::Word if !self.family.whole => self.split(place, target),
            Kind::Shape if !self.family.whole && self.chance(75) => self.join(place, target),
            Kind::Wide if self.chance(40) => self.guarded_division(place, Some(variable)),
            Kind::Small if self.chance(30) => Formula::Between(whole(0), self.simple(&place.known, &[kind]), target),
            Kind::Small if let Some(shape) = self.known(&place.known, &[Kind::Shape]) => {
                Formula::Compare(Term::Known(shape), Comparison::Equal, self.shape_around(target))
            }
            _ if NUMBERS.contains(&kind) && self.chance(60) => {
                Formula::Compare(target, Comparison::Is, self.arithmetic(&place.known, kind))
            }
            _ if self.chance(50) => Formula::Compare(target, Comparison::Equal, self.term(&place.known, kind)),
            _ => Formula::Compare(self.term(&place.known, kind), Comparison::Equal, target),
        }
    }

    fn test(&mut self, place: &Place) -> Formula {
        let has_text = self.known(&place.known, &[Kind::Word, Kind::Shape]).is_some();
        if !self.family.whole && self.chance(if has_text { 70 } else { 10 }) {
            return self.text_test(place);
        }
        if self.chance(15) {
            return self.guarded_division(place, None);
        }
        let known = self.known(&place.known, NUMBERS);
        if self.has_clock(place) && (known.is_none() || self.chance(20)) {
            return self.clock_test(place);
        }
        let Some(variable) = known else { return Formula::True };
        let others: Vec<_> = place.known.iter().copied().filter(|other| *other != variable).collect();
        let other = match self.random.usize(..4) {
            0 => self.arithmetic(&others, Kind::Wide),
            1 => whole(self.random.usize(1..SMALL)),
            _ => self.simple(&others, NUMBERS),
        };
        Formula::Compare(Term::Known(variable), self.comparison(), other)
    }

    /// Makes a formula about a variable of the kind. If none is known, a new one is bound first, by an atom if possible.
    pub(super) fn about(
        &mut self,
        place: &Place,
        kind: Kind,
        make: impl FnOnce(&mut Self, Term) -> Formula,
    ) -> Formula {
        if let Some(variable) = self.known(&place.known, &[kind]) {
            return make(self, Term::Known(variable));
        }
        let variable = self.variable(kind, true);
        let binding = match self.predicate_for(place, Some(&variable)) {
            Some(predicate) => self.atom(place, predicate, &[variable]),
            None => Formula::Compare(Term::Binding(variable), Comparison::Equal, Term::Constant(self.value(kind))),
        };
        let formula = make(self, Term::Known(variable));
        self.and(binding, formula)
    }
}
