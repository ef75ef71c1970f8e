//! Gives each relation that changes the instant as its first column, and says which relations are reported.

use std::collections::{BTreeSet, HashMap};

use super::Target;
use super::ahead::Bounded;
use super::clause::Clause;
use super::flat::{Atom, Content, Flat, Goal, Relation, Report, Rule};
use super::kinds::Kinds;
use crate::compile::lower::Lowered;
use crate::compile::normal;
use crate::compile::normal::{Definition, Literal, Program, RelationId};
use crate::compile::plan::clock::clock_range;
use crate::compile::plan::timing::{lags_within, strata};
use crate::data::{Instants, Interval, LAST_INSTANT, Store, Table, Tick, Word};
use crate::diagnostic::{Result, Span};
use crate::evaluate::Job;
use crate::graph::components;
use crate::language::{Builtin, Query, Term, Variable, core};

/// A fact that holds for longer than this is written once, with its first and last instant.
const SPELT_OUT: u64 = 8;

/// What is known of each relation's place in time.
pub(super) struct Timing<'a> {
    pub program: &'a Program,
    pub timed: Vec<bool>,
    /// The instants for which it is computed.
    pub ranges: Vec<Interval>,
    /// Relations with the same representative depend on each other within one step.
    pub loops: HashMap<RelationId, RelationId>,
}

pub(super) fn flatten(job: &Job, bounded: &Bounded, target: Target) -> Result<Flat> {
    let Bounded { lowered, needed, reach, .. } = bounded;
    let (program, store) = (&lowered.program, &*job.program.store);
    let ranges = needed.iter().map(|instants| instants.hull().unwrap_or(Interval { start: 0, end: 0 })).collect();
    let timing = Timing { program, timed: program.timed(), ranges, loops: loops(program) };
    if let Some(far) = program.ids().find(|id| timing.timed[id.0] && timing.ranges[id.0].end > LAST_INSTANT + 1) {
        return Err(target.refusal("looking past the last instant", &program.relation(far).span).into());
    }
    let notes = opening(job, *reach);
    let mut flat = Flat {
        relations: program.ids().map(|id| timing.relation(id, store)).collect(),
        reports: Vec::new(),
        unreported: Vec::new(),
        notes,
    };
    for id in program.ids() {
        let input = lowered.inputs.iter().find(|input| input.1 == id).and_then(|input| job.inputs.get(&input.0));
        match (&program.relation(id).definition, input) {
            (Definition::Facts(table), _) => add_facts(&mut flat, id, table, timing.ranges[id.0], store),
            (_, Some(table)) => add_facts(&mut flat, id, &lowered.fed(id, table), timing.ranges[id.0], store),
            _ => {}
        }
    }
    for (query, &answer) in job.queries.iter().zip(&lowered.answers) {
        let report = timing.report(&mut flat, job, query, answer);
        flat.reports.push(report);
    }
    let goals = job.queries.iter().zip(&flat.reports).filter(|(query, _)| query.predicate.is_none());
    for (position, (_, report)) in goals.enumerate() {
        flat.relations[report.relation.0].owner = format!("goal{}", position + 1);
    }
    job.program.predicates.iter().for_each(|predicate| name_predicate(&mut flat, lowered, predicate));
    Ok(flat)
}

fn opening(job: &Job, reach: Option<u64>) -> Vec<String> {
    let horizon = job.settings.horizon;
    let mut notes = vec![match job.program.tree {
        Some(_) => {
            format!("Exported by Tidelog. A predicate that changes has the moment first, down to depth {horizon}.")
        }
        None => format!("Exported by Tidelog. A predicate that changes has the instant first, from 0 to {horizon}."),
    }];
    if job.program.tree.is_some() {
        notes.push("The root is the moment 1, and branch I of moment M leads to 4 * M + I.".to_owned());
    }
    if let Some(tick) = job.calendar.tick.filter(|_| job.calendar.has_dates()) {
        let length = match (tick, tick.seconds()) {
            (Tick::Data, _) => "until the next time of the data".to_owned(),
            (_, Some(seconds)) => format!("{seconds} seconds"),
            _ => tick.to_string(),
        };
        notes.push(format!("Instant 0 is {}, and each lasts {length}.", job.calendar.spell(0)));
    }
    notes.extend(reach.map(|reach| {
        format!("Unbounded look-ahead stops after {reach} instants, which was checked to change no output.")
    }));
    notes.push("The rules are fitted to these facts. For others, export again.".to_owned());
    notes
}

