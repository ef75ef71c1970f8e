//! Predicates, clauses, queries and directives.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::rule::Clause;
use super::{Atom, ColumnType, Declaration, Formula, FormulaKind, Rule, Term, Variable};
use crate::data::{Calendar, Store, Tick, Word, dates};
use crate::diagnostic::{Code, Diagnostic, Result, Span};
use crate::graph::reachable;
use jiff::tz::TimeZone;

/// A position in [`Program::predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PredicateId(pub usize);

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    /// Holds the program's constants, and later the facts and all that is derived.
    pub store: Arc<Store>,
    pub predicates: Vec<Predicate>,
    pub functions: Functions,
    pub rules: Vec<Rule>,
    /// One query for each reported predicate.
    pub outputs: Vec<Query>,
    /// The goals written in the program.
    pub goals: Vec<Query>,
    pub tick: Option<Tick>,
    /// Where `#tick` stands.
    pub tick_span: Option<Span>,
    pub zone: Option<TimeZone>,
    /// If a rule or query reads the calendar: the name by which it does.
    pub calendar_name: Option<Word>,
    /// `#start`, as written.
    pub start: Option<(String, Span)>,
    pub dialect: Dialect,
    /// Present if time branches.
    pub tree: Option<Tree>,
    /// Under `--choose`, the predicates on a negative cycle within one instant.
    pub choices: Vec<PredicateId>,
    pub warnings: Vec<Diagnostic>,
    /// What `#allow` silences, with the name of the file that it stands in.
    pub allowed: Vec<(Code, String)>,
}

impl Program {
    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.0]
    }

    pub fn ids(&self) -> impl Iterator<Item = PredicateId> + Clone + use<> {
        (0..self.predicates.len()).map(PredicateId)
    }

    /// What `#tick`, `#zone` and `#start` say.
    pub fn calendar(&self) -> Result<Calendar> {
        let calendar = Calendar { tick: self.tick, zone: self.zone.clone(), ..Calendar::default() };
        let Some((text, span)) = &self.start else { return Ok(calendar) };
        let (start, _) = calendar.resolve(dates::parse_alone(text).map_err(|unreadable| unreadable.fault().at(span))?);
        // Instants of whole seconds begin with one.
        let fraction = self.tick.and_then(Tick::seconds).map_or(0, |_| start.rem_euclid(dates::SECOND));
        Ok(Calendar { start: Some(start - fraction), ..calendar })
    }

    /// Leaves out the warnings that `#allow` silences. One that lies in the data is silenced from any file.
    pub fn drop_allowed(&self, warnings: &mut Vec<Diagnostic>) {
        warnings.retain(|warning| {
            let file = warning.labels.first().map(|(span, _)| &span.source.name);
            let own = file.filter(|file| self.rules.iter().any(|rule| rule.clause.span.source.name == **file));
            !self.allowed.iter().any(|(code, place)| Some(*code) == warning.code && own.is_none_or(|own| own == place))
        });
    }

    /// Whether the atom has the number of a row for its last argument.
    pub fn reads_rows(&self, atom: &Atom) -> bool {
        atom.arguments.len() > self.predicate(atom.predicate).arity
    }

    /// The body of each rule, goal and output.
    pub fn bodies(&self) -> impl Iterator<Item = &Formula> {
        self.rules.iter().map(|rule| &rule.body).chain(self.goals.iter().chain(&self.outputs).map(|query| &query.body))
    }

    /// The body of each rule, and of these queries in place of the program's own.
    pub fn bodies_with<'a>(&'a self, queries: &'a [Query]) -> impl Iterator<Item = &'a Formula> + Clone {
        self.rules.iter().map(|rule| &rule.body).chain(queries.iter().map(|query| &query.body))
    }

    /// The predicates that the queries depend on.
    pub fn needed(&self, queries: &[Query]) -> BTreeSet<PredicateId> {
        let read = |body: &Formula| body.atoms().iter().map(|atom| atom.predicate).collect::<Vec<_>>();
        let mut reads = vec![Vec::new(); self.predicates.len()];
        self.rules.iter().for_each(|rule| reads[rule.head.predicate.0].extend(read(&rule.body)));
        // Any choice may rule out a model.
        reachable(
            queries.iter().flat_map(|query| read(&query.body)).chain(self.choices.iter().copied()).collect(),
            |id| reads[id.0].clone(),
        )
    }

    /// Changes the rules of the clauses that have a formula which `is_concerned` accepts. `change` may add variables.
    pub fn rewrite_rules(
        &mut self,
        is_concerned: impl Fn(&Formula) -> bool,
        mut change: impl FnMut(&mut Rule, &mut Vec<String>),
    ) {
        for rules in self.rules.chunk_by_mut(|one, next| Arc::ptr_eq(&one.clause, &next.clause)) {
            if rules.iter().any(|rule| rule.body.any(&is_concerned)) {
                let (mut variables, span) = (rules[0].clause.variables.clone(), rules[0].clause.span.clone());
                rules.iter_mut().for_each(|rule| change(rule, &mut variables));
                let clause = Arc::new(Clause { variables, span });
                rules.iter_mut().for_each(|rule| rule.clause = Arc::clone(&clause));
            }
        }
    }

    /// The rules of each written clause.
    pub fn clauses(&self) -> impl Iterator<Item = &[Rule]> {
        self.rules.chunk_by(|one, next| Arc::ptr_eq(&one.clause, &next.clause))
    }

    /// The query for all the facts of a predicate, with the columns `arg1`, `arg2` and so on.
    pub fn query_for(&self, id: PredicateId, span: &Span) -> Query {
        let Predicate { arity, rigid, .. } = *self.predicate(id);
        let numbered = |stem: &'static str| (1..=arity).map(move |number| format!("{stem}{number}"));
        Query {
            predicate: Some(id),
            body: Formula::new(FormulaKind::Atom(Atom { predicate: id, arguments: Term::columns(arity) }), span),
            columns: numbered("arg").zip((0..).map(Variable)).collect(),
            variables: numbered("X").collect(),
            timed: !rigid,
        }
    }
}

