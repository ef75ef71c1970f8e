//! An aggregate over chosen atoms, as ground rules.
//!
//! The possible members of a group are put in order. A chain of atoms then says what the true ones among the first so
//! many come to, and the end of the chain gives the result.

use super::ground::{Grounding, list};
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::data::Word;
use crate::language::{Builtin, Comparison, Function, Reduction, Term, Variable};

/// What some members come to: how many of them count (only whether any does, for a sum or an extreme), and a value.
type Tally = [Term; 2];

const ZERO: Term = Term::Constant(Word::small(0));
const ONE: Term = Term::Constant(Word::small(1));

/// Makes the relations for one basic aggregate: a count, a sum, an average or an extreme. Their rows all start with its group.
pub(super) struct Chain<'g, 'a> {
    grounding: &'g mut Grounding<'a>,
    id: RelationId,
    reduction: Reduction,
    group: Vec<Term>,
}

impl<'g, 'a> Chain<'g, 'a> {
    pub fn new(grounding: &'g mut Grounding<'a>, id: RelationId, reduction: Reduction) -> Self {
        let group = (1..grounding.program.relation(id).arity).map(|column| variable(column - 1)).collect();
        Self { grounding, id, reduction, group }
    }

    /// The rules for the results that are possible, and those for the ground instances.
    pub fn rules(mut self, of: RelationId, is_on_cycle: bool) -> (Vec<Rule>, Vec<Rule>) {
        let [member, value, position, count, total] = self.variables();
        let tally = [count.clone(), total.clone()];
        let members = self.members(of);
        let placed = self.placed(members);
        let size = self.counted(members, 1);

        let links = self.relation(3, Vec::new());
        let link = |position: &Term, [count, total]: &Tally| self.row(&[position, count, total]);
        let (before, after) = (link(&position, &tally), apply(Function::Add, &position, &ONE));
        let reached = Literal::Atom(links, before.clone());
        let upcoming = Literal::Atom(placed, self.row(&[&position, &member, &value]));
        // A link has more arguments than a result, so the two can share a name.
        let atom = |row: &[Term]| self.grounding.atom(self.id, row);
        let (mut chain, mut instances) = (Vec::new(), Vec::new());
        let mut add = |head: Vec<Term>, body: Vec<Literal>, positive: Vec<Term>, negative: Vec<Term>| {
            instances.push(self.rule(vec![atom(&head), list(positive), list(negative)], body.clone()));
            chain.push(self.rule(head, body));
        };
        add(link(&ZERO, &[ZERO, ZERO]), vec![Literal::Atom(size, self.row(&[&position]))], Vec::new(), Vec::new());
        add(link(&after, &tally), vec![reached.clone(), upcoming.clone()], vec![atom(&before)], vec![member.clone()]);
        for (tests, sum) in self.additions(&tally, &value) {
            let body = [vec![reached.clone(), upcoming.clone()], tests].concat();
            add(link(&after, &sum), body, vec![atom(&before), member.clone()], Vec::new());
        }

        let at_the_end = vec![reached, Literal::Atom(size, self.row(&[&position]))];
        let result = self.result(&tally, at_the_end);
        let head = vec![self.grounding.atom(self.id, &result.head), list([atom(&before)]), list([])];
        instances.push(Rule { head, ..result.clone() });
        self.define(links, chain);
        (vec![if is_on_cycle { self.result_of_any_subset(members) } else { result }], instances)
    }

    /// Each possible member as its atom, with its value.
    fn members(&mut self, of: RelationId) -> RelationId {
        let row: Vec<_> = (0..self.grounding.program.relation(of).arity).map(variable).collect();
        let head = self.row(&[&self.grounding.atom(of, &row), row.get(self.group.len()).unwrap_or(&ZERO)]);
        let rule = self.rule(head, vec![Literal::Atom(self.grounding.possible(of), row)]);
        self.relation(2, vec![rule])
    }

    /// The members, each after the number of those that precede it.
    fn placed(&mut self, members: RelationId) -> RelationId {
        let [member, value, other, other_value, rank] = self.variables();
        let own = Literal::Atom(members, self.row(&[&member, &value]));
        let others = Literal::Atom(members, self.row(&[&other, &other_value]));
        let body = vec![own.clone(), others, compare(&other, Comparison::AtMost, &member)];
        let pairs = self.relation(2, vec![self.rule(self.row(&[&member, &other]), body)]);
        let ranks = self.counted(pairs, 2);
        let head = self.row(&[&apply(Function::Subtract, &rank, &ONE), &member, &value]);
        self.relation(3, vec![self.rule(head, vec![own, Literal::Atom(ranks, self.row(&[&member, &rank]))])])
    }

