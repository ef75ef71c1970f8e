//! The normal form: relations defined by rules within one instant, by one temporal operator, or by one aggregate.
//!
//! This is all that the planner sees. Every relation is a set of rows at each instant from 0 on.

use crate::data::{Interval, Number, Offsets, Store, Table, Window, Word};
use crate::diagnostic::Span;
use crate::graph::components;
use crate::language::core::Frame;
use crate::language::{Builtin, Comparison, Operator, Reduction, Term, Variable};

/// A position in [`Program::relations`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RelationId(pub usize);

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub relations: Vec<Relation>,
}

impl Program {
    pub fn relation(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }

    pub fn ids(&self) -> impl Iterator<Item = RelationId> + use<> {
        (0..self.relations.len()).map(RelationId)
    }

    /// For each relation, whether it is one of those that `is_source` picks, or depends on one.
    pub fn depends_on(&self, is_source: impl Fn(&Definition) -> bool) -> Vec<bool> {
        let mut found = vec![false; self.relations.len()];
        for stratum in components(self.ids(), |id| self.relation(id).definition.reads()) {
            let mut definitions = stratum.iter().map(|&id| &self.relation(id).definition);
            let any = definitions.any(|it| is_source(it) || it.reads().iter().any(|read| found[read.0]));
            stratum.iter().for_each(|id| found[id.0] = any);
        }
        found
    }

    /// For each relation, whether it may differ between instants.
    pub fn timed(&self) -> Vec<bool> {
        self.depends_on(|definition| {
            let reads_clock =
                definition.rules().iter().flat_map(|rule| &rule.body).any(|it| matches!(it, Literal::Now(_)));
            reads_clock || definition.has_dated_facts() || definition.reads_other_instants()
        })
    }

    /// How many of a relation's first columns decide which rows of its operands matter to each of its own.
    pub fn key_width(&self, id: RelationId) -> usize {
        match self.relation(id).definition {
            Definition::Until { hold: key, .. } | Definition::Frame { asked: Some(key), .. } => {
                self.relation(key).arity
            }
            Definition::Aggregate { .. } | Definition::Improving { .. } | Definition::Frame { .. } => {
                self.relation(id).arity - 1
            }
            Definition::Ranged { limits, .. } => self.relation(limits).arity - 1,
            Definition::Choice(_) | Definition::Latch { .. } => 0,
            _ => self.relation(id).arity,
        }
    }

    pub fn define(&mut self, id: RelationId, definition: Definition) {
        self.relations[id.0].definition = definition;
    }

    pub fn add(&mut self, relation: Relation) -> RelationId {
        self.relations.push(relation);
        RelationId(self.relations.len() - 1)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    /// The user's predicate that this relation is, or helps to define. Messages name nothing else.
    pub owner: String,
    /// The source text that it stands for.
    pub span: Span,
    pub arity: usize,
    pub definition: Definition,
    /// How many negated or aggregated subqueries it lies within.
    ///
    /// A subquery that is asked for the bindings of a recursive rule forms a cycle with that rule, through negation
    /// and within one instant. That is sound, since an answer does not depend on what else is asked: the deeper
    /// relations are brought up to date in every round of the shallower ones. The rule must itself hold the atoms
    /// that give the bindings, and the subquery may read the shallower relations only to learn what is asked.
    pub depth: u32,
}

impl Relation {
    /// A relation with the same owner, place, arity and depth.
    pub fn redefined(&self, definition: Definition) -> Self {
        Self { owner: self.owner.clone(), span: self.span.clone(), definition, ..*self }
    }

