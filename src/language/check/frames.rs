//! What an aggregate with a frame can learn only from the whole program: which of its atoms read inputs, and so hold
//! once for each row, and whether the rest of its clause binds its group.

use crate::data::Word;
use crate::diagnostic::Span;
use crate::language::{Aggregate, Atom, Bound, Builtin, Formula, FormulaKind, Frame, Modes, Program, Term, Variable};

fn has_frame(formula: &Formula) -> bool {
    formula.aggregate().is_some_and(|aggregate| aggregate.over.is_some())
}

/// Resolves the rules and goals of a program without errors, and marks the inputs whose rows are counted.
pub(super) fn resolve_all(program: &mut Program) {
    if !program.bodies().any(|body| body.any(&has_frame)) {
        return;
    }
    let written = program.clone();
    let modes = Modes::new(&written);
    let resolver = Resolver::new(&written, &modes);
    program.rewrite_rules(has_frame, |rule, variables| resolver.resolve(&mut rule.body, variables));
    program.goals.iter_mut().for_each(|goal| resolver.resolve(&mut goal.body, &mut goal.variables));

    let counted = program.bodies().flat_map(Formula::atoms).filter(|atom| written.reads_rows(atom));
    for id in counted.map(|atom| atom.predicate).collect::<Vec<_>>() {
        program.predicates[id.0].input.iter_mut().for_each(|input| input.is_bag = true);
    }
}

pub(super) struct Resolver<'a> {
    program: &'a Program,
    modes: &'a Modes<'a>,
}

fn fresh(variables: &mut Vec<String>, name: &str) -> Variable {
    variables.push(name.to_owned());
    Variable(variables.len() - 1)
}

impl<'a> Resolver<'a> {
    pub fn new(program: &'a Program, modes: &'a Modes<'a>) -> Self {
        Self { program, modes }
    }

    pub fn resolve(&self, body: &mut Formula, variables: &mut Vec<String>) {
        self.settle_groups(body, variables);
        body.visit_mut(&mut |part| {
            if let FormulaKind::Aggregate(aggregate) = &mut part.kind {
                self.count_rows(aggregate, variables);
            }
        });
    }

    /// Gives each atom of an input a variable for the number of its row.
    fn count_rows(&self, aggregate: &mut Aggregate, variables: &mut Vec<String>) {
        let is_counted =
            aggregate.reduction.entry().counts_repeats || matches!(aggregate.frame(), Some(Frame::Rows(_)));
        let Some(over) = aggregate.over.as_mut().filter(|_| is_counted) else { return };
        let (mut numbers, mut pending) = (Vec::new(), vec![&mut aggregate.body]);
        while let Some(part) = pending.pop() {
            match &part.kind {
                FormulaKind::And(_) | FormulaKind::Exists(..) => pending.extend(part.operands_mut().into_iter().rev()),
                FormulaKind::Atom(atom) if let Some(input) = &self.program.predicate(atom.predicate).input => {
                    let number = fresh(variables, "_row");
                    numbers.push((!input.timed, number));
                    part.kind = self.rows_of(atom, number, &part.span, variables);
                }
                _ => {}
            }
        }
        // A row of events says more about the order of an occurrence than a row that is only looked up.
        numbers.sort();
        over.rows = numbers.len();
        over.ways.splice(..0, numbers.iter().map(|number| Term::Variable(number.1)));
        aggregate.locals.extend(numbers.iter().map(|number| number.1));
    }

    /// The atom with the number of its row. What clauses add to an input counts once, with the number 0.
    fn rows_of(&self, atom: &Atom, number: Variable, span: &Span, variables: &mut Vec<String>) -> FormulaKind {
        let row = |number| {
            FormulaKind::Atom(Atom { arguments: [&atom.arguments[..], &[Term::Variable(number)]].concat(), ..*atom })
        };
        if !self.program.rules.iter().any(|rule| rule.head.predicate == atom.predicate) {
            return row(number);
        }
        let (any, part) = (fresh(variables, "_"), |kind| Formula::new(kind, span));
        let no_row = FormulaKind::Not(part(FormulaKind::Exists(vec![any], part(row(any)).into())).into());
        let unnumbered =
            FormulaKind::Builtin(Builtin::Equal, vec![Term::Variable(number), Term::Constant(Word::small(0))]);
        let derived = FormulaKind::And([FormulaKind::Atom(atom.clone()), no_row, unnumbered].map(part).into());
        FormulaKind::Or([row(number), derived].map(part).into())
    }

