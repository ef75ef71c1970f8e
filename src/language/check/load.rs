//! Gathers the statements of a program and of the files that it includes.

use std::collections::HashSet;
use std::sync::Arc;
use std::vec::IntoIter;

use super::{Findings, Surroundings, limits};
use crate::diagnostic::{Diagnostic, Result, Source, Span};
use crate::language::syntax::{self, Directive, Expression, Kind, Prefix, Reported, Signature, Statement};
use crate::language::{Declaration, Dialect};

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
    pub tick: Option<u64>,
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
    fn new(source: &Arc<Source>, dialect: Dialect) -> Result<Self> {
        limits::check_size(source)?;
        Ok(Self { statements: syntax::program(source)?.into_iter(), dialect })
    }
}

impl Loaded {
    /// Reads each file once, however often and by whichever file it is included.
    pub fn read(source: &Arc<Source>, surroundings: &dyn Surroundings) -> Result<Self> {
        let (mut loaded, mut findings) = (Self::default(), Findings::default());
        let mut seen = HashSet::from([source.name.clone()]);
        let mut open = vec![Open::new(source, Dialect::default())?];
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
                    open.extend(unseen.and_then(|included| findings.note(Open::new(&included, dialect))));
                }
                Some(Statement::Directive(directive, span)) => _ = findings.note(loaded.record(directive, span)),
            }
        }
        if let (Some((_, span)), None) = (&loaded.start, loaded.tick) {
            let hint = "add one such as `#tick 1d.`; without it, times are whole numbers from 0";
            findings.add(Diagnostic::fault("`#start` needs a `#tick`").at(span).hint(hint));
        }
        findings.finish().map(|_| loaded)
    }

    fn record(&mut self, directive: Directive, span: Span) -> Result<(), Diagnostic> {
        let mut contradicts = false;
        match directive {
            Directive::Input(signature, declaration) => self.inputs.push((signature, declaration)),
            Directive::Output(reported) => self.outputs.extend(reported),
            Directive::Function(signatures) => self.functions.extend(signatures),
            Directive::Tick(seconds) => contradicts = *self.tick.get_or_insert(seconds) != seconds,
            Directive::Start(date) => contradicts = self.start.get_or_insert((date.clone(), span.clone())).0 != date,
            Directive::Tree(signature) => {
                let name = signature.name.clone();
                contradicts = self.tree.get_or_insert(signature).name != name;
            }
            Directive::Dialect(_) | Directive::Include(_) => {}
        }
        if contradicts {
            let hint = "a program has one `#tick`, one `#start` and one `#tree`, in all its files together";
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
