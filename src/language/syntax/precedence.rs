//! Builds the tree of an expression from its tokens: the table of precedence, and the pairing of brackets.
//!
//! This is the shunting-yard algorithm. The grammar has already made sure that operands and operators alternate.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::expression::{Frame, Node};
use super::{Amount, Expression, Infix, Kind, Prefix};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::language::{Function, Reduction};

type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) enum Token {
    Operand(Kind),
    Prefix(Prefix),
    Infix(Infix),
    For(Amount),
    Over(Frame),
    Open(Bracket),
    Bar,
    Colon,
    Close,
}

pub(super) enum Bracket {
    Group,
    Call(Kind),
    /// `not(`: a negation in a formula, and a compound term elsewhere.
    Negation,
    List,
    Aggregate(Reduction),
}

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Provided,
    Implies,
    Or,
    And,
    Parallel,
    Temporal,
    For,
    Prefix,
    Comparison,
    Sum,
    Product,
    Sign,
    Frame,
}

fn level(infix: &Infix) -> Level {
    match infix {
        Infix::Provided => Level::Provided,
        Infix::Implies => Level::Implies,
        Infix::Or => Level::Or,
        Infix::And => Level::And,
        Infix::Parallel => Level::Parallel,
        Infix::Since(_) | Infix::After(_) | Infix::Until(_) | Infix::Unless | Infix::AtNext => Level::Temporal,
        Infix::Reduces | Infix::Is | Infix::Equal | Infix::NotEqual | Infix::Compare(_) => Level::Comparison,
        Infix::Arithmetic(Function::Add | Function::Subtract) => Level::Sum,
        Infix::Arithmetic(_) => Level::Product,
    }
}

/// An operator that waits for its last operand.
struct Waiting {
    kind: Kind,
    level: Level,
    operands: usize,
    range: Range<usize>,
}

/// A bracket that is not closed yet.
struct Open {
    bracket: Bracket,
    range: Range<usize>,
    /// How many operands and operators belong outside it.
    operands: usize,
    operators: usize,
    /// It has had its `|` or `:`.
    divided: bool,
}

impl Open {
    fn closer(&self) -> &'static str {
        match self.bracket {
            Bracket::List => "]",
            Bracket::Aggregate(_) => "}",
            _ => ")",
        }
    }

    fn takes_items(&self) -> bool {
        !self.divided && matches!(self.bracket, Bracket::Call(_) | Bracket::List)
    }
}

pub(super) struct Builder<'a> {
    source: &'a Arc<Source>,
    nodes: Vec<Node>,
    operands: Vec<usize>,
    operators: Vec<Waiting>,
    brackets: Vec<Open>,
}

