//! Rules without temporal operators. The first column of a timed relation is the instant.

use std::collections::HashSet;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::kinds::Kinds;
use crate::compile::normal::RelationId;
use crate::data::{Interval, Store, View, Word};
use crate::diagnostic::Span;
use crate::language::{Builtin, Reduction, Term, Variable};

pub(super) struct Flat {
    /// Those of the normal form under their own ids, then others. Only the [`Self::used`] ones are written.
    pub relations: Vec<Relation>,
    /// One for each query.
    pub reports: Vec<Report>,
    /// Relations that count though nothing reads them, since they rule out models.
    pub unreported: Vec<RelationId>,
    /// Lines for the opening comment.
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Relation {
    /// The user's predicate that it is, or helps to define.
    pub owner: String,
    /// Whether it is that predicate.
    pub named: bool,
    pub span: Span,
    pub timed: bool,
    /// After the instant comes a question that the caller gives. Only Prolog has such relations.
    pub asked: bool,
    /// Only the least or greatest last column need be kept for the others. Likewise.
    pub keeps_best: Option<Reduction>,
    /// As in the normal form.
    pub depth: u32,
    /// One for each column.
    pub kinds: Vec<Kinds>,
    pub content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    /// Distinct rows.
    Rows(Vec<Vec<Word>>),
    Rules(Vec<Rule>),
    /// All columns but the last are the group, and the first columns of `of`. The rest of `of` is the tuple.
    Aggregate {
        reduction: Reduction,
        of: RelationId,
    },
}

pub(super) struct Report {
    /// It has no rows past the horizon.
    pub relation: RelationId,
    /// The instants at which a timed relation may have rows.
    pub during: Interval,
    /// The first column is a moment of a tree.
    pub branches: bool,
}

/// Its head and atoms hold no arithmetic.
#[derive(Clone)]
pub(super) struct Rule {
    pub head: Vec<Term>,
    pub body: Vec<Goal>,
    /// The user's name for each variable, if it has one.
    pub variables: Vec<String>,
    pub span: Span,
}

#[derive(Clone, PartialEq)]
pub(super) enum Goal {
    Atom(Atom),
    /// The goals have no solution. Those of their variables that an `Is` among them does not bind are bound outside.
    Not(Vec<Goal>),
    /// The value of the second term, which is arithmetic, matches the first.
    Is(Term, Term),
    /// Only a comparison may hold arithmetic.
    Call(Builtin, Vec<Term>),
    /// The variable is one of these instants.
    Instant(Variable, Interval),
    /// `to - from` lies between `least` and `most`. Ordering turns this into arithmetic.
    Step {
        from: Variable,
        to: Variable,
        least: i64,
        most: i64,
    },
}

#[derive(Clone, PartialEq)]
pub(super) struct Atom {
    pub relation: RelationId,
    pub terms: Vec<Term>,
    /// The slice that it reads may depend on the slice that its rule defines.
    pub looping: bool,
}

impl Flat {
    pub fn add(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        RelationId(self.relations.len() - 1)
    }

    /// The relations that the reports depend on.
    pub fn used(&self) -> Vec<RelationId> {
        let roots = self.reports.iter().map(|report| report.relation).chain(self.unreported.iter().copied()).collect();
        crate::graph::reachable(roots, |id| self[id].reads()).into_iter().collect()
    }

    /// The used relations that are given row by row, and have any.
    pub fn facts(&self) -> impl Iterator<Item = (RelationId, &[Vec<Word>])> {
        self.used().into_iter().filter_map(|id| match &self[id].content {
            Content::Rows(rows) if !rows.is_empty() => Some((id, &rows[..])),
            _ => None,
        })
    }

    /// Visits every value in the rows and rules, and every part of one, once.
    pub fn try_for_each_value<E>(
        &self,
        store: &Store,
        mut visit: impl FnMut(&View, &Relation, &Span) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut seen = HashSet::new();
        for relation in self.used().into_iter().map(|id| &self[id]) {
            let mut visit_all = |mut pending: Vec<Word>, place| {
                while let Some(word) = pending.pop() {
                    if word.slot().is_none() || seen.insert(word) {
                        let view = store.view(word);
                        if let View::Compound(term) = &view {
                            pending.extend(term.arguments().iter().chain([&term.name()]));
                        }
                        visit(&view, relation, place)?;
                    }
                }
                Ok(())
            };
            if let Content::Rows(rows) = &relation.content {
                visit_all(rows.concat(), &relation.span)?;
            }
            relation.rules().iter().try_for_each(|rule| visit_all(rule.words(), &rule.span))?;
        }
        Ok(())
    }

    /// Whether joining two texts may give one that is not in NFC. No character below the combining marks does that.
    pub fn may_compose(&self, store: &Store) -> bool {
        self.texts(store).iter().any(|text| text.chars().any(|character| character >= '\u{300}'))
    }

    /// The texts in the rows and rules.
    pub fn texts(&self, store: &Store) -> Vec<Arc<str>> {
        let mut texts = Vec::new();
        let Ok(()) = self.try_for_each_value(store, |value, _, _| {
            if let View::Text(text) = value {
                texts.push(Arc::clone(text));
            }
            Ok::<_, std::convert::Infallible>(())
        });
        texts
    }
}

impl Index<RelationId> for Flat {
    type Output = Relation;

    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

impl IndexMut<RelationId> for Flat {
    fn index_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self.relations[id.0]
    }
}

impl Relation {
    pub fn width(&self) -> usize {
        self.kinds.len()
    }

