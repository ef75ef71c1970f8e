//! The tree of one clause, goal or term. Its nodes lie in one list, so that a tree of any depth can be built, folded
//! and dropped without recursion.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::data;
use crate::data::Number;
use crate::diagnostic::{Source, Span};
use crate::language::{Comparison, Function, PathOperator, Quantifier, Reduction};

#[derive(Debug)]
pub(crate) struct Expression {
    pub(super) source: Arc<Source>,
    /// Each node comes directly after its descendants.
    pub(super) nodes: Vec<Node>,
}

#[derive(Debug)]
pub(super) struct Node {
    pub kind: Kind,
    pub children: SmallVec<[usize; 2]>,
    /// The position of its earliest descendant, or its own.
    pub earliest: usize,
    pub range: Range<usize>,
    pub parenthesised: bool,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Variable(String),
    Number(Number),
    /// `2024-01-08`, as it is written.
    Date(String),
    /// `2h`, and whether it is negative.
    Duration(Box<Amount>, bool),
    /// Its children are the arguments.
    Name {
        text: String,
        quoted: bool,
    },
    /// Its children are the items, then the tail if there is one.
    List {
        has_tail: bool,
    },
    /// Its children are the tuple, then the body.
    Aggregate(Reduction),
    /// Its children are an aggregate and, after `over since`, a formula.
    Over(Box<Frame>),
    Cut,
    Prefix(Prefix),
    /// `F for n`.
    For(Amount),
    /// `,`, `;` and `&` have any number of children, the others two.
    Infix(Infix),
}

#[derive(Debug)]
pub(crate) enum Prefix {
    Not,
    First,
    Next(Amount),
    Prev(Amount),
    Once(Bounds),
    Historically(Bounds),
    Eventually(Bounds),
    Always(Bounds),
    Ever,
    Branch(Step),
    Path(Quantifier, PathOperator),
    Sign(Function),
}

#[derive(Debug)]
pub(crate) enum Infix {
    /// `H <- B`.
    Provided,
    /// `B => H`.
    Implies,
    Or,
    And,
    Parallel,
    Since(Bounds),
    After(Bounds),
    Until(Bounds),
    Unless,
    AtNext,
    /// `f(X) -> T`.
    Reduces,
    Is,
    Equal,
    NotEqual,
    Compare(Comparison),
    Arithmetic(Function),
}

/// What follows `over`.
#[derive(Debug)]
pub(crate) enum Frame {
    Now,
    Last(Amount),
    Next(Amount),
    Past,
    Rows(u64),
    This(data::Unit),
    Since,
    All,
}

/// The branch that a step down a tree takes.
#[derive(Debug)]
pub(crate) enum Step {
    Fixed(u32),
    Variable(String),
}

/// A stretch of time as it is written.
#[derive(Clone, Debug)]
pub(crate) struct Amount {
    pub count: u128,
    pub unit: Unit,
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Instants,
    Micros,
    Months,
}

/// A window as it is written; a bound that is absent is 0 or `inf`.
#[derive(Debug)]
pub(crate) struct Bounds {
    pub near: Option<Box<Amount>>,
    pub far: Option<Box<Amount>>,
}

impl Expression {
    pub fn root(&self) -> Expr<'_> {
        Expr { whole: self, position: self.nodes.len() - 1 }
    }
}

/// A node of an expression.
#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    whole: &'a Expression,
    position: usize,
}

impl<'a> Expr<'a> {
    fn node(self) -> &'a Node {
        &self.whole.nodes[self.position]
    }

    /// Tells the nodes of one expression apart. Those of [`Self::bottom_up`] have consecutive positions.
    pub fn position(self) -> usize {
        self.position
    }

    pub fn kind(self) -> &'a Kind {
        &self.node().kind
    }

    pub fn is_parenthesised(self) -> bool {
        self.node().parenthesised
    }

    pub fn span(self) -> Span {
        self.span_of(self.node().range.clone())
    }

    /// Another range of the same source.
    pub fn span_of(self, range: Range<usize>) -> Span {
        Span::new(&self.whole.source, range)
    }

    pub fn arity(self) -> usize {
        self.node().children.len()
    }

    pub fn child(self, index: usize) -> Self {
        Self { position: self.node().children[index], ..self }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node().children.iter().map(move |&position| Self { position, ..self })
    }

    /// This node and all below it, children first.
    pub fn bottom_up(self) -> impl Iterator<Item = Self> {
        (self.node().earliest..=self.position).map(move |position| Self { position, ..self })
    }

    /// The aggregate itself, if this is one with or without a frame.
    pub fn aggregate(self) -> Option<(Self, Reduction)> {
        match self.kind() {
            Kind::Aggregate(reduction) => Some((self, *reduction)),
            Kind::Over(_) => self.child(0).aggregate(),
            _ => None,
        }
    }

    /// Whether it is a number, text or arithmetic, and so never a compound term.
    pub fn is_plain_value(self) -> bool {
        match self.kind() {
            Kind::Name { text, .. } if self.arity() > 0 => {
                Function::called(text, self.arity()).is_some_and(|function| !function.entry().shares_its_name)
            }
            Kind::Name { .. } | Kind::Number(_) | Kind::Date(_) | Kind::Duration(..) => true,
            Kind::Prefix(Prefix::Sign(_)) | Kind::Infix(Infix::Arithmetic(_)) => true,
            _ => self.aggregate().is_some(),
        }
    }

    /// The name, if this is a name with or without arguments.
    pub fn name(self) -> Option<&'a str> {
        match self.kind() {
            Kind::Name { text, .. } => Some(text),
            _ => None,
        }
    }
}