impl<'a> Builder<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self { source, nodes: Vec::new(), operands: Vec::new(), operators: Vec::new(), brackets: Vec::new() }
    }

    pub fn push(&mut self, token: Token, range: Range<usize>) -> Result<()> {
        match token {
            Token::Operand(kind) => self.node(kind, 0, range),
            Token::Prefix(prefix) => self.prefix(prefix, range),
            Token::Infix(Infix::And) if self.brackets.last().is_some_and(Open::takes_items) => self.reduce(|_| true),
            Token::Infix(infix) => self.infix(infix, range)?,
            Token::For(amount) => {
                self.reduce(|waiting| waiting > Level::For);
                self.node(Kind::For(amount), 1, range);
            }
            Token::Over(frame) => self.frame(frame, range)?,
            Token::Open(bracket) => {
                let (operands, operators) = (self.operands.len(), self.operators.len());
                self.brackets.push(Open { bracket, range, operands, operators, divided: false });
            }
            Token::Bar => self.divide("]", range, "`|` stands before the tail of a list; \"or\" is written `;`")?,
            Token::Colon => {
                self.divide("}", range, "`:` stands in `count { X : F }`; \"if\" is written `<-` or `:-`")?
            }
            Token::Close => self.close(range)?,
        }
        Ok(())
    }

    /// `end` is the dot, or the end of the text.
    pub fn finish(mut self, end: Range<usize>) -> Result<Expression> {
        if let Some(unclosed) = self.unclosed(end) {
            return Err(unclosed);
        }
        self.reduce(|_| true);
        self.nodes.shrink_to_fit();
        Ok(Expression { source: Arc::clone(self.source), nodes: self.nodes })
    }

    /// The complaint that the innermost bracket is still open at `place`, if one is.
    pub fn unclosed(&self, place: Range<usize>) -> Option<Diagnostic> {
        let open = self.brackets.last()?;
        let within_word = self.source.text[place.end..].starts_with(char::is_alphanumeric);
        let place = self.span(place);
        let unclosed = Diagnostic::fault(format!("syntax error: a `{}` is missing", open.closer()))
            .label(&place, "expected before this")
            .label(&self.span(open.range.clone()), "to close this");
        Some(match place.text() {
            "." if within_word => {
                unclosed.hint("text with a dot needs quotes, and a fraction needs a digit first: 0.5")
            }
            _ => unclosed,
        })
    }

    /// What would close the innermost bracket.
    pub fn closer(&self) -> Option<&'static str> {
        self.brackets.last().map(Open::closer)
    }

    /// The list that was just read, if it directly follows an operator of time: a window that went wrong.
    pub fn faulty_window(&self) -> Option<Span> {
        let list = self.nodes.last().filter(|node| matches!(node.kind, Kind::List { .. }))?;
        let follows = self.waiting().is_some_and(|waiting| matches!(waiting.level, Level::Prefix | Level::Temporal));
        follows.then(|| self.span(list.range.clone()))
    }

    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.source, range)
    }

    /// The last operator within the innermost bracket.
    fn waiting(&self) -> Option<&Waiting> {
        self.operators[self.brackets.last().map_or(0, |open| open.operators)..].last()
    }

    /// Makes a node of the last `count` operands.
    fn node(&mut self, kind: Kind, count: usize, mut range: Range<usize>) {
        let children: SmallVec<[usize; 2]> = self.operands.drain(self.operands.len() - count..).collect();
        let mut earliest = self.nodes.len();
        if let (Some(&first), Some(&last)) = (children.first(), children.last()) {
            earliest = self.nodes[first].earliest;
            range = range.start.min(self.nodes[first].range.start)..range.end.max(self.nodes[last].range.end);
        }
        self.operands.push(self.nodes.len());
        self.nodes.push(Node { kind, children, earliest, range, parenthesised: false });
    }

    fn reduce(&mut self, applies: impl Fn(Level) -> bool) {
        while self.waiting().is_some_and(|waiting| applies(waiting.level))
            && let Some(Waiting { kind, operands, range, .. }) = self.operators.pop()
        {
            self.node(kind, operands, range);
        }
    }

    /// A frame belongs to the aggregate directly before it.
    fn frame(&mut self, frame: Frame, range: Range<usize>) -> Result<()> {
        if !self.nodes.last().is_some_and(|last| matches!(last.kind, Kind::Aggregate(_))) {
            let misplaced =
                Diagnostic::fault("syntax error: `over` must follow the `}` of an aggregate").at(&self.span(range));
            return Err(misplaced.hint("write `S = sum { V : p(V) } over last 10`"));
        }
        match frame {
            Frame::Since => {
                self.operators.push(Waiting { kind: Kind::Over(frame.into()), level: Level::Frame, operands: 2, range })
            }
            _ => self.node(Kind::Over(frame.into()), 1, range),
        }
        Ok(())
    }

    /// Makes the parts of `a, b, c` the operands of the innermost bracket, whose first has this position.
    fn list_items(&mut self, first: usize) {
        let is_sequence = |node: &mut Node| matches!(node.kind, Kind::Infix(Infix::And)) && !node.parenthesised;
        if let Some(sequence) = self.nodes.pop_if(is_sequence) {
            self.operands.splice(first.., sequence.children);
        }
    }

    fn prefix(&mut self, prefix: Prefix, range: Range<usize>) {
        // In the middle of a term, `prev` can only mean the earlier value of a pattern function.
        let in_term = self.waiting().is_some_and(|waiting| waiting.level >= Level::Comparison);
        let level = match prefix {
            Prefix::Sign(_) => Level::Sign,
            Prefix::Prev(_) if in_term => Level::Sign,
            _ => Level::Prefix,
        };
        self.operators.push(Waiting { kind: Kind::Prefix(prefix), level, operands: 1, range });
    }

    fn infix(&mut self, infix: Infix, range: Range<usize>) -> Result<()> {
        let level = level(&infix);
        self.reduce(|waiting| waiting > level || (waiting == level && level >= Level::Sum));
        match self.waiting().filter(|waiting| waiting.level == level && level != Level::Implies) {
            None => self.operators.push(Waiting { kind: Kind::Infix(infix), level, operands: 2, range }),
            Some(_) if matches!(level, Level::Or | Level::And | Level::Parallel) => {
                self.operators.last_mut().expect("an operator waits").operands += 1;
            }
            Some(earlier) => return Err(self.chain(earlier, range)),
        }
        Ok(())
    }

    fn chain(&self, earlier: &Waiting, range: Range<usize>) -> Diagnostic {
        let before_digit = self.source.text[range.end..].starts_with(|next: char| next.is_ascii_digit());
        let (first, second) = (self.span(earlier.range.clone()), self.span(range));
        let hint = match earlier.level {
            Level::Provided if before_digit => "to compare with a negative number, leave a space: `X < -1`",
            Level::Provided => "a clause has one head and one body; is there a comma where a dot should end the first?",
            Level::Comparison => "compare two things at a time: `A < B, B < C`",
            _ => "add parentheses to say which is meant first",
        };
        let message = format!("syntax error: `{}` cannot follow `{}`", second.text(), first.text());
        Diagnostic::fault(message).at(&second).label(&first, "the earlier one").hint(hint)
    }

    fn divide(&mut self, closer: &str, range: Range<usize>, hint: &str) -> Result<()> {
        self.reduce(|_| true);
        if let Some(open) = self.brackets.last_mut().filter(|open| open.closer() == closer && !open.divided) {
            open.divided = true;
            if let (Bracket::Aggregate(_), first) = (&open.bracket, open.operands) {
                self.list_items(first);
            }
            return Ok(());
        }
        let span = self.span(range);
        Err(Diagnostic::fault(format!("syntax error: unexpected `{}`", span.text())).at(&span).hint(hint))
    }

    fn close(&mut self, range: Range<usize>) -> Result<()> {
        self.reduce(|_| true);
        let closer = &self.source.text[range.clone()];
        let Some(open) = self.brackets.pop_if(|open| open.closer() == closer) else {
            let stray = || Diagnostic::fault(format!("syntax error: this `{closer}` closes nothing"));
            return Err(self.unclosed(range.clone()).unwrap_or_else(|| stray().at(&self.span(range))));
        };
        let (count, whole) = (self.operands.len() - open.operands, open.range.start..range.end);
        match open.bracket {
            Bracket::Group => {
                let inner = self.nodes.last_mut().expect("a bracket holds an operand");
                (inner.parenthesised, inner.range) = (true, whole);
            }
            Bracket::Call(name) => self.node(name, count, whole),
            Bracket::Negation => {
                self.list_items(open.operands);
                let name = Kind::Name { text: "not".to_owned(), quoted: false };
                self.node(name, self.operands.len() - open.operands, whole);
            }
            Bracket::List => self.node(Kind::List { has_tail: open.divided }, count, whole),
            Bracket::Aggregate(reduction) => self.node(Kind::Aggregate(reduction), count, whole),
        }
        Ok(())
    }
}
