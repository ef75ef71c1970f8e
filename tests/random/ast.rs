//! Random programs and their facts. This syntax tree shares nothing with the product's.

use crate::value::Value;

/// A program with everything that a test does to it.
#[derive(Clone, Debug)]
pub struct Case {
    pub program: Program,
    pub goals: Vec<Goal>,
    /// The first is the load, and only inserts.
    pub commits: Vec<Vec<Edit>>,
    pub horizon: usize,
    pub hazard: Option<Hazard>,
}

/// A literal that can go wrong on the one variable that the case's goal answers with.
#[derive(Clone, Debug)]
pub struct Hazard {
    pub literal: Formula,
    /// Holds for just those values on which the literal is no error.
    pub guard: Formula,
}

#[derive(Clone, Debug)]
pub struct Edit {
    pub insert: bool,
    pub predicate: usize,
    pub arguments: Vec<Value>,
    pub during: During,
}

#[derive(Clone, Debug)]
pub enum During {
    Always,
    Instants(Window),
    Path(Vec<usize>),
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub body: Formula,
    pub answers: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// A line, and no rule looks ahead.
    Past,
    /// A line, and rules look a bounded distance ahead.
    Bounded,
    /// A line, and rules look ahead without bound.
    Endless,
    /// A tree with this many branches at each moment.
    Tree(usize),
}

#[derive(Clone, Debug)]
pub struct Program {
    pub time: Time,
    pub predicates: Vec<Predicate>,
    /// A layer reads only itself, earlier layers and inputs.
    pub layers: Vec<Layer>,
    pub clauses: Vec<Clause>,
    /// An input without arguments. The tree lacks the moments where it holds, and all below them.
    pub cut: Option<usize>,
    /// An instant is a day, and instant 0 is Friday, 26 January 2024.
    pub dated: bool,
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub recursion: Recursion,
    /// Sets of predicates that are decided together, in the order in which they are within an instant.
    pub groups: Vec<Vec<usize>>,
}

/// How a layer may read itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recursion {
    /// Positively, without time.
    Rigid,
    /// Earlier instants in any way; at the instant asserted, earlier groups in any way and its own positively.
    Forward,
    /// Positively, at any instant.
    BothWays,
    /// At the instant asserted, through a `min` or `max`.
    Improving,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub columns: Vec<Kind>,
    pub role: Role,
    pub rigid: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Input,
    Output,
    /// An output that is written as a pattern function.
    Function,
    /// Callers give the first argument, which the clauses need not bind.
    OnDemand,
}

/// The values of a column or variable. Keeping to kinds keeps models finite and free of arithmetic errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A whole number below [`SMALL`].
    Small,
    /// One of a few numbers that doubles add exactly, or missing.
    Reading,
    /// Any number, or missing: an instant, or the result of an aggregate or of arithmetic.
    Wide,
    /// Text, or a term or list of small numbers.
    Shape,
    /// A part of one of a few short texts, perhaps the empty part.
    Word,
}

pub const SMALL: usize = 3;

#[derive(Clone, Debug)]
pub struct Clause {
    pub form: Form,
    pub head: Head,
    pub body: Formula,
    /// A small variable that callers give.
    pub given: Option<Variable>,
    /// Picks among the equivalent ways to write the clause.
    pub spelling: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// `H <- B.`
    Permanent,
    /// `first (H <- B).`
    Initial,
    /// `first H <- B.`
    FirstHead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub id: usize,
    /// Written with a leading underscore.
    pub local: bool,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// An occurrence that gives the variable its value, when the clause is read in the order of this tree.
    Binding(Variable),
    /// An occurrence whose value is known by then.
    Known(Variable),
    Any,
    Constant(Value),
    Compound(&'static str, Vec<Term>),
    Arithmetic(Operator, Vec<Term>),
    /// A function that is called by its name.
    Call(&'static str, Vec<Term>),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Modulo,
    Remainder,
    Minimum,
    Maximum,
    /// The only one with a single operand.
    Absolute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Is,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug)]
pub enum TextTest {
    Contains,
    StartsWith,
    Matches,
}

/// Inclusive, and without end if `to` is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub from: usize,
    pub to: Option<usize>,
}

impl Window {
    pub const ALL: Self = Self { from: 0, to: None };

    pub fn exactly(distance: usize) -> Self {
        Self { from: distance, to: Some(distance) }
    }

    pub fn contains(self, distance: usize) -> bool {
        self.from <= distance && self.to.is_none_or(|to| distance <= to)
    }
}

#[derive(Clone, Debug)]
pub struct Atom {
    pub predicate: usize,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Debug)]
pub enum Formula {
    True,
    Atom(Atom),
    /// `f(X) < T` or `prev f(X) < T`. The atom lacks its last argument.
    ValueOf {
        call: Atom,
        previous: bool,
        comparison: Comparison,
        other: Term,
    },
    Compare(Term, Comparison, Term),
    Between(Term, Term, Term),
    Text(TextTest, Term, Term),
    Concat(Term, Term, Term),
    Now(Term),
    Unary(Unary, Box<Formula>),
    Binary(Binary, Box<Formula>, Box<Formula>),
    /// `top` and `bottom` bind the tuple, and their result is `_`.
    Aggregate {
        result: Term,
        reduction: Reduction,
        tuple: Vec<Term>,
        body: Box<Formula>,
        over: Option<Frame>,
        /// The variables of its group that nothing but the aggregate binds.
        groups: Vec<Term>,
    },
}

#[derive(Clone, Debug)]
pub enum Frame {
    Now,
    Last(usize),
    Next(usize),
    Past,
    Rows(usize),
    /// A day, week or month.
    This(&'static str),
    Since(Box<Formula>),
    All,
}

#[derive(Clone, Debug)]
pub enum Unary {
    Not,
    First,
    Next(usize),
    Prev(usize),
    Once(Window),
    Historically(Window),
    For(usize),
    Eventually(Window),
    Always(Window),
    Ever,
    Branch(Term),
    Path(Quantifier, Along),
}

#[derive(Clone, Copy, Debug)]
pub enum Binary {
    /// The left side is evaluated first, even if it is written last.
    And {
        written_backwards: bool,
    },
    Or,
    Since(Window),
    After(Window),
    Until(Window),
    Unless,
    Implies,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Some,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Along {
    Next,
    Eventually,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    Count,
    Sum,
    Min,
    Max,
    Avg,
    Median,
    /// `quantile(0.25)`.
    Quartile,
    Stddev,
    Top(usize),
    Bottom(usize),
}

#[derive(Clone, Debug)]
pub enum Head {
    Atom(Atom),
    /// Both sides define predicates of one group.
    And(Box<Head>, Box<Head>),
    Next(usize, Box<Head>),
    Branch(Term, Box<Head>),
    Always(Window, Box<Head>),
    Conditional(Condition, Formula, Box<Head>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    If,
    Until,
    AtNext,
}