    /// A `count` or `sum` with a frame starts out binding its group. If the rest of the clause does that, it gives 0
    /// for a group without occurrences instead. Of two that could bind each other's group, the first is left to.
    fn settle_groups(&self, body: &mut Formula, variables: &mut Vec<String>) {
        let mut places = Vec::new();
        find_counters(body, &mut Vec::new(), &mut places);
        for place in places.iter().rev() {
            set_inhabited(body, place, false);
            let binds = !self.has_its_group(body, place);
            set_inhabited(body, place, binds);
        }
        let written = body.clone();
        // Later places first, since this adds conjuncts.
        for place in places.iter().rev().filter(|place| counter(at(&written, place)).is_some()) {
            self.unite_groups(body, &written, place, &places, variables);
        }
    }

    /// Whether the group of the aggregate at a place is bound where it stands.
    fn has_its_group(&self, body: &Formula, place: &[usize]) -> bool {
        let scopes = (0..place.len()).map(|depth| at(body, &place[..depth + 1]));
        let enter = |mut bound: Bound, scope: &Formula| {
            // Whatever these share with the rest of the clause has been given to them, by a caller if by nothing else.
            match &scope.kind {
                FormulaKind::Not(_) => bound.extend(scope.free_variables()),
                FormulaKind::Aggregate(outer) if !outer.inhabited && !std::ptr::eq(scope, at(body, place)) => {
                    bound.extend(outer.group())
                }
                _ => {}
            }
            self.modes.bound_by(scope, bound)
        };
        let bound = std::iter::once(body).chain(scopes).fold(Bound::new(), enter);
        at(body, place)
            .aggregate()
            .is_some_and(|aggregate| aggregate.group().iter().all(|variable| bound.contains(variable)))
    }

    /// In `A = count { p(K) } over past, B = count { q(K) } over past`, each binds the other's group. So that their order
    /// does not matter, the groups are those that either has.
    fn unite_groups(
        &self,
        body: &mut Formula,
        written: &Formula,
        first: &[usize],
        places: &[Vec<usize>],
        variables: &mut Vec<String>,
    ) {
        let group = |place: &[usize]| at(written, place).aggregate().map(|it| Bound::from_iter(it.group()));
        // The outermost conjunction that a place is a part of.
        let conjunction = |place: &[usize]| {
            let is_conjunction = |depth: &usize| {
                matches!(at(written, &place[..*depth]).kind, FormulaKind::And(_) | FormulaKind::Exists(..))
            };
            place[..(0..place.len()).rev().take_while(is_conjunction).last().unwrap_or(place.len())].to_vec()
        };
        let binds_it = |place: &[usize]| {
            let mut alone = at(written, place).clone();
            set_inhabited(&mut alone, &[], true);
            self.modes.unbound(&alone, Bound::new()).is_none()
        };
        let partners: Vec<_> = places
            .iter()
            .filter(|it| group(it) == group(first) && conjunction(it) == conjunction(first) && binds_it(it))
            .collect();
        if partners.len() < 2 || !binds_it(first) {
            return;
        }
        let span = at(written, first).span.clone();
        let mut has_occurrences = |place: &&Vec<usize>| {
            let (mut copy, result) = (at(written, place).clone(), fresh(variables, "_"));
            if let FormulaKind::Aggregate(aggregate) = &mut copy.kind {
                (aggregate.result, aggregate.inhabited) = (Term::Variable(result), true);
            }
            Formula::new(FormulaKind::Exists(vec![result], copy.into()), &span)
        };
        let groups = Formula::new(FormulaKind::Or(partners.iter().map(&mut has_occurrences).collect()), &span);
        set_inhabited(body, first, false);
        let own = at_mut(body, first);
        *own = Formula::all(vec![groups, own.clone()], &span);
    }
}

/// The formula as a `count` or `sum` with a frame that binds its group.
fn counter(formula: &Formula) -> Option<&Aggregate> {
    formula.aggregate().filter(|it| it.over.is_some() && it.inhabited && it.reduction.entry().starts_at_zero)
}

/// Lists the place of each, as the positions of the operands that lead to it.
fn find_counters(formula: &Formula, here: &mut Vec<usize>, places: &mut Vec<Vec<usize>>) {
    places.extend(counter(formula).map(|_| here.clone()));
    for (position, operand) in formula.operands().into_iter().enumerate() {
        here.push(position);
        find_counters(operand, here, places);
        here.pop();
    }
}

fn at<'f>(body: &'f Formula, place: &[usize]) -> &'f Formula {
    place.iter().fold(body, |formula, &position| formula.operands()[position])
}

fn at_mut<'f>(body: &'f mut Formula, place: &[usize]) -> &'f mut Formula {
    place.iter().fold(body, |formula, &position| formula.operands_mut().swap_remove(position))
}

fn set_inhabited(body: &mut Formula, place: &[usize], inhabited: bool) {
    if let FormulaKind::Aggregate(aggregate) = &mut at_mut(body, place).kind {
        aggregate.inhabited = inhabited;
    }
}