    /// How many columns a caller must give.
    pub fn given(&self) -> usize {
        usize::from(self.timed) + usize::from(self.asked)
    }

    /// The question in the head of one of its rules.
    pub fn question<'a>(&self, rule: &'a Rule) -> Option<&'a Term> {
        self.asked.then(|| &rule.head[usize::from(self.timed)])
    }

    /// The instants at which a timed relation may have rows.
    pub fn instants(&self) -> Option<Interval> {
        let range = self.kinds.first().filter(|_| self.timed)?.outer.integers?;
        Some(Interval::inclusive(range.least as u64, range.most as u64))
    }

    /// The atoms in its rules, negated or not.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.rules().iter().flat_map(|rule| &rule.body).flat_map(Goal::atoms)
    }

    pub fn rules(&self) -> &[Rule] {
        if let Content::Rules(rules) = &self.content { rules } else { &[] }
    }

    pub fn rules_mut(&mut self) -> &mut [Rule] {
        if let Content::Rules(rules) = &mut self.content { rules } else { &mut [] }
    }

    pub fn is_empty(&self) -> bool {
        match &self.content {
            Content::Rows(rows) => rows.is_empty(),
            Content::Rules(rules) => rules.is_empty(),
            Content::Aggregate { .. } => false,
        }
    }

    /// Those of its reads that may be part of a loop within one instant.
    pub fn reads_in_loop(&self) -> Vec<RelationId> {
        match self.content {
            Content::Aggregate { of, .. } => vec![of],
            _ => self.atoms().filter(|atom| atom.looping).map(|atom| atom.relation).collect(),
        }
    }

    /// The relations that it reads, with repeats.
    pub fn reads(&self) -> Vec<RelationId> {
        match self.content {
            Content::Aggregate { of, .. } => vec![of],
            _ => self.atoms().map(|atom| atom.relation).collect(),
        }
    }
}

impl Rule {
    pub fn fresh(&mut self, name: &str) -> Variable {
        self.variables.push(name.to_owned());
        Variable(self.variables.len() - 1)
    }

    pub fn substitute(&mut self, replace: &mut impl FnMut(Variable) -> Term) {
        self.head.iter_mut().for_each(|term| *term = term.substitute(replace));
        self.body.iter_mut().for_each(|goal| goal.substitute(replace));
    }

    /// The constants, and the names of the compound terms.
    fn words(&self) -> Vec<Word> {
        let mut pending: Vec<_> = self.body.iter().flat_map(Goal::terms).chain(self.head.iter().cloned()).collect();
        let mut words = Vec::new();
        while let Some(term) = pending.pop() {
            if let Term::Constant(word) | Term::Compound(word, _) = term {
                words.push(word);
            }
            if let Term::Compound(_, parts) | Term::Apply(_, parts) = term {
                pending.extend(parts);
            }
        }
        words
    }
}

impl Goal {
    pub fn equal(a: Term, b: Term) -> Self {
        Self::Call(Builtin::Equal, vec![a, b])
    }

    /// The atoms in it, negated or not.
    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::Not(goals) => goals.iter().flat_map(Self::atoms).collect(),
            _ => Vec::new(),
        }
    }

    pub fn atoms_mut(&mut self) -> Vec<&mut Atom> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::Not(goals) => goals.iter_mut().flat_map(Self::atoms_mut).collect(),
            _ => Vec::new(),
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Atom(Atom { terms, .. }) | Self::Call(_, terms) => terms.clone(),
            Self::Not(goals) => goals.iter().flat_map(Self::terms).collect(),
            Self::Is(pattern, value) => vec![pattern.clone(), value.clone()],
            Self::Instant(instant, _) => vec![Term::Variable(*instant)],
            Self::Step { from, to, .. } => vec![Term::Variable(*from), Term::Variable(*to)],
        }
    }

    /// Every occurrence of a variable.
    pub fn variables(&self) -> Vec<Variable> {
        self.terms().iter().flat_map(Term::variables).collect()
    }

    /// A variable that stands for an instant must be replaced by a variable.
    pub fn substitute(&mut self, replace: &mut impl FnMut(Variable) -> Term) {
        let mut rename = |variable: &mut Variable| match replace(*variable) {
            Term::Variable(new) => *variable = new,
            _ => unreachable!("instants stay variables"),
        };
        match self {
            Self::Instant(instant, _) => rename(instant),
            Self::Step { from, to, .. } => [from, to].into_iter().for_each(rename),
            Self::Atom(Atom { terms, .. }) | Self::Call(_, terms) => {
                terms.iter_mut().for_each(|term| *term = term.substitute(replace));
            }
            Self::Not(goals) => goals.iter_mut().for_each(|goal| goal.substitute(replace)),
            Self::Is(a, b) => [a, b].into_iter().for_each(|term| *term = term.substitute(replace)),
        }
    }
}

pub(super) fn integer(store: &Store, value: i64) -> Term {
    Term::Constant(store.integer(value))
}
