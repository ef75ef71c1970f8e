//! A program's normal form as a program again, with its directives and goals.

mod clauses;

use std::collections::{HashMap, HashSet};

use super::{GOAL, Lowering, Settings, finish, lower, with_stack};
use crate::compile::normal::{self, Definition, Literal, RelationId};
use crate::compile::plan::timing::lags;
use crate::data::time::Interval;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::core::{self, PredicateId, Printer, Query, Term};

/// The text of a program in normal clauses that has the same model, outputs and goals, for `check --normal-form`.
pub(crate) fn normal_form(source: &core::Program, settings: Settings) -> Result<String> {
    if source.tree.is_some() {
        let refusal =
            Diagnostic::fault("a program over branching time has no normal form that reads back as a program");
        return Err(refusal.hint("`check --plan` shows how it is evaluated").into());
    }
    // A program that runs forward should read back as one that does. Any other should keep what lets it repeat.
    let queries = [&source.outputs[..], &source.goals].concat();
    let forward = lower(source, &queries, Settings { streaming: true, ..settings });
    let streaming = forward.is_ok_and(|lowered| lags(&lowered.program).is_ok());
    let mut lowering = Lowering::new(source, Settings { streaming, ..settings })?;
    lowering.may_factor = false;
    let mut named = Vec::new();
    for id in (0..source.predicates.len()).map(PredicateId) {
        named.extend(lowering.predicate(id).stored.iter().map(|&stored| (stored, id)));
        if lowering.predicate(id).group.is_none() {
            named.push((lowering.whole(id), id));
        }
    }
    let goals = with_stack(|| source.goals.iter().map(|goal| lowering.query(goal, None)).collect::<Result<Vec<_>>>())?;
    with_stack(|| lowering.finish())?;

    let mut program = lowering.program;
    drop_circular_demands(&mut program, &lowering.demands);
    let new_ids =
        finish::prune(&mut program, named.iter().map(|named| named.0).chain(goals.clone()).collect(), &mut Vec::new());
    let named: HashMap<_, _> = named.into_iter().map(|(relation, id)| (new_ids[&relation], id)).collect();
    let page = Page { source, names: names(source, &program, &named), timed: timed_relations(&program) };

    let mut lines = page.directives();
    lines.extend(clauses::clauses(&program, source, &page.names, |id| named.contains_key(&id)));
    for id in (0..source.predicates.len()).map(PredicateId).filter(|&id| !source.predicate(id).rigid) {
        let own: Vec<_> = named.iter().filter(|named| *named.1 == id).map(|named| *named.0).collect();
        if !own.is_empty() && !own.iter().any(|relation| page.timed.contains(relation)) {
            lines.push(page.timed_for_ever(own[0], source.predicate(id).arity));
        }
    }
    lines.extend(source.goals.iter().zip(goals).flat_map(|(goal, relation)| page.goal(goal, new_ids[&relation])));
    Ok(lines.into_iter().map(|line| line + "\n").collect())
}

/// A demand on a cycle through negation would be refused. Without it the subquery is evaluated on demand, which comes
/// to the same.
fn drop_circular_demands(program: &mut normal::Program, demands: &[RelationId]) {
    let circular: HashSet<_> = demands.iter().copied().filter(|&demand| program.relation(demand).depth > 0).collect();
    for relation in &mut program.relations {
        let Definition::Rules(rules) = &mut relation.definition else { continue };
        for rule in rules {
            rule.body.retain(|literal| !matches!(literal, Literal::Atom(read, _) if circular.contains(read)));
        }
    }
}

/// A relation that is no predicate's is named after its owner, with a number that makes the name new.
fn names(source: &core::Program, program: &normal::Program, named: &HashMap<RelationId, PredicateId>) -> Vec<String> {
    let mut taken: HashSet<_> = source.predicates.iter().map(|predicate| predicate.name.clone()).collect();
    let mut counts: HashMap<&str, usize> = HashMap::new();
    let name = |id| {
        if let Some(&predicate) = named.get(&id) {
            return source.predicate(predicate).name.clone();
        }
        let owner = &program.relation(id).owner;
        let stem = if owner == GOAL { "goal" } else { owner };
        loop {
            let count = counts.entry(stem).and_modify(|count| *count += 1).or_insert(1);
            let name = format!("{stem}_{count}");
            if taken.insert(name.clone()) {
                return name;
            }
        }
    };
    program.ids().map(name).collect()
}

/// The relations that read back as timed predicates.
fn timed_relations(program: &normal::Program) -> HashSet<RelationId> {
    let is_timed = |id: &RelationId| match &program.relation(*id).definition {
        Definition::Input { timed } => *timed,
        Definition::Facts(table) => table.iter().any(|(_, instants)| instants != Interval::ALWAYS),
        Definition::Rules(rules) => rules.iter().flat_map(|rule| &rule.body).any(|it| matches!(it, Literal::Now(_))),
        Definition::Temporal(..) | Definition::Until { .. } => true,
        Definition::Aggregate { .. } | Definition::Choice(_) => false,
    };
    finish::readers_of(program, program.ids().filter(is_timed).collect(), RelationId(0)).into_iter().collect()
}

struct Page<'a> {
    source: &'a core::Program,
    names: Vec<String>,
    timed: HashSet<RelationId>,
}

impl Page<'_> {
    fn directives(&self) -> Vec<String> {
        let source = self.source;
        let text = |text: &str| source.store.spell(source.store.text(text));
        let mut lines: Vec<_> = source.tick.iter().map(|seconds| format!("#tick {seconds}s.")).collect();
        lines.extend(source.start.iter().map(|(start, _)| format!("#start {}.", text(start))));
        let declarations = source.predicates.iter().filter_map(|it| it.input.as_ref()?.declaration.as_ref());
        lines.extend(declarations.map(|declaration| declaration.span.text().to_owned()));
        for output in &source.outputs {
            let Some(predicate) = output.predicate.map(|id| source.predicate(id)) else { continue };
            let columns: Vec<_> = output.columns.iter().map(|(heading, _)| text(heading)).collect();
            let columns = if columns.is_empty() { "/0".to_owned() } else { format!("({})", columns.join(", ")) };
            lines.push(format!("#output {}{columns}.", text(&predicate.name)));
        }
        lines
    }

    /// A clause that adds nothing to a rigid relation, but keeps the time column that its source has.
    fn timed_for_ever(&self, relation: RelationId, arity: usize) -> String {
        let atom = self.atom(relation, &(1..=arity).map(|number| format!("X{number}")).collect::<Vec<_>>());
        format!("{atom} <- prev {atom}.")
    }

    fn goal(&self, goal: &Query, relation: RelationId) -> Vec<String> {
        let atom = self.atom(relation, &goal.columns.iter().map(|column| column.0.clone()).collect::<Vec<_>>());
        match (goal.timed, self.timed.contains(&relation)) {
            (true, false) => vec![self.timed_for_ever(relation, goal.columns.len()), format!("?- {atom}.")],
            (false, true) => vec![format!("?- first {atom}.")],
            _ => vec![format!("?- {atom}.")],
        }
    }

    fn atom(&self, relation: RelationId, variables: &[String]) -> String {
        
        Printer::new(self.source, variables).call(&self.names[relation.0], &Term::columns(variables.len()))
    }
}
