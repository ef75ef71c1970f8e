//! The plan: nodes that pass updates to each other, grouped into units.
//!
//! A unit is one timely operator. Within it, updates pass directly; between units they travel on channels, which is
//! where workers exchange them.

use std::hash::BuildHasher;
use std::sync::Arc;

use super::Pipeline;
use crate::compile::normal::{Framing, Ranging, RelationId};
use crate::data::{Instant, Instants, Interval, Table, Word};
use crate::diagnostic::Span;
use crate::language::Reduction;
use crate::language::clock::Clock;

/// A position in [`Plan::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub usize);

/// A position in [`Plan::units`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UnitId(pub usize);

pub(crate) struct Plan {
    pub workers: usize,
    pub revisable: bool,
    pub nodes: Vec<Node>,
    pub units: Vec<Unit>,
    /// The units, each after those that send to it, feedback aside.
    pub unit_order: Vec<UnitId>,
    pub channels: Vec<Channel>,
    pub sites: Vec<Site>,
    /// The channel that takes each input's facts.
    pub inputs: Vec<(RelationId, usize)>,
    /// The facts of the program itself, each with its channel.
    pub facts: Vec<(usize, Arc<Table>)>,
    /// Each wanted relation with its width and lag.
    pub answers: Vec<(RelationId, usize, u64)>,
    /// The step after the last one that the program names.
    pub clock_ranges_end: Instant,
}

/// A rule or operator of the source, to which faults and costs are charged.
pub(crate) struct Site {
    pub owner: String,
    pub span: Span,
    /// The same; or where that is only an `#output`, the rule that it reports.
    pub rule: Span,
    pub lag: u64,
    /// The instants at which a fault here matters.
    pub needed: Instants,
    /// If the rule has a join without a key, the variables on its two sides, in words.
    pub unlinked: Option<String>,
}

pub(crate) struct Node {
    pub operation: Operation,
    /// The width of the rows that it gives.
    pub width: usize,
    pub unit: UnitId,
    pub targets: Vec<NodeId>,
    /// A position in [`Plan::sites`].
    pub site: usize,
    /// How many rows it is expected to give in all, not counting retractions.
    pub estimate: f64,
    /// It may give events. None goes round a loop, which it would keep from ever settling.
    pub passes_events: bool,
}

pub(crate) enum Operation {
    /// Passes rows on. A finished plan goes around it.
    Tap,
    /// Keeps no state, so it runs as soon as it is handed rows.
    Pipeline(Pipeline),
    /// Collects rows, and gives its output when the schedule reaches it.
    Kernel(Kernel),
    /// Indexes rows by their first columns, then hands them to its targets, which probe its partners. If it
    /// is `ordered`, they search it by the next column. It `is_last` if at each step they have all had their turn.
    /// If it `appends`, each row comes once and none is retracted.
    Arrange { key: usize, partners: Vec<NodeId>, ordered: bool, is_last: bool, appends: bool },
    /// Indexes a relation that never changes, for any unit to probe.
    Lookup { key: usize },
    /// Gives nothing before a step, then the rows of a `distinct` as they stand, and from then on its updates.
    Restate { of: NodeId, from: Instant },
    /// Gives what arrives on a channel.
    Import,
    /// Sends rows on a channel.
    Export(usize),
}

#[derive(Clone, Debug)]
pub(crate) enum Kernel {
    /// Each row whose count is positive, once.
    Distinct,
    /// `Distinct` where nothing is ever retracted.
    Accumulate,
    /// `Distinct` at the head of a loop within an instant. The last column is the round of a derivation, and in the
    /// output the round of the first; or if it `keeps_ranks`, perhaps a later one.
    Rank { keeps_ranks: bool },
    /// Each row from its start until so many steps after its stop, or for ever.
    Within(Option<u64>),
    /// See [`Definition::Latch`](crate::compile::normal::Definition::Latch). The last column tells the rows that are set
    /// (1) from the conditions (0), which have the first `key` columns.
    Latch { key: usize, negated: bool },
    /// Each key and limit, with its result and a fault. `input` is the width of the rows that it takes.
    Ranged { ranging: Ranging, input: usize },
    /// The values of the variables in each match.
    Multijoin(Cycle),
    /// Turns events into updates.
    Expire,
    /// Each row's starts and stops, with the step at which they take effect as a further column.
    Edges(Stagger),
    /// `Edges` for a bounded until. The last column tells goals (1) from the rows that must hold (0).
    Until { key: usize, within: u64 },
    /// Each group with its result. Unless it counts, the input ends in the value and the output in a fault.
    Aggregate { reduction: Reduction, only_grows: bool },
    /// Each group with a result for each of the `measures`, and a fault. Those are the aggregates, each with its site. The
    /// input has the group, a value, the columns that order occurrences, and a [`Role`]. `asked` is how many columns of
    /// the group the rows have that ask, if there are any.
    Frame { measures: Vec<(Framing, usize)>, asked: Option<usize>, lag: u64 },
    /// `Rank` for a `min` or `max`: of a group's values, it gives each that is better than those of earlier rounds.
    Improve(Reduction),
    /// `Improve` where nothing is retracted, and so without rounds.
    Best(Reduction),
    /// The atoms of a model of ground rules, each with a column for the fault of having none.
    Choice,
    /// Holds rows back for so many steps.
    Delay(u64),
    /// Holds updates back until the step in their last column.
    Hold,
    /// The rows at these steps only.
    Clip(Interval),
    /// Each row while it passes the tests of the clock. The input ends in their parameters; the output has the clock's
    /// values in place of those, and then a fault.
    Clock { solver: Clock, lag: u64 },
    /// Each row with the instant as a further column.
    Now { lag: u64 },
}