    /// A variable for each column.
    pub fn columns(&self) -> Vec<Term> {
        Term::columns(self.arity)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    /// Facts fed from outside. If not `timed`, each holds always. If `numbered`, the last column tells equal rows apart.
    Input { timed: bool, numbered: bool },
    /// Facts written in the program.
    Facts(Table),
    /// The union of what the rules give.
    Rules(Vec<Rule>),
    /// A temporal operator applied to each row of a relation of the same arity.
    Temporal(Operator, RelationId),
    /// `hold until[0, within] goal`, with the columns of `goal`. Those of `hold` are its first ones.
    Until { hold: RelationId, goal: RelationId, within: u64 },
    /// The first `arity - 1` columns of `of` are the group, the others the tuple. Each group that has a row gives
    /// one, with the result last, unless a `min`, `max` or `avg` finds only missing values. `top` and `bottom` give many.
    Aggregate { reduction: Reduction, of: RelationId },
    /// The same over a frame. `resets` has the groups whose frame `since` begins now. If there is a relation `asked`, it
    /// has the first columns of the groups that are wanted at each instant, and the others give no row. The planner
    /// may put more aggregates `beside` it, whose results follow as further columns.
    Frame {
        framing: Framing,
        of: RelationId,
        resets: Option<RelationId>,
        asked: Option<RelationId>,
        beside: Vec<Beside>,
    },
    /// A `min` or `max` within a recursion. Each group gives its result, and perhaps some worse values of its tuples.
    Improving { reduction: Reduction, of: RelationId },
    /// The rows of `set`, each staying for as long as `condition` has its `key` columns; or if `negated`, lacks them.
    /// Only the planner makes this and the next, out of rules.
    Latch { set: RelationId, condition: RelationId, key: Vec<usize>, negated: bool },
    /// An aggregate for each row of `limits`, which has a key and a limit. It reduces the distinct tuples of the
    /// `items` with that key whose value passes the comparison with the limit. An item has a key, a value and a tuple.
    Ranged { ranging: Ranging, limits: RelationId, items: RelationId },
    /// The atoms of one minimal model of the ground rules in a relation; see [`crate::compile::choice`].
    Choice(RelationId),
}

/// An aggregate that shares the groups of a [`Definition::Frame`]. It does not look ahead.
#[derive(Clone, Debug)]
pub(crate) struct Beside {
    pub framing: Framing,
    pub of: RelationId,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ranging {
    pub reduction: Reduction,
    /// An item's value is on its left, and the limit on its right.
    pub comparison: Comparison,
    /// The result is the value that passes and is nearest to the limit.
    pub is_nearest: bool,
}

/// How an aggregate over a frame counts the rows of its operand.
#[derive(Clone, Debug)]
pub(crate) struct Framing {
    pub reduction: Reduction,
    pub frame: Frame,
    /// So many columns after the value put the occurrences of one instant in order.
    pub order: usize,
    /// The result is only compared with this number. One less or one more then stands for any result on that side, so
    /// that a total which grows at every instant need not be reported at each.
    pub threshold: Option<Number>,
    /// A group that is asked about gives 0 if it has no occurrence.
    pub gives_zero: bool,
    /// The body as text, for messages. The number of a column, between two NULs, stands for its value.
    pub fact: String,
}

impl Framing {
    /// Whether it matters how often a value occurs.
    pub fn counts_repeats(&self) -> bool {
        self.reduction.entry().counts_repeats || matches!(self.frame, Frame::Rows(_))
    }

    /// Whether its totals can go on changing, unseen, while its operands repeat.
    pub fn has_own_rhythm(&self) -> bool {
        match self.frame {
            Frame::Past | Frame::Since => self.counts_repeats(),
            frame => matches!(frame, Frame::This(..)),
        }
    }

    /// The body for one row of the operand.
    pub fn spell_fact(&self, row: &[Word], store: &Store) -> String {
        let value =
            |column: &str| column.parse().ok().and_then(|column: usize| row.get(column)).map(|&it| store.spell(it));
        let pieces = self.fact.split('\0').enumerate();
        pieces.map(|(at, piece)| value(piece).filter(|_| at % 2 == 1).unwrap_or_else(|| piece.to_owned())).collect()
    }
}

/// A rule that reads and asserts the same instant. It is safe in some order of its literals.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Vec<Term>,
    pub body: Vec<Literal>,
    /// The name of each variable; empty for one that the user did not write.
    pub variables: Vec<String>,
    /// The clause that it comes from.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Literal {
    Atom(RelationId, Vec<Term>),
    /// The row is absent. Other literals bind all its variables.
    Not(RelationId, Vec<Term>),
    Builtin(Builtin, Vec<Term>),
    /// The built-in is false. Other literals bind all its variables.
    NotBuiltin(Builtin, Vec<Term>),
    Now(Term),
}

impl Rule {
    /// A new variable, which the user did not write.
    pub fn fresh(&mut self) -> Term {
        self.variables.push(String::new());
        Term::Variable(Variable(self.variables.len() - 1))
    }

    /// Makes the rule read `instant` in place of the clock. Says whether it read the clock.
    pub fn replace_clock(&mut self, instant: &Term) -> bool {
        let clocks = self.body.iter_mut().filter(|literal| matches!(literal, Literal::Now(_)));
        clocks
            .map(|clock| *clock = Literal::Builtin(Builtin::Equal, vec![clock.terms()[0].clone(), instant.clone()]))
            .count()
            > 0
    }