    /// Where the members depend on the result, they cannot be numbered first, so every later one is tried after each.
    fn result_of_any_subset(&mut self, members: RelationId) -> Rule {
        let [member, value, last, count, total] = self.variables();
        let tally = [count.clone(), total.clone()];
        let subsets = self.relation(3, Vec::new());
        let so_far = Literal::Atom(subsets, self.row(&[&last, &count, &total]));
        let next = Literal::Atom(members, self.row(&[&member, &value]));
        let extended = vec![so_far.clone(), next.clone(), compare(&last, Comparison::Less, &member)];
        let mut rules = Vec::new();
        for (before, body) in [(&[ZERO, ZERO], vec![next]), (&tally, extended)] {
            for (tests, [count, total]) in self.additions(before, &value) {
                rules.push(self.rule(self.row(&[&member, &count, &total]), [body.clone(), tests].concat()));
            }
        }
        self.define(subsets, rules);
        self.result(&tally, vec![so_far])
    }

    /// What one more member makes of a tally, under conditions of which just one holds.
    fn additions(&self, tally: &Tally, value: &Term) -> Vec<(Vec<Literal>, Tally)> {
        let [count, total] = tally;
        let test = |builtin, left: &Term, right: Term| Literal::Builtin(builtin, vec![left.clone(), right]);
        let missing = vec![test(Builtin::Equal, value, Term::Constant(Word::MISSING))];
        let present = test(Builtin::NotEqual, value, Term::Constant(Word::MISSING));
        let (one_more, sum) = (apply(Function::Add, count, &ONE), apply(Function::Add, total, value));
        let (beats, loses) = match self.reduction {
            Reduction::Count => return vec![(Vec::new(), [one_more, ZERO])],
            Reduction::Sum => return vec![(missing, [ONE, total.clone()]), (vec![present], [ONE, sum])],
            Reduction::Avg => return vec![(missing, tally.clone()), (vec![present], [one_more, sum])],
            Reduction::Min => (Comparison::Less, Comparison::AtLeast),
            _ => (Comparison::Greater, Comparison::AtMost),
        };
        let against = |comparison| vec![test(Builtin::Equal, count, ONE), compare(value, comparison, total)];
        vec![
            (missing, tally.clone()),
            (vec![present, test(Builtin::Equal, count, ZERO)], [ONE, value.clone()]),
            (against(beats), [ONE, value.clone()]),
            (against(loses), tally.clone()),
        ]
    }

    /// The aggregate's row, for a tally that `body` gives.
    fn result(&self, [count, total]: &Tally, mut body: Vec<Literal>) -> Rule {
        body.push(compare(count, Comparison::Greater, &ZERO));
        let result = match self.reduction {
            Reduction::Count => count.clone(),
            Reduction::Avg => apply(Function::Divide, total, count),
            _ => total.clone(),
        };
        self.rule(self.row(&[&result]), body)
    }

    fn variables<const COUNT: usize>(&self) -> [Term; COUNT] {
        std::array::from_fn(|number| variable(self.group.len() + number))
    }

    fn row(&self, rest: &[&Term]) -> Vec<Term> {
        self.group.iter().chain(rest.iter().copied()).cloned().collect()
    }

    fn rule(&self, head: Vec<Term>, body: Vec<Literal>) -> Rule {
        Rule::unnamed(head, body, &self.grounding.program.relation(self.id).span)
    }

    /// A relation with this many columns after the group.
    fn relation(&mut self, columns: usize, rules: Vec<Rule>) -> RelationId {
        self.grounding.add(self.id, self.group.len() + columns, Definition::Rules(rules))
    }

    fn counted(&mut self, of: RelationId, columns: usize) -> RelationId {
        let definition = Definition::Aggregate { reduction: Reduction::Count, of };
        self.grounding.add(self.id, self.group.len() + columns, definition)
    }

    fn define(&mut self, id: RelationId, rules: Vec<Rule>) {
        self.grounding.program.define(id, Definition::Rules(rules));
    }
}

fn variable(number: usize) -> Term {
    Term::Variable(Variable(number))
}

fn apply(function: Function, left: &Term, right: &Term) -> Term {
    Term::Apply(function, vec![left.clone(), right.clone()])
}

fn compare(left: &Term, comparison: Comparison, right: &Term) -> Literal {
    Literal::Builtin(Builtin::Compare(comparison), vec![left.clone(), right.clone()])
}
