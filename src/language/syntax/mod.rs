//! From text to statements. Nothing here knows what a name means, and nothing recurses.

mod declaration;
mod directive;
mod expression;
mod mistake;
mod outline;
mod precedence;
mod token;

use std::ops::Range;
use std::sync::Arc;

use pest::Parser;
use pest::iterators::Pairs;

pub(crate) use directive::{Directive, Reported, Signature};
pub(crate) use expression::{Amount, Bounds, Expr, Expression, Frame, Infix, Kind, Prefix, Step, Unit};
use grammar::{Grammar, Rule};
pub use outline::{Mention, Role, outline};
use precedence::Builder;

use crate::data::Tick;
use crate::diagnostic::{Diagnostic, Error, Result, Source, Span};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "grammar.pest"]
    pub(super) struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// After so many syntax errors, the text is probably not a program at all.
const MOST_ERRORS: usize = 20;

/// What `2024-01-08` is. That depends on whether the program has a `#tick`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dates {
    Read,
    Subtracted,
}

impl Dates {
    pub fn under(tick: Option<Tick>) -> Self {
        tick.map_or(Self::Subtracted, |_| Self::Read)
    }
}

/// A statement, and its span up to and including the dot.
pub(crate) enum Statement {
    Clause(Expression, Span),
    Goal(Expression, Span),
    Directive(Directive, Span),
}

/// Reads a program, and reports the first mistake of each faulty statement.
pub(crate) fn program(source: &Arc<Source>, dates: Dates) -> Result<Vec<Statement>> {
    let mut reader = Reader { source, range: 0..source.text.len(), dates };
    let (mut statements, mut errors) = (Vec::new(), Vec::new());
    while !reader.range.is_empty() && errors.len() < MOST_ERRORS {
        reader.range.start = match reader.statement() {
            Ok((statement, end)) => {
                statements.extend(statement);
                end
            }
            Err(Mistake { diagnostic, resume }) => {
                errors.push(diagnostic);
                resume
            }
        };
    }
    Error::unless_only_warnings(errors).map(|_| statements)
}

/// Reads a goal, a fact or a term, with or without `?-` and the final dot.
pub(crate) fn phrase(span: &Span, dates: Dates) -> Result<Expression> {
    let reader = Reader { source: &span.source, range: span.range.clone(), dates };
    match reader.parse(Rule::phrase) {
        Some(tokens) => Ok(reader.expression(tokens)?),
        None => Err(reader.faulty_expression(mistake::Setting::Alone).diagnostic.into()),
    }
}

/// A syntax error, and where the next statement probably starts.
struct Mistake {
    diagnostic: Diagnostic,
    resume: usize,
}

/// The part of a source that is still to be read.
struct Reader<'a> {
    source: &'a Arc<Source>,
    range: Range<usize>,
    dates: Dates,
}

impl<'a> Reader<'a> {
    fn text(&self) -> &'a str {
        &self.source.text[self.range.clone()]
    }

    fn starting_at(&self, start: usize) -> Self {
        Self { range: start..self.range.end, ..*self }
    }

    fn parse(&self, rule: Rule) -> Option<Pairs<'a, Rule>> {
        Grammar::parse(rule, self.text()).ok()
    }

    fn range_of(&self, pair: &Pair<'_>) -> Range<usize> {
        self.range.start + pair.as_span().start()..self.range.start + pair.as_span().end()
    }

    fn span_of(&self, pair: &Pair<'_>) -> Span {
        Span::new(self.source, self.range_of(pair))
    }

    /// The next statement, if there is one, and where it ends.
    fn statement(&self) -> Result<(Option<Statement>, usize), Mistake> {
        let Some(pair) = self.parse(Rule::statement).and_then(|mut pairs| pairs.next()) else {
            return Err(self.faulty_statement());
        };
        let span = self.span_of(&pair);
        let end = span.range.end;
        let statement = match pair.as_rule() {
            Rule::EOI => return Ok((None, end)),
            Rule::clause => {
                let tokens = pair.into_inner();
                let is_goal = tokens.peek().is_some_and(|token| token.as_rule() == Rule::goal_mark);
                let expression = self.expression(tokens);
                expression.map(|read| if is_goal { Statement::Goal(read, span) } else { Statement::Clause(read, span) })
            }
            _ => self.directive(pair).map(|directive| Statement::Directive(directive, span)),
        };
        // The dot that ended it may itself be the mistake, as in `p(data.csv).`
        statement.map(|read| (Some(read), end)).map_err(|diagnostic| self.skipping_from(end - 1, diagnostic))
    }

    fn expression(&self, tokens: Pairs<'_, Rule>) -> Result<Expression, Diagnostic> {
        let mut builder = Builder::new(self.source);
        let mut end = self.range.end..self.range.end;
        for token in tokens {
            match token.as_rule() {
                Rule::goal_mark | Rule::EOI => {}
                Rule::stop => end = self.range_of(&token),
                _ => self.push(&mut builder, &token)?,
            }
        }
        builder.finish(end)
    }

    fn skipping_from(&self, position: usize, diagnostic: Diagnostic) -> Mistake {
        let rest = self.starting_at(position);
        let resume = rest.parse(Rule::skipped).map_or(self.range.end, |skipped| position + skipped.as_str().len());
        Mistake { diagnostic, resume }
    }
}