    /// A rule that the user did not write.
    pub fn unnamed(head: Vec<Term>, body: Vec<Literal>, span: &Span) -> Self {
        let variables = body.iter().flat_map(Literal::terms).flat_map(Term::variables);
        let count = variables.map(|variable| variable.0 + 1).max().unwrap_or(0);
        Self { head, body, variables: vec![String::new(); count], span: span.clone() }
    }
}

impl Literal {
    pub fn terms(&self) -> &[Term] {
        match self {
            Self::Atom(_, terms) | Self::Not(_, terms) | Self::Builtin(_, terms) | Self::NotBuiltin(_, terms) => terms,
            Self::Now(term) => std::slice::from_ref(term),
        }
    }

    pub fn relation(&self) -> Option<RelationId> {
        match self {
            Self::Atom(relation, _) | Self::Not(relation, _) => Some(*relation),
            _ => None,
        }
    }
}

impl Definition {
    /// Whether it is given as facts that need not hold always.
    pub fn has_dated_facts(&self) -> bool {
        match self {
            Self::Input { timed, .. } => *timed,
            Self::Facts(table) => table.iter().any(|(_, during)| during != Interval::ALWAYS),
            _ => false,
        }
    }

    pub fn input(timed: bool) -> Self {
        Self::Input { timed, numbered: false }
    }

    pub fn reads_other_instants(&self) -> bool {
        matches!(self, Self::Temporal(..) | Self::Until { .. } | Self::Frame { .. } | Self::Latch { .. })
    }

    /// Its rules, if it is defined by any.
    pub fn rules(&self) -> &[Rule] {
        if let Self::Rules(rules) = self { rules } else { &[] }
    }

    /// The instants of its operands that it reads, relative to the instant that it decides.
    pub fn offsets(&self) -> Offsets {
        match *self {
            Self::Temporal(operator, _) => operator.offsets(),
            Self::Until { within, .. } => Offsets::ahead(Window::new(0, within)),
            Self::Frame { ref framing, ref beside, .. } => beside.iter().fold(framing.frame.offsets(), |all, other| {
                Offsets { earliest: all.earliest.min(other.framing.frame.offsets().earliest), ..all }
            }),
            Self::Latch { .. } => Offsets::back(Window::UNBOUNDED),
            _ => Offsets::PRESENT,
        }
    }

    /// The relations that it reads, with repeats.
    pub fn reads(&self) -> Vec<RelationId> {
        match self {
            Self::Input { .. } | Self::Facts(_) => Vec::new(),
            Self::Rules(rules) => rules.iter().flat_map(|rule| &rule.body).filter_map(Literal::relation).collect(),
            Self::Temporal(_, of) | Self::Aggregate { of, .. } | Self::Improving { of, .. } | Self::Choice(of) => {
                vec![*of]
            }
            Self::Frame { of, resets, asked, beside, .. } => {
                [Some(*of), *resets, *asked].into_iter().flatten().chain(beside.iter().map(|other| other.of)).collect()
            }
            Self::Until { hold: one, goal: other, .. }
            | Self::Latch { set: one, condition: other, .. }
            | Self::Ranged { limits: one, items: other, .. } => vec![*one, *other],
        }
    }

    pub fn reads_mut(&mut self) -> Vec<&mut RelationId> {
        match self {
            Self::Input { .. } | Self::Facts(_) => Vec::new(),
            Self::Rules(rules) => {
                let literals = rules.iter_mut().flat_map(|rule| &mut rule.body);
                literals
                    .filter_map(
                        |it| if let Literal::Atom(read, _) | Literal::Not(read, _) = it { Some(read) } else { None },
                    )
                    .collect()
            }
            Self::Temporal(_, of) | Self::Aggregate { of, .. } | Self::Improving { of, .. } | Self::Choice(of) => {
                vec![of]
            }
            Self::Frame { of, resets, asked, beside, .. } => {
                let own = [Some(of), resets.as_mut(), asked.as_mut()].into_iter().flatten();
                own.chain(beside.iter_mut().map(|other| &mut other.of)).collect()
            }
            Self::Until { hold: one, goal: other, .. }
            | Self::Latch { set: one, condition: other, .. }
            | Self::Ranged { limits: one, items: other, .. } => vec![one, other],
        }
    }

    /// Whether the engine gives its rows a further column, for the fault of an aggregate or a choice.
    pub fn may_fault(&self) -> bool {
        match self {
            Self::Aggregate { reduction, .. } => reduction.reads_values(),
            _ => matches!(self, Self::Choice(_) | Self::Frame { .. } | Self::Ranged { .. }),
        }
    }
}