fn loops(program: &Program) -> HashMap<RelationId, RelationId> {
    let mut loops = HashMap::new();
    for stratum in strata(program) {
        // A recursion through the future has no lags, and is one loop.
        let lags = lags_within(program, &stratum, |_| 0);
        let lag = |id| Some(i128::from(lags.as_ref()?[stratum.binary_search(&id).ok()?]));
        let same_step = |id: RelationId| {
            let definition = &program.relation(id).definition;
            let offset = i128::from(definition.offsets().latest.unwrap_or(0));
            definition.reads().into_iter().filter(move |&read| lag(read).map(|lag| lag + offset) == lag(id))
        };
        for members in components(stratum.iter().copied(), same_step) {
            loops.extend(members.iter().map(|&member| (member, members[0])));
        }
    }
    loops
}

impl Timing<'_> {
    fn relation(&self, id: RelationId, store: &Store) -> Relation {
        let (source, timed) = (self.program.relation(id), self.timed[id.0]);
        let content = match &source.definition {
            _ if self.ranges[id.0].is_empty() => Content::Rules(Vec::new()),
            Definition::Input { .. } | Definition::Facts(_) => Content::Rows(Vec::new()),
            Definition::Rules(rules) => {
                Content::Rules(rules.iter().filter_map(|rule| Clause::of_rule(self, store, id, rule)).collect())
            }
            Definition::Temporal(operator, of) => {
                Content::Rules(Clause::of_operator(self, id, *operator, *of).into_iter().collect())
            }
            Definition::Aggregate { reduction, of } => Content::Aggregate { reduction: *reduction, of: *of },
            Definition::Improving { of, .. } => {
                let (head, row) = (source.columns(), self.program.relation(*of).columns());
                let present = Literal::Builtin(
                    Builtin::NotEqual,
                    vec![head[source.arity - 1].clone(), Term::Constant(Word::MISSING)],
                );
                let rule = normal::Rule::unnamed(head, vec![Literal::Atom(*of, row), present], &source.span);
                Content::Rules(Clause::of_rule(self, store, id, &rule).into_iter().collect())
            }
            Definition::Until { .. }
            | Definition::Frame { .. }
            | Definition::Choice(_)
            | Definition::Latch { .. }
            | Definition::Ranged { .. } => {
                unreachable!("none is left in a stepped program")
            }
        };
        let range = if let Content::Aggregate { of, .. } = content { self.ranges[of.0] } else { self.ranges[id.0] };
        let kinds = timed.then(|| Kinds::instants(range)).into_iter().chain(vec![Kinds::default(); source.arity]);
        let (owner, span) = (source.owner.clone(), source.span.clone());
        Relation {
            owner,
            named: false,
            span,
            timed,
            asked: false,
            keeps_best: if let Definition::Improving { reduction, .. } = source.definition {
                Some(reduction)
            } else {
                None
            },
            depth: source.depth,
            kinds: kinds.collect(),
            content,
        }
    }

    /// The answer is mostly a copy of a predicate, which is then reported itself if it stops at the horizon.
    fn report(&self, flat: &mut Flat, job: &Job, query: &Query, answer: RelationId) -> Report {
        let range = job.reported_range(query);
        let timed = query.timed && job.program.tree.is_none();
        let fits = |id: &RelationId| {
            let relation = &flat[*id];
            let in_time = !timed || relation.instants() == Some(range);
            relation.timed == timed && in_time && !relation.named && relation.owner == flat[answer].owner
        };
        let relation = self.original(answer).into_iter().chain([answer]).find(fits).unwrap_or_else(|| {
            let instants = timed.then(|| Kinds::instants(range));
            let columns = flat[answer].kinds[usize::from(flat[answer].timed)..].iter().copied();
            let content = Content::Rules(vec![self.retimed(answer, timed.then_some(range), &flat[answer].span)]);
            flat.add(Relation {
                timed,
                kinds: instants.into_iter().chain(columns).collect(),
                content,
                ..flat[answer].clone()
            })
        });
        flat[relation].named = true;
        let during = match self.program.relations.get(relation.0).map(|source| &source.definition) {
            Some(Definition::Rules(rules)) => {
                let ranges: Instants = rules.iter().map(|rule| clock_range(rule, &job.program.store)).collect();
                ranges.hull().unwrap_or(range).intersect(range)
            }
            _ => range,
        };
        Report { relation, during, branches: query.timed && !timed }
    }

    /// The relation of which this one is a plain copy.
    fn original(&self, id: RelationId) -> Option<RelationId> {
        let Definition::Rules(rules) = &self.program.relation(id).definition else { return None };
        let [rule] = &rules[..] else { return None };
        let distinct = rule.head.iter().enumerate().all(|(at, term)| *term == Term::Variable(Variable(at)));
        if let [Literal::Atom(read, row)] = &rule.body[..] {
            (distinct && *row == rule.head).then_some(*read)
        } else {
            None
        }
    }

    /// A copy of the answer at the instants of a range, or as it is at instant 0.
    fn retimed(&self, answer: RelationId, range: Option<Interval>, span: &Span) -> Rule {
        let mut rule = columns_rule(self.program.relation(answer).arity, span);
        let (mut terms, mut instant) = (rule.head.clone(), Term::Constant(Word::small(0)));
        if let Some(range) = range {
            let now = rule.fresh("T");
            instant = Term::Variable(now);
            rule.head.insert(0, instant.clone());
            rule.body.push(Goal::Instant(now, range));
        }
        terms.splice(..0, self.timed[answer.0].then_some(instant));
        rule.body.push(Goal::Atom(Atom { relation: answer, terms, looping: false }));
        rule
    }
}

