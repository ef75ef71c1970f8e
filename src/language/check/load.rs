//! Gathers the statements of a program and of the files that it includes.

use std::collections::HashSet;
use std::sync::Arc;
use std::vec::IntoIter;

use super::{Findings, Surroundings, limits};
use crate::data::Tick;
use crate::diagnostic::{Code, Diagnostic, Result, Source, Span};
use crate::language::syntax::{self, Dates, Directive, Expression, Kind, Prefix, Reported, Signature, Statement};
use crate::language::{ColumnType, Declaration, Dialect};
use jiff::tz::TimeZone;

/// A clause or goal, and the dialect in force where it stands.
pub(super) struct Written {
    pub expression: Expression,
    pub span: Span,
    pub dialect: Dialect,
}

#[derive(Default)]
pub(super) struct Loaded {
    pub clauses: Vec<Written>,
    pub goals: Vec<Written>,
    pub inputs: Vec<(Signature, Box<Declaration>)>,
    pub outputs: Vec<Reported>,
    pub functions: Vec<Signature>,
    pub tick: Option<Tick>,
    pub tick_span: Option<Span>,
    pub zone: Option<(TimeZone, Span)>,
    pub allowed: Vec<(Code, String)>,
    /// The dates that were read as subtractions, for want of a `#tick`.
    pub subtracted_dates: Vec<Span>,
    pub start: Option<(String, Span)>,
    pub tree: Option<Signature>,
    /// The one in force at the end of the main file.
    pub dialect: Dialect,
}

/// A file that is being read. It starts in the dialect of the file that includes it, and keeps any change to itself.
struct Open {
    statements: IntoIter<Statement>,
    dialect: Dialect,
}

impl Open {
    fn new(source: &Arc<Source>, dialect: Dialect, dates: Dates) -> Result<Self> {
        limits::check_size(source)?;
        Ok(Self { statements: syntax::program(source, dates)?.into_iter(), dialect })
    }
}

impl Loaded {
    /// The `#tick` may stand anywhere, so a program that has dates but turns out to have none is read a second time.
    pub fn read(source: &Arc<Source>, surroundings: &dyn Surroundings) -> Result<Self> {
        let loaded = Self::read_with(source, surroundings, Dates::Read)?;
        let written = loaded.clauses.iter().chain(&loaded.goals).filter(|_| loaded.tick.is_none());
        match written.flat_map(|written| dates_in(&written.expression)).collect::<Vec<_>>() {
            none if none.is_empty() => Ok(loaded),
            subtracted_dates => {
                Ok(Self { subtracted_dates, ..Self::read_with(source, surroundings, Dates::Subtracted)? })
            }
        }
    }

    /// Adds a goal from outside the program's files.
    pub fn add_goal(&mut self, goal: &Span) -> Result<()> {
        if self.tick.is_none() {
            self.subtracted_dates.extend(dates_in(&syntax::phrase(goal, Dates::Read)?));
        }
        let expression = syntax::phrase(goal, Dates::under(self.tick))?;
        self.goals.push(Written { expression, span: goal.clone(), dialect: self.dialect });
        Ok(())
    }

    /// Reads each file once, however often and by whichever file it is included.
    fn read_with(source: &Arc<Source>, surroundings: &dyn Surroundings, dates: Dates) -> Result<Self> {
        let (mut loaded, mut findings) = (Self::default(), Findings::default());
        let mut seen = HashSet::from([source.name.clone()]);
        let mut open = vec![Open::new(source, Dialect::default(), dates)?];
        while let Some(file) = open.last_mut() {
            let dialect = file.dialect;
            match file.statements.next() {
                None => {
                    loaded.dialect = dialect;
                    open.pop();
                }
                Some(Statement::Clause(expression, span)) => loaded.clauses.push(Written { expression, span, dialect }),
                Some(Statement::Goal(expression, span)) => loaded.goals.push(Written { expression, span, dialect }),
                Some(Statement::Directive(Directive::Dialect(chosen), _)) => file.dialect = chosen,
                Some(Statement::Directive(Directive::Include(name), span)) => {
                    let included = findings.note(surroundings.include(&name, &span));
                    let unseen = included.filter(|included| seen.insert(included.name.clone()));
                    open.extend(unseen.and_then(|included| findings.note(Open::new(&included, dialect, dates))));
                }
                Some(Statement::Directive(directive, span)) => _ = findings.note(loaded.record(directive, span)),
            }
        }
        let columns = loaded.inputs.iter().map(|(_, input)| (&input.columns[..], &input.span));
        let columns =
            columns.chain(loaded.outputs.iter().map(|it| (it.headings.as_deref().unwrap_or_default(), &it.span)));
        let of_times = columns.filter(|(columns, _)| columns.iter().any(|it| it.declared == Some(ColumnType::Time)));
        let start = loaded.start.iter().map(|(_, span)| ("`#start`", span));
        let dated = start.chain(loaded.zone.iter().map(|(_, span)| ("`#zone`", span)));
        for (what, span) in
            dated.chain(of_times.map(|(_, span)| ("a column of times", span))).filter(|_| loaded.tick.is_none())
        {
            let hint = "add one such as `#tick 1d.`; without it, times are whole numbers from 0";
            findings.add(
                Diagnostic::fault(format!("{what} needs a `#tick`"))
                    .at(span)
                    .hint(hint)
                    .add_directive(span, "#tick 1d."),
            );
        }
        findings.finish().map(|_| loaded)
    }

    fn record(&mut self, directive: Directive, span: Span) -> Result<(), Diagnostic> {
        let mut contradicts = false;
        match directive {
            Directive::Input(signature, declaration) => self.inputs.push((signature, declaration)),
            Directive::Output(reported) => self.outputs.extend(reported),
            Directive::Function(signatures) => self.functions.extend(signatures),
            Directive::Tick(tick) => {
                self.tick_span = Some(span.clone());
                contradicts = *self.tick.get_or_insert(tick) != tick;
            }
            Directive::Zone(zone) => contradicts = self.zone.get_or_insert((zone.clone(), span.clone())).0 != zone,
            Directive::Allow(codes) => {
                self.allowed.extend(codes.into_iter().map(|code| (code, span.source.name.clone())))
            }
            Directive::Start(date) => contradicts = self.start.get_or_insert((date.clone(), span.clone())).0 != date,
            Directive::Tree(signature) => {
                let name = signature.name.clone();
                contradicts = self.tree.get_or_insert(signature).name != name;
            }
            Directive::Dialect(_) | Directive::Include(_) => {}
        }
        if contradicts {
            let hint =
                "a program has one `#tick`, one `#zone`, one `#start` and one `#tree`, in all its files together";
            return Err(Diagnostic::fault("this directive contradicts an earlier one").at(&span).hint(hint));
        }
        Ok(())
    }

    /// Whether the program runs over a tree.
    pub fn is_branching(&self) -> bool {
        let mut nodes =
            self.clauses.iter().chain(&self.goals).flat_map(|written| written.expression.root().bottom_up());
        self.tree.is_some()
            || nodes.any(|node| matches!(node.kind(), Kind::Prefix(Prefix::Branch(_) | Prefix::Path(..))))
    }
}

fn dates_in(expression: &Expression) -> impl Iterator<Item = Span> {
    expression.root().bottom_up().filter(|node| matches!(node.kind(), Kind::Date(_))).map(|node| node.span())
}
