//! Random aggregates with a frame, and rankings.

use super::Generator;
use super::body::Place;
use super::term::whole;
use crate::ast::Reduction::*;
use crate::ast::*;

impl Generator {
    /// Binds one of the `wanted` variables as its result or as what it ranks, and the others as its group.
    pub(super) fn framed(&mut self, place: &Place, wanted: &[Variable]) -> Formula {
        let is_number = |it: &Variable| matches!(self.kinds[it.id], Kind::Small | Kind::Reading | Kind::Wide);
        let result = wanted.iter().copied().find(|it| self.kinds[it.id] == Kind::Wide);
        let ranked =
            wanted.iter().copied().find(is_number).filter(|_| self.chance(if result.is_some() { 10 } else { 50 }));
        let mut others: Vec<_> = wanted.iter().copied().filter(|&it| Some(it) != ranked.or(result)).collect();
        // Most often an atom binds the group.
        if !others.is_empty() && self.chance(if ranked.is_some() { 20 } else { 50 }) {
            let binding = self.literals(place, &others);
            let rest = self.framed(&place.knowing(&others), &Vec::from_iter(ranked.or(result)));
            return self.and(binding, rest);
        }
        if let Some(ranked) = ranked {
            let count = self.random.usize(1..=2);
            let reduction = self.pick(&[Top(count), Bottom(count)]);
            let mut members = vec![ranked];
            members.extend(self.chance(60).then(|| others.pop()).flatten());
            return self.reduced(place, Term::Any, reduction, &members, others);
        }
        let reduction = self.pick(&[Count, Count, Count, Sum, Sum, Sum, Min, Max, Avg, Median, Quartile, Stddev]);
        // A sum of other doubles would depend on the order of adding.
        let kind = self.pick(&[Kind::Small, Kind::Reading]);
        let members = Vec::from_iter((reduction != Count || self.chance(20)).then(|| self.variable(kind, false)));
        let result = result.unwrap_or_else(|| self.variable(Kind::Wide, true));
        let is_on_demand = self.group.is_some() && self.program.predicates.last().unwrap().role == Role::OnDemand;
        let binds_its_group = !others.is_empty() || is_on_demand;
        let aggregate = self.reduced(place, Term::Binding(result), reduction, &members, others);
        let (comparison, limit) = match reduction {
            // Whether a group without occurrences has a 0 would depend on what else could bind it.
            Count | Sum if binds_its_group => (self.pick(&[Comparison::Unequal, Comparison::Greater]), 0),
            _ if wanted.contains(&result) => return aggregate,
            _ => (self.comparison(), self.random.usize(..5)),
        };
        self.and(aggregate, Formula::Compare(Term::Known(result), comparison, whole(limit)))
    }

    fn reduced(
        &mut self,
        place: &Place,
        result: Term,
        reduction: Reduction,
        members: &[Variable],
        groups: Vec<Variable>,
    ) -> Formula {
        let is_ranking = matches!(reduction, Top(_) | Bottom(_));
        let may_be_plain = is_ranking || groups.is_empty() && matches!(reduction, Median | Quartile | Stddev);
        let is_plain = may_be_plain && (place.timeless || self.chance(40));
        let mut over = (!is_plain).then(|| self.frame(&place.knowing(&groups), reduction, members.len()));
        let inside = match over {
            Some(Frame::Next(instants)) => place.later(Some(instants)),
            Some(Frame::All) => Place { timeless: place.timeless || self.chance(20), ..place.later(None) },
            _ => place.clone(),
        };
        let mut body = self.formula(&inside.negated(), &[members, &groups].concat());
        let is_input = |part: &&Formula| matches!(part, Formula::Atom(atom) if self.program.predicates[atom.predicate].role == Role::Input);
        match over {
            // With rows of two files, nothing says which occurrence is the later.
            Some(Frame::Rows(_)) if body.conjuncts().into_iter().filter(is_input).count() > 1 => {
                over = Some(Frame::Last(3))
            }
            // To count what holds for ever is an error.
            Some(Frame::All) if !inside.timeless => {
                let instant = self.variable(Kind::Wide, true);
                let is_early =
                    Formula::Compare(Term::Known(instant), Comparison::Less, whole(self.random.usize(4..12)));
                let is_early = self.and(Formula::Now(Term::Binding(instant)), is_early);
                body = self.and(body, is_early);
            }
            _ => {}
        }
        let tuple = members.iter().copied().map(if is_ranking { Term::Binding } else { Term::Known }).collect();
        Formula::Aggregate {
            result,
            reduction,
            tuple,
            body: Box::new(body),
            over,
            groups: groups.into_iter().map(Term::Binding).collect(),
        }
    }

    fn frame(&mut self, place: &Place, reduction: Reduction, members: usize) -> Frame {
        let time = self.family.time;
        if place.timeless {
            return Frame::Now;
        }
        let on_a_line = usize::from(!self.family.is_tree());
        // A total of all the past grows for ever, and so would never repeat.
        let unbounded = usize::from(!self.family.must_repeat() || matches!(reduction, Min | Max | Top(_) | Bottom(_)));
        let (size, unit) = (self.random.usize(1..=5), self.pick(&["day", "week", "week", "month"]));
        let frames = [
            (1, Some(Frame::Now)),
            (4, Some(Frame::Last(size))),
            (3 * usize::from(matches!(time, Time::Bounded | Time::Endless)), Some(Frame::Next(size))),
            (3 * unbounded, Some(Frame::Past)),
            (3 * on_a_line * usize::from(members < 2), Some(Frame::Rows(size))),
            (8 * usize::from(self.family.dated), Some(Frame::This(unit))),
            (4 * usize::from(time == Time::Endless), Some(Frame::All)),
            (3 * unbounded, None),
        ];
        let start = Place { depth: place.depth.min(1), only_locals: true, ..place.negated() };
        self.weighted(&frames).unwrap_or_else(|| Frame::Since(Box::new(self.formula(&start, &[]))))
    }
}
