//! Hands cases to the product through its public interface, and reads its answers back.

use tidelog::{Database, Fact, Model, Options, Relation, When};

use crate::ast::*;
use crate::reference::{Expected, Facts, Moment, Timeline};
use crate::search::Fault;
use crate::value::{Value, applied};

fn value(value: &Value) -> tidelog::Value {
    match value {
        Value::Number(bits) => tidelog::Value::double(f64::from_bits(*bits)).unwrap(),
        Value::Missing => "".into(),
        Value::Text(text) => text.as_str().into(),
        Value::Compound("", items) => tidelog::Value::list(items.iter().map(self::value)),
        Value::Compound(name, parts) => tidelog::Value::compound(name, parts.iter().map(self::value)),
    }
}

pub fn fact(case: &Case, edit: &Edit) -> (Fact, When) {
    let when = match &edit.during {
        During::Always => When::Always,
        During::Instants(Window { from, to }) => When::During(*from as u64..=to.map_or(u64::MAX, |to| to as u64)),
        During::Path(path) => When::Path(path.iter().map(|&branch| branch as u32).collect()),
    };
    (Fact::new(&case.program.predicates[edit.predicate].name, edit.arguments.iter().map(value)), when)
}

/// The program in `source`, with the facts that the case loads.
pub fn load(case: &Case, source: &str) -> Result<Database, Fault> {
    let mut database = Database::new(&tidelog::Program::from_text(source)?)?;
    for (fact, when) in case.commits[0].iter().map(|edit| fact(case, edit)) {
        database.insert(&fact, when)?;
    }
    Ok(database)
}

/// On a line, no answer may be approximate. A tree is cut at the horizon, here as in the reference.
pub fn options(case: &Case, workers: usize) -> Options {
    let exact = !matches!(case.program.time, Time::Tree(_));
    Options::new().horizon(case.horizon as u64).workers(workers).exact(exact).lookahead(500)
}

/// Compares what the product says with what the reference expects.
pub struct Judge<'a> {
    pub case: &'a Case,
    pub expected: &'a Expected,
}

impl Judge<'_> {
    /// A fact at each of its moments.
    pub fn spread(&self, fact: &str, when: &When) -> Result<Facts, Fault> {
        let reported = Timeline::down_to(self.case.program.time, self.case.horizon);
        let moments: Option<Vec<Moment>> = match when {
            When::Always => Some(self.expected.moments.clone()),
            When::During(instants) => (*instants.end() <= self.case.horizon as u64)
                .then(|| instants.clone().map(|instant| instant as usize).collect()),
            When::Path(path) => reported.descend(0, path.iter().map(|&branch| branch as usize)).map(|at| vec![at]),
            _ => None,
        };
        let moments = moments.ok_or_else(|| Fault::Differs(format!("{fact} @ {when} lies past the horizon")))?;
        Ok(moments.into_iter().map(|moment| (moment, fact.to_owned())).collect())
    }

    /// Adds a relation's rows to `facts`, and checks that their intervals are maximal.
    fn read(
        &self,
        relation: &Relation,
        spell: impl Fn(&[tidelog::Value]) -> String,
        facts: &mut Facts,
    ) -> Result<(), Fault> {
        for (row, when) in relation.intervals() {
            let fact = spell(&row);
            let mut spread = self.spread(&fact, &when)?;
            let touches = |instant: u64| facts.contains(&(instant as usize, fact.clone()));
            let adjoins =
                matches!(&when, When::During(it) if touches(it.end() + 1) || touches(it.start().wrapping_sub(1)));
            if adjoins || !facts.is_disjoint(&spread) {
                return Err(Fault::Differs(format!("{fact} @ {when} repeats or adjoins another row")));
            }
            facts.append(&mut spread);
        }
        Ok(())
    }

    pub fn model(&self, what: &str, model: &Model) -> Result<(), Fault> {
        let mut facts = Facts::new();
        for relation in model.outputs() {
            self.read(relation, |row| applied(relation.name(), row), &mut facts)?;
        }
        self.compare(what, &facts, &self.expected.outputs)
    }

    pub fn goals(
        &self,
        what: &str,
        ask: impl Fn(&str) -> Result<tidelog::Answer, tidelog::Error>,
    ) -> Result<(), Fault> {
        for (goal, expected) in self.case.goals.iter().zip(&self.expected.answers) {
            let relation = ask(&self.case.program.formula(&goal.body))?.relation;
            let column = |variable: &Variable| relation.columns().iter().position(|name| *name == variable.to_string());
            let columns: Option<Vec<usize>> = goal.answers.iter().map(column).collect();
            let columns = columns.filter(|columns| columns.len() == relation.columns().len());
            let columns =
                columns.ok_or_else(|| Fault::Failed(format!("the goal has the columns {:?}", relation.columns())))?;
            let mut found = Facts::new();
            self.read(&relation, |row| applied("answer", columns.iter().map(|&at| &row[at])), &mut found)?;
            self.compare(&format!("{what}, the goal"), &found, expected)?;
        }
        Ok(())
    }

    pub fn compare(&self, what: &str, found: &Facts, expected: &Facts) -> Result<(), Fault> {
        let Some(first @ (moment, fact)) = found.symmetric_difference(expected).next() else { return Ok(()) };
        let moment = Timeline::down_to(self.case.program.time, 0).spell(*moment);
        let verdict = if found.contains(first) { "wrongly has" } else { "lacks" };
        Err(Fault::Differs(format!("{what} {verdict} {fact} @ {moment}")))
    }
}