/// A rule with a variable for each column, and no body yet.
pub(super) fn columns_rule(arity: usize, span: &Span) -> Rule {
    Rule { head: Term::columns(arity), body: Vec::new(), variables: vec!["X".to_owned(); arity], span: span.clone() }
}

fn add_facts(flat: &mut Flat, id: RelationId, table: &Table, range: Interval, store: &Store) {
    let (mut points, mut spans) = (Vec::new(), Vec::new());
    let instant = |instant: u64| store.integer(instant as i64);
    for (row, during) in table.iter().map(|(row, during)| (row, during.intersect(range))).filter(|it| !it.1.is_empty())
    {
        match during.end - during.start {
            _ if !flat[id].timed => points.push(row.to_vec()),
            ..=SPELT_OUT => points.extend((during.start..during.end).map(|at| [&[instant(at)], row].concat())),
            _ => spans.push([&[instant(during.start), instant(during.end - 1)], row].concat()),
        }
    }
    let rows = |mut rows: Vec<Vec<Word>>| {
        rows.sort_unstable_by(|a, b| store.compare_rows(a, b));
        rows.dedup();
        Content::Rows(rows)
    };
    if spans.is_empty() {
        return flat[id].content = rows(points);
    }
    let like = flat[id].clone();
    let mut rule = columns_rule(like.width(), &like.span);
    "T".clone_into(&mut rule.variables[0]);
    let atom = |relation, terms| Goal::Atom(Atom { relation, terms, looping: false });
    let mut rules = Vec::new();
    if !points.is_empty() {
        let points = flat.add(Relation { content: rows(points), ..like.clone() });
        rules.push(Rule {
            body: vec![Goal::Instant(Variable(0), range), atom(points, rule.head.clone())],
            ..rule.clone()
        });
    }
    let kinds = [&like.kinds[..1], &like.kinds].concat();
    let spans = flat.add(Relation { timed: false, kinds, content: rows(spans), ..like });
    let ends = ["From", "To"].map(|name| Term::Variable(rule.fresh(name)));
    let within = Goal::Call(Builtin::Between, [&ends, &rule.head[..1]].concat());
    rule.body = vec![Goal::Instant(Variable(0), range), atom(spans, [&ends, &rule.head[1..]].concat()), within];
    rules.push(rule);
    flat[id].content = Content::Rules(rules);
}

/// Marks the relation that is the whole of a predicate, if it has one and is not reported under that name.
fn name_predicate(flat: &mut Flat, lowered: &Lowered, predicate: &core::Predicate) {
    let is_its = |id: &RelationId| {
        let relation = lowered.program.relation(*id);
        let same_place =
            relation.span.range == predicate.span.range && relation.span.source.name == predicate.span.source.name;
        relation.owner == predicate.name && relation.arity == predicate.arity && same_place
    };
    let own: BTreeSet<_> = lowered.program.ids().filter(is_its).filter(|id| !lowered.answers.contains(id)).collect();
    // Its rules come after its input and its facts, and before their helpers.
    let has_rules = |id: &&RelationId| matches!(lowered.program.relation(**id).definition, Definition::Rules(_));
    let whole = own.iter().find(has_rules).or(own.first().filter(|_| own.len() == 1));
    if let Some(&whole) = whole.filter(|_| !predicate.on_demand) {
        flat[whole].named = true;
    }
}