/// What a row is to the kernel of a frame.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Resets,
    Asks,
    /// For the aggregate at this position.
    Occurs(usize),
}

impl Role {
    /// What stands for it in the last column of a row.
    pub fn tag(self) -> u32 {
        match self {
            Self::Resets => 0,
            Self::Asks => 1,
            Self::Occurs(measure) => 2 + measure as u32,
        }
    }

    #[inline(always)]
    pub fn of(row: &[Word]) -> Self {
        match row[row.len() - 1].0 - Word::small(0).0 {
            0 => Self::Resets,
            1 => Self::Asks,
            tag => Self::Occurs(tag as usize - 2),
        }
    }
}

/// How long after a row starts and stops its window does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stagger {
    pub start: u64,
    pub stop: Option<u64>,
    /// The step of instant 0, before which nothing takes effect.
    pub lag: u64,
}

/// Atoms whose variables form a cycle, so that every order of joining them two at a time may store too much.
#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    pub atoms: Vec<CycleAtom>,
    /// How many variables they have.
    pub variables: usize,
    /// The width of the rows that the kernel takes. They end in the number of their operand.
    pub input: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct CycleAtom {
    pub operand: usize,
    /// For each of its columns. They differ.
    pub variables: Vec<usize>,
}

pub(crate) struct Unit {
    pub schedule: Vec<Item>,
    /// Units with the same number may form a cycle.
    pub stratum: usize,
    /// The first step that nothing needs.
    pub end: Instant,
    /// It is part of a recursion that only ever adds, so it need not wait for the other parts.
    pub eager: bool,
    /// All its rows arrive at step 0.
    pub is_constant: bool,
    /// The units whose lookups it probes.
    pub lookups: Vec<UnitId>,
}

pub(crate) enum Item {
    Run(NodeId),
    /// Runs the body, then a round of the heads, until they have nothing more.
    Loop {
        heads: Vec<NodeId>,
        body: Vec<Item>,
        builds_values: bool,
    },
}

pub(crate) struct Channel {
    /// `None` for facts from outside.
    pub from: Option<UnitId>,
    pub to: Destination,
    pub route: Route,
    pub width: usize,
    /// How many steps later the updates take effect.
    pub delay: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    Import(NodeId),
    /// A position in [`Plan::answers`].
    Answer(usize),
    Faults,
}

/// Which workers get a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Route {
    Stay,
    /// The one that these columns pick.
    By(Vec<usize>),
    All,
    First,
}

impl Plan {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    /// A number that differs between plans whose workers could not cooperate.
    pub fn fingerprint(&self) -> u64 {
        let nodes: Vec<_> = self.nodes.iter().map(|node| (node.width, node.unit, &node.targets)).collect();
        let channels: Vec<_> = self.channels.iter().map(|channel| (&channel.route, channel.delay)).collect();
        foldhash::quality::FixedState::default().hash_one((nodes, channels))
    }

    /// The unit that a channel leads to; `None` if it leaves the dataflow.
    pub fn receiver(&self, channel: &Channel) -> Option<UnitId> {
        match channel.to {
            Destination::Import(node) => Some(self.node(node).unit),
            Destination::Answer(_) | Destination::Faults => None,
        }
    }

    /// Whether a unit can work on rows as they come, before their step is complete.
    pub fn never_waits(&self, id: UnitId) -> bool {
        let unit = &self.units[id.0];
        unit.is_constant && unit.schedule.is_empty() && unit.lookups.is_empty()
    }

    /// Whether updates from one unit to the other close a cycle.
    pub fn is_feedback(&self, from: UnitId, to: UnitId) -> bool {
        self.units[from.0].stratum == self.units[to.0].stratum && from > to
    }
}