/// What the program uses names with arguments for, where they are no predicates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Functions {
    /// The arities of each pattern function. No clause has one any longer, but a later goal may.
    arities: HashMap<String, Vec<usize>>,
    /// The names and arities of the compound terms that it builds or matches.
    pub terms: HashSet<(String, usize)>,
}

impl Functions {
    pub fn insert(&mut self, name: &str, arity: usize) {
        if !self.arities(name).contains(&arity) {
            self.arities.entry(name.to_owned()).or_default().push(arity);
        }
    }

    pub fn arities(&self, name: &str) -> &[usize] {
        self.arities.get(name).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Tidelog,
    Templog,
}

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    /// `#tree p.`
    pub moments: Option<PredicateId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    pub arity: usize,
    /// Its first mention.
    pub span: Span,
    /// Present if facts come from outside the program.
    pub input: Option<Input>,
    /// It depends on no temporal operator, no clock and no timed input.
    pub rigid: bool,
    /// Its clauses are safe only when some arguments are given.
    pub on_demand: bool,
}

impl Predicate {
    /// Whether it is meant by a name such as `p` or `p/2`.
    pub fn is_called(&self, name: &str) -> bool {
        name == self.name || name == format!("{}/{}", self.name, self.arity)
    }

    pub fn is_bag(&self) -> bool {
        self.input.as_ref().is_some_and(|input| input.is_bag)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub timed: bool,
    /// Absent if the predicate is read from the file of its name, by its arity.
    pub declaration: Option<Declaration>,
    /// An aggregate counts its rows, so an edit adds or takes away one row, also if an equal one is there.
    pub is_bag: bool,
}

impl Input {
    pub fn new(timed: bool, declaration: Option<Declaration>) -> Self {
        Self { timed, declaration, is_bag: false }
    }

    /// The positions of the arguments that are declared to have a type.
    pub fn columns_of(&self, wanted: ColumnType) -> impl Iterator<Item = usize> {
        let columns = self.declaration.iter().flat_map(|declaration| declaration.columns.iter().enumerate());
        columns.filter(move |(_, column)| column.declared == Some(wanted)).map(|(position, _)| position)
    }
}

/// Something to report: an output predicate or a goal.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// The predicate, if this is an output.
    pub predicate: Option<PredicateId>,
    pub body: Formula,
    /// The heading of each column, and the variable that fills it.
    pub columns: Vec<(String, Variable)>,
    /// The name of each [`Variable`].
    pub variables: Vec<String>,
    /// Whether the answer has a time or path column. If not, it is the answer at instant 0 or at the root.
    pub timed: bool,
}
