//! Aggregates, and the frames that they may run over.
//!
//! A plain aggregate counts distinct tuples. One with a frame counts *occurrences*, as SQL counts rows: an occurrence
//! is an instant of the frame together with one *way* in which the body holds there. The ways are told apart by some
//! terms, so a frame is a plain aggregate over longer tuples, with the instant among them.

use super::formula::Formula;
use super::term::{Term, Variable};
use crate::data::{Instant, Interval, Offsets, Store, Unit, Window, Word};
use crate::language::Reduction;

/// `result = reduction { tuple : body }`, perhaps with `over`.
///
/// `top 3 { V, X : F }` is one too. Its tuple is one compound term of `V` and `X`, which are local, and its result is
/// the same term over their namesakes outside.
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    pub result: Term,
    pub reduction: Reduction,
    pub tuple: Vec<Term>,
    pub body: Formula,
    /// The variables that the aggregate binds for its tuple and body. The other free ones form the group.
    pub locals: Vec<Variable>,
    pub over: Option<Over>,
    /// It holds only for the groups that have a tuple, and so binds the group as an atom would.
    pub inhabited: bool,
    /// It is a `min` or `max` whose body depends on its own result within the instant.
    pub recursive: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Over {
    pub frame: Frame,
    /// The terms that tell the ways apart; none if it makes no difference how often a value occurs.
    pub ways: Vec<Term>,
    /// So many of those, at the front, are the numbers of input rows.
    pub rows: usize,
    /// The G of `since G`.
    pub start: Option<Formula>,
}

/// The instants that an aggregate reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Frame {
    Now,
    Last(u64),
    Next(u64),
    Past,
    /// Those of the group's latest occurrences.
    Rows(u64),
    /// With the name of the calendar.
    This(Unit, Word),
    Since,
    All,
}

impl Frame {
    /// How far from the present it may read.
    pub fn offsets(self) -> Offsets {
        match self {
            Self::Now => Offsets::PRESENT,
            Self::Last(length) => Offsets::back(Window::new(0, length - 1)),
            Self::Next(length) => Offsets::ahead(Window::new(0, length - 1)),
            Self::Past | Self::Rows(_) | Self::This(..) | Self::Since => Offsets::back(Window::UNBOUNDED),
            Self::All => Offsets { earliest: None, latest: None },
        }
    }

    /// The instants that it may read at this one, whatever the facts are.
    pub fn around(self, store: &Store, instant: Instant) -> Interval {
        match self {
            Self::This(unit, calendar) => {
                Interval::inclusive(store.calendar(calendar).stretch_around(instant, unit).start, instant)
            }
            _ => self.offsets().around(Interval::at(instant)),
        }
    }
}

/// As it is written after `over`, but for the G of `since G`.
impl std::fmt::Display for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Now => f.write_str("now"),
            Self::Last(length) => write!(f, "last {length}"),
            Self::Next(length) => write!(f, "next {length}"),
            Self::Past => f.write_str("past"),
            Self::Rows(count) => write!(f, "last {count} rows"),
            Self::This(unit, _) => write!(f, "this {}", unit.name()),
            Self::Since => f.write_str("since"),
            Self::All => f.write_str("all"),
        }
    }
}

impl Aggregate {
    /// One without a frame, whose variables have no scopes yet.
    pub fn plain(result: Term, reduction: Reduction, tuple: Vec<Term>, body: Formula) -> Self {
        Self { result, reduction, tuple, body, locals: Vec::new(), over: None, inhabited: false, recursive: false }
    }

    pub fn frame(&self) -> Option<Frame> {
        self.over.as_ref().map(|over| over.frame)
    }

    /// The G of `over since G`.
    pub fn start(&self) -> Option<&Formula> {
        self.over.as_ref()?.start.as_ref()
    }

    /// The terms of the tuple, and those that tell the ways apart.
    pub fn members(&self) -> impl Iterator<Item = &Term> {
        self.tuple.iter().chain(self.over.iter().flat_map(|over| &over.ways))
    }

    /// What tells one of the things that it counts at an instant from the others. The value comes first.
    pub fn distinguished(&self) -> Vec<Term> {
        let Some(over) = &self.over else { return self.tuple.clone() };
        let value = self.tuple.first().cloned().unwrap_or(Term::Constant(Word::small(0)));
        [&[value][..], &over.ways].concat()
    }

    /// The variables that it shares with the rest of its clause, apart from the result, each once.
    pub fn group(&self) -> Vec<Variable> {
        let free = std::iter::once(&self.body).chain(self.start()).flat_map(Formula::free_variables);
        let mut group = Vec::new();
        for variable in free.chain(self.members().flat_map(Term::variables)) {
            group.extend((!self.locals.contains(&variable) && !group.contains(&variable)).then_some(variable));
        }
        group
    }

    /// Whether it gives 0 for a group without tuples.
    pub fn counts_nothing(&self) -> bool {
        !self.inhabited && self.reduction.entry().starts_at_zero
    }
}
