//! The state that the passes of lowering share.

use std::cell::Cell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::formula::{Formula, Source, Traits};
use super::lowered::{LookAhead, OpenDomain};
use super::predicates::Predicate;
use super::scope::Variables;
use super::translate::{Clause, Translator};
use crate::compile::frames::Framed;
use crate::compile::normal::{self, RelationId};
use crate::data::{Offsets, Store};
use crate::diagnostic::Span;
use crate::language::{Bound, Call, Modes, Operator, PredicateId, Query, Reduction, Term, core};

/// The owner of the relations of a goal.
pub(super) const GOAL: &str = "the goal";

/// What is to be lowered.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub written: &'a core::Program,
    pub asked: &'a [Query],
    /// The same two without frames, and over a line of instants, which for a tree means with the moment as a column.
    /// The queries for the tree's alerts come last.
    pub program: &'a core::Program,
    pub queries: &'a [Query],
    pub look_ahead: LookAhead,
    /// The predicates of `program` that stand for aggregates over frames.
    pub framed: Option<&'a HashMap<PredicateId, Framed>>,
}

impl<'a> Task<'a> {
    pub fn new(written: &'a core::Program, asked: &'a [Query], look_ahead: LookAhead) -> Self {
        Self { written, asked, program: written, queries: asked, look_ahead, framed: None }
    }
}

pub(super) struct Lowering<'a> {
    pub task: Task<'a>,
    pub store: &'a Store,
    pub modes: Modes<'a>,
    /// The relation that answers each of the task's queries.
    pub roots: Vec<RelationId>,
    /// See [`Lowered::model_check`](super::Lowered::model_check).
    pub model_check: Option<RelationId>,
    /// An open domain would have been used somewhere, if the task had allowed it.
    pub misses_open_domains: Cell<bool>,
    pub variables: Variables,
    /// Those of the source under their own ids, then the dated ones.
    pub predicates: Vec<Predicate>,
    /// For each input whose rows are counted, the relation that has their numbers.
    pub numbered: HashMap<PredicateId, Source>,
    pub dated_predicates: HashMap<(PredicateId, Offsets), PredicateId>,

    pub program: normal::Program,
    pub known: HashMap<Content, RelationId>,
    /// Relations of whole predicates that have no rules yet.
    pub undefined: Vec<(PredicateId, RelationId)>,
    /// The relations that say what is asked of others, and may depend on the answers.
    pub demands: Vec<RelationId>,
    /// The relations that give each group that is asked about its result or 0.
    pub totals: HashSet<RelationId>,
    pub subqueries: Vec<Subquery>,
    pub open_domains: Vec<OpenDomain>,

    pub site: Site,
    /// Those whose rules are being made, outermost first.
    pub instances: Vec<Instance>,
    pub instances_made: usize,
    pub direction: Direction,
    /// Whether demands may be carried along tail calls, after which the answers no longer make sense without them.
    pub may_factor: bool,
}

/// The clause that is being lowered.
#[derive(Clone)]
pub(super) struct Site {
    pub owner: String,
    pub span: Span,
    /// That of its predicate; a query has none.
    pub component: Option<usize>,
}

/// What a relation holds.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Content {
    Whole(PredicateId),
    Temporal(Operator, RelationId),
    /// The predicate of a frame, with the order of its group's columns, what is asked, and whether it gives 0.
    Frame(PredicateId, Vec<usize>, Option<RelationId>, bool),
    Reduced {
        reduction: Reduction,
        of: RelationId,
        arity: usize,
    },
    /// The same formula is lowered differently inside its own recursion, and inside each instance that it may call.
    Answers {
        head: Vec<Term>,
        body: Formula,
        recursive: bool,
        instance: Option<usize>,
    },
}

/// A rule in the making.
#[derive(Clone, Default)]
pub(super) struct Conjunction {
    /// Literals over relations, in an order in which each is ready.
    pub placed: Vec<Formula>,
    pub bound: Bound,
    pub pending: Vec<Formula>,
}

/// What becomes of a conjunct.
pub(super) enum Step {
    Literal(Formula),
    /// An equivalent that is nearer to being literals.
    Rewritten(Formula),
    /// An equivalent, beside one atom that stands for all the literals placed so far.
    Gathered {
        placed: Formula,
        conjunct: Formula,
    },
}

/// The predicates that share an instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Recursion {
    /// A component of predicates that could also be evaluated whole.
    Directed(usize),
    OnDemand(usize),
    Dated(usize),
}

/// The relations that answer one call from outside a recursion.
pub(super) struct Instance {
    pub recursion: Recursion,
    pub number: usize,
    /// The traits of its demands.
    pub traits: Traits,
    pub copies: HashMap<Call, Adorned>,
    /// Clauses to use in place of those of its only predicate.
    pub narrowed: Option<Rc<[Clause]>>,
    /// It reads the whole of one of its own predicates, so it saves nothing.
    pub is_futile: bool,
}

/// The copy of a predicate for one choice of given arguments.
#[derive(Clone, Copy)]
pub(super) struct Adorned {
    pub demands: RelationId,
    pub answers: RelationId,
}

/// What may still be directed for the goal that is being lowered.
#[derive(Clone, Default)]
pub(super) struct Direction {
    pub candidates: HashSet<PredicateId>,
    pub calls_left: usize,
}

/// A negated or aggregated subquery whose demand may depend on the rule that asks it.
pub(super) struct Subquery {
    pub demands: Vec<RelationId>,
    /// The relation that the rule reads.
    pub answer: RelationId,
    /// The demands, and those of the subquery's relations that depend on them.
    pub members: BTreeSet<RelationId>,
}

impl<'a> Lowering<'a> {
    /// For a clause or a query whose variables have these names.
    pub fn translator(&self, names: &[String]) -> Translator<'_> {
        Translator::new(&self.variables, self.task.program, &self.numbered, names)
    }

    pub fn new(task: Task<'a>) -> Self {
        Self {
            task,
            store: &task.program.store,
            modes: Modes::new(task.program),
            roots: Vec::new(),
            model_check: None,
            misses_open_domains: false.into(),
            variables: Variables::default(),
            predicates: Vec::new(),
            numbered: HashMap::new(),
            dated_predicates: HashMap::new(),
            program: normal::Program::default(),
            known: HashMap::new(),
            undefined: Vec::new(),
            demands: Vec::new(),
            totals: HashSet::new(),
            subqueries: Vec::new(),
            open_domains: Vec::new(),
            site: Site {
                owner: String::new(),
                span: Span::new(&crate::diagnostic::Source::new("", ""), 0..0),
                component: None,
            },
            instances: Vec::new(),
            instances_made: 0,
            direction: Direction::default(),
            may_factor: true,
        }
    }

    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }

    pub fn site_of(&self, id: PredicateId, span: &Span) -> Site {
        let predicate = self.predicate(id);
        Site { owner: predicate.name.clone(), span: span.clone(), component: Some(predicate.component) }
    }

    pub fn is_streaming(&self) -> bool {
        self.task.look_ahead == LookAhead::None
    }

    /// Ask this last, and only where the answer decides.
    pub fn may_open_domain(&self) -> bool {
        self.misses_open_domains.set(self.task.look_ahead != LookAhead::OpenDomains);
        !self.misses_open_domains.get()
    }
}

/// Rewriting recurses over formulas and calls, which may nest deeply.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(4 << 20, 16 << 20, work)
}
