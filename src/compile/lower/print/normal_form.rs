//! A program's normal form as a program again, with its directives and goals.

use std::collections::HashSet;

use super::clauses::{self, names};
use crate::compile::lower::lowered::LookAhead;
use crate::compile::lower::passes::lower;
use crate::compile::lower::state::{Lowering, Task, with_stack};
use crate::compile::normal::{self, Definition, Literal, RelationId};
use crate::compile::plan::timing::lags;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Printer, Query, Term, core};

/// The text of a program in normal clauses that has the same model, outputs and goals, for `check --normal-form`.
pub(crate) fn normal_form(source: &core::Program) -> Result<String> {
    if source.tree.is_some() {
        let refusal =
            Diagnostic::fault("a program over branching time has no normal form that reads back as a program");
        return Err(refusal.hint("`check --plan` shows how it is evaluated").into());
    }
    let mut framed = None;
    source.bodies().for_each(|body| {
        body.visit(&mut |part| {
            let is_special = part.aggregate().is_some_and(|it| it.over.is_some() || it.recursive);
            framed = framed.or(is_special.then_some(&part.span));
        })
    });
    if let Some(span) = framed {
        let refusal =
            Diagnostic::fault("normal clauses have no aggregate with `over`, and no recursive `min` or `max`");
        return Err(refusal.at(span).hint("`check --passes` shows what becomes of it").into());
    }
    // A program that runs forward should read back as one that does. Any other should keep what lets it repeat.
    let queries = [&source.outputs[..], &source.goals].concat();
    let forward = lower(source, &queries, 0, LookAhead::None).is_ok_and(|lowered| lags(&lowered.program).is_ok());
    let look_ahead = if forward { LookAhead::None } else { LookAhead::Unbounded };
    let mut lowering = Lowering::new(Task::new(source, &[], look_ahead));
    with_stack(|| define_all(&mut lowering))?;
    let (named, goals) = (clauses::named(&lowering), lowering.roots[..source.goals.len()].to_vec());
    let program = lowering.program;
    let page = Page { source, names: names(source, &program, &named), timed: program.timed() };

    let mut lines = page.directives();
    lines.extend(clauses::clauses(&program, source, &page.names, |id| named.contains_key(&id)));
    for id in source.ids().filter(|&id| !source.predicate(id).rigid) {
        let own: Vec<_> = named.iter().filter(|named| *named.1 == id).map(|named| *named.0).collect();
        if !own.is_empty() && !own.iter().any(|relation| page.timed[relation.0]) {
            lines.push(page.timed_for_ever(own[0], source.predicate(id).arity));
        }
    }
    lines.extend(source.goals.iter().zip(goals).flat_map(|(goal, relation)| page.goal(goal, relation)));
    Ok(lines.into_iter().map(|line| line + "\n").collect())
}

/// Lowers the goals, whose relations are the first roots, and every predicate that can be listed.
fn define_all(lowering: &mut Lowering) -> Result<()> {
    let source = lowering.task.program;
    lowering.may_factor = false;
    lowering.read_program()?;
    lowering.inline()?;
    let mut named = Vec::new();
    for id in source.ids() {
        named.extend(lowering.predicate(id).stored.clone());
        named.extend(lowering.predicate(id).group.is_none().then(|| lowering.whole(id)));
    }
    lowering.roots = source.goals.iter().map(|goal| lowering.query(goal, None)).collect::<Result<_>>()?;
    lowering.roots.extend(named);
    lowering.define_predicates()?;
    lowering.set_depths()?;
    drop_circular_demands(&mut lowering.program, &lowering.demands);
    lowering.prune()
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

struct Page<'a> {
    source: &'a core::Program,
    names: Vec<String>,
    timed: Vec<bool>,
}

impl Page<'_> {
    fn directives(&self) -> Vec<String> {
        let source = self.source;
        let text = |text: &str| source.store.spell(source.store.text(text));
        let mut lines: Vec<_> = source.tick.iter().map(|tick| format!("#tick {tick}.")).collect();
        lines.extend(source.zone.iter().filter_map(|zone| Some(format!("#zone \"{}\".", zone.iana_name()?))));
        lines.extend(source.start.iter().map(|(start, _)| format!("#start {}.", text(start))));
        let declarations = source.predicates.iter().filter_map(|it| it.input.as_ref()?.declaration.as_ref());
        lines.extend(declarations.map(|declaration| declaration.span.text().to_owned()));
        for output in &source.outputs {
            let Some(predicate) = output.predicate.map(|id| source.predicate(id)) else { continue };
            let columns: Vec<_> = output
                .columns
                .iter()
                .map(|(heading, variable)| text(heading) + if variable.0 < predicate.arity { "" } else { ": time" })
                .collect();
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
        match (goal.timed, self.timed[relation.0]) {
            (true, false) => vec![self.timed_for_ever(relation, goal.columns.len()), format!("?- {atom}.")],
            (false, true) => vec![format!("?- first {atom}.")],
            _ => vec![format!("?- {atom}.")],
        }
    }

    fn atom(&self, relation: RelationId, variables: &[String]) -> String {
        Printer::new(self.source, variables).call(&self.names[relation.0], &Term::columns(variables.len()))
    }
}
