//! The answers on an infinite tree whose moments fall into finitely many classes.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use super::automaton::Moments;
use super::job::{Inputs, Job, Settings};
use super::model::one_model;
use crate::compile::infinite::{Levels, Shape, Stage};
use crate::compile::{Compiled, Frames};
use crate::data::{Instant, Interval, Table, Word, path};
use crate::diagnostic::{Diagnostic, Result};
use crate::graph::components;
use crate::language::{Formula, FormulaKind, PredicateId, Query, Term, Variable};

/// A table for each query. One that has paths lists them down to the horizon.
pub(super) fn answers(job: &Job) -> Result<Vec<Table>> {
    let plain = job.compiled.without_frames(Frames::Relative);
    let levels = Levels::new(&plain.program, &plain.queries)?;
    let mut branches = named_branches(job, job.settings.horizon)?;
    loop {
        let mut tree = Tree::of_inputs(job, &levels, &branches);
        (0..levels.count()).try_for_each(|level| tree.add(job, &levels, level))?;
        // Every class has a moment within this depth, so whatever can name a branch has done so by then.
        let depth = distances([0], &tree.moments.children).into_iter().flatten().max().unwrap_or(0);
        let all = &named_branches(job, job.settings.horizon.max(depth + 1))? | &branches;
        if all == branches {
            return job
                .queries
                .iter()
                .zip(&levels.answers)
                .map(|(query, id)| tree.report(job, &levels, query, &tree.facts[&levels.twin(*id)]))
                .collect();
        }
        branches = all;
    }
}

/// The answers to `first next[I] true` in the tree that ends at a depth, and the branches in the job's queries.
fn named_branches(job: &Job, depth: Instant) -> Result<BTreeSet<u32>> {
    let span = &job.queries[0].body.span;
    let body = FormulaKind::Branch(vec![Term::Variable(Variable(0))], Formula::all(Vec::new(), span).into());
    let (columns, variables) = (vec![("I".to_owned(), Variable(0))], vec!["I".to_owned()]);
    let mut probe =
        job.asking(vec![Query { predicate: None, body: Formula::new(body, span), columns, variables, timed: false }]);
    probe.settings = Settings { horizon: depth.max(1), exact: false, ..probe.settings };
    let mut named: BTreeSet<_> =
        one_model(&probe)?.tables[0].iter().filter_map(|(row, _)| Term::Constant(row[0]).as_branch()).collect();
    job.queries.iter().for_each(|query| {
        query.body.visit(&mut |part| named.extend(part.branches().iter().filter_map(Term::as_branch)))
    });
    Ok(named)
}

/// For each node, the fewest steps from one of the starts.
fn distances(starts: impl IntoIterator<Item = usize>, next: &[Vec<usize>]) -> Vec<Option<u64>> {
    let (mut found, mut pending) =
        (vec![None; next.len()], VecDeque::from_iter(starts.into_iter().map(|start| (start, 0))));
    while let Some((node, distance)) = pending.pop_front() {
        if found[node].is_none() {
            found[node] = Some(distance);
            pending.extend(next[node].iter().map(|&other| (other, distance + 1)));
        }
    }
    found
}

fn word(number: usize) -> Word {
    Word::small(number as u32)
}

/// For each of so many classes, its rows in a table that has the class first.
fn by_class(table: &Table, classes: usize) -> Vec<Vec<&[Word]>> {
    let mut rows = vec![Vec::new(); classes];
    table.iter().for_each(|(row, _)| rows[row[0].as_narrow().unwrap_or(0) as usize].push(&row[1..]));
    rows
}

fn table_of<R: AsRef<[Word]>>(width: usize, rows: impl IntoIterator<Item = R>) -> Arc<Table> {
    let mut table = Table::new(width);
    rows.into_iter().for_each(|row| table.push(row.as_ref(), Interval::ALWAYS));
    Arc::new(table)
}

struct Tree {
    moments: Moments,
    /// What is known so far of the twins.
    facts: Inputs,
}

impl Tree {
    /// Each moment on a path of the input files is a class. All others differ only by the branch that leads to them.
    fn of_inputs(job: &Job, levels: &Levels, named: &BTreeSet<u32>) -> Self {
        let store = &job.program.store;
        let beyond: Vec<_> = (1..=named.len()).collect();
        let mut moments = Moments {
            branches: [0].into_iter().chain(named.iter().copied()).collect(),
            children: vec![beyond.clone(); 1 + named.len()],
        };
        let mut class_of = |moment: Word| {
            path::branches(store, moment).into_iter().fold(0, |above: usize, branch| {
                let position = named.range(..branch).count();
                if moments.children[above][position] <= named.len() {
                    moments.children[above][position] = moments.children.len();
                    moments.branches.push(branch);
                    moments.children.push(beyond.clone());
                }
                moments.children[above][position]
            })
        };
        let mut facts = Inputs::new();
        for (&id, table) in
            job.inputs.iter().filter(|(id, _)| job.program.predicate(**id).input.as_ref().is_some_and(|it| it.timed))
        {
            let rows = table.iter().map(|(row, _)| [&[word(class_of(row[0]))], &row[1..]].concat());
            facts.insert(levels.twin(id), table_of(table.width(), rows));
        }
        Self { moments, facts }
    }

    /// For each class, its children within `#tree`, once that is known.
    fn children_in_tree(&self, levels: &Levels) -> Vec<Vec<usize>> {
        let (children, none) = (&self.moments.children, Table::new(1));
        let inside =
            by_class(self.facts.get(&levels.twin(levels.in_tree)).map_or(&none, |facts| facts), children.len());
        children.iter().map(|all| all.iter().copied().filter(|&child| !inside[child].is_empty()).collect()).collect()
    }

    /// Evaluates a level.
    fn add(&mut self, job: &Job, levels: &Levels, level: usize) -> Result<()> {
        let inside = self.children_in_tree(levels);
        let width = inside.iter().map(Vec::len).max().unwrap_or(0);
        let Stage { program, is_upward, shape, twins, queries } = levels.stage(level, width)?;
        if queries.is_empty() {
            return Ok(());
        }
        let mut inputs = job.inputs.clone();
        inputs.retain(|&id, _| program.predicate(id).input.is_some());
        let known = levels
            .in_rounds
            .keys()
            .filter_map(|&id| Some((levels.earlier(id), self.facts.get(&levels.twin(id))?.clone())));
        inputs.extend(self.facts.clone().into_iter().chain(known).chain(self.describe(shape, &inside, width)));
        let settings = Settings { horizon: 0, ..job.settings.clone() };
        let stage = Job {
            compiled: Compiled::new(&Arc::new(program), queries),
            inputs,
            settings,
            calendar: job.calendar.clone(),
        };
        let tables = if is_upward {
            let classes = self.moments.children.len();
            let (old, tables) = stage.in_context(|context| self.moments.refine(context, &stage, shape.here))?.0;
            for table in self.facts.values_mut() {
                let rows = by_class(table, classes);
                let moved = old
                    .iter()
                    .enumerate()
                    .flat_map(|(new, &old)| rows[old].iter().map(move |row| [&[word(new)], *row].concat()));
                *table = table_of(table.width(), moved);
            }
            tables
        } else {
            self.in_rounds(stage, levels, &twins, &inside)?
        };
        self.facts.extend(twins.into_iter().zip(tables.into_iter().map(Arc::new)));
        Ok(())
    }

    /// Evaluates a level that looks down. A recursion through negation in it gets one more level of the tree right in each
    /// round, so the tree must end.
    fn in_rounds(
        &self,
        mut stage: Job,
        levels: &Levels,
        twins: &[PredicateId],
        inside: &[Vec<usize>],
    ) -> Result<Vec<Table>> {
        let position = |id: PredicateId| twins.iter().position(|&twin| twin == levels.twin(id));
        let recursive: Vec<_> =
            levels.in_rounds.iter().filter_map(|(&id, &may_leave)| Some((id, position(id)?, may_leave))).collect();
        let ends = || {
            components(0..inside.len(), |class| inside[class].clone())
                .iter()
                .all(|it| it.len() == 1 && !inside[it[0]].contains(&it[0]))
        };
        let rows = |table: &Table| BTreeSet::from_iter(table.iter().map(|(row, _)| row.to_vec()));
        for _ in 0..if recursive.is_empty() || ends() { 2 * inside.len() + 2 } else { 0 } {
            let (tables, mut has_changed) =
                (Vec::from_iter(one_model(&stage)?.tables.into_iter().map(Table::for_ever)), false);
            for &(id, position, _) in &recursive {
                let before = stage.inputs.insert(levels.earlier(id), tables[position].clone().into());
                has_changed |= before.is_none_or(|before| rows(&before) != rows(&tables[position]));
            }
            let within = || self.facts.get(&levels.twin(levels.in_tree)).map(|facts| rows(facts)).unwrap_or_default();
            let stays_within = |table: &Table| {
                BTreeSet::from_iter(table.iter().map(|(row, _)| row[..1].to_vec())).is_subset(&within())
            };
            match has_changed {
                false
                    if recursive
                        .iter()
                        .all(|&(_, position, may_leave)| !may_leave || stays_within(&tables[position])) =>
                {
                    return Ok(tables);
                }
                false => break,
                true => {}
            }
        }
        let predicate = levels.program.predicate(recursive[0].0);
        let refusal =
            Diagnostic::limit(format!("`{}` recurses through negation down a tree that does not end", predicate.name));
        Err(refusal
            .at(&predicate.span)
            .hint("say where it ends with `#tree p.`, and keep the recursion within it")
            .into())
    }

    fn describe(&self, shape: Shape, inside: &[Vec<usize>], width: usize) -> Inputs {
        let Moments { branches, children } = &self.moments;
        let branch = |class: usize| Word::small(branches[class]);
        let steps = children
            .iter()
            .enumerate()
            .flat_map(|(class, all)| all.iter().map(move |&child| [word(class), branch(child), word(child)]));
        let positions = |class: usize| {
            (0..width).zip(inside[class].iter().cycle()).map(move |(at, &child)| [class, at, child].map(word))
        };
        Inputs::from([
            (shape.class, table_of(1, (0..children.len()).map(|class| [word(class)]))),
            (shape.branch, table_of(2, (1..children.len()).map(|class| [word(class), branch(class)]))),
            (shape.step, table_of(3, steps)),
            (shape.child, table_of(3, (0..children.len()).flat_map(positions))),
        ])
    }

    /// Unfolds the graph down to the horizon, only where there is something to report.
    fn report(&self, job: &Job, levels: &Levels, query: &Query, answer: &Table) -> Result<Table> {
        let (Moments { branches, children }, store) = (&self.moments, &job.program.store);
        let (mut rows, mut table) =
            (by_class(answer, children.len()), Table::new(answer.width() - usize::from(!query.timed)));
        if !query.timed {
            rows[0].iter().for_each(|row| table.push(row, Interval::at(0)));
            return Ok(table);
        }
        let inside = by_class(&self.facts[&levels.twin(levels.in_tree)], children.len());
        rows.iter_mut().zip(inside).filter(|(_, inside)| inside.is_empty()).for_each(|(rows, _)| rows.clear());
        let mut parents = vec![Vec::new(); children.len()];
        children.iter().enumerate().for_each(|(class, all)| all.iter().for_each(|&child| parents[child].push(class)));
        let nearest = distances((0..rows.len()).filter(|&class| !rows[class].is_empty()), &parents);
        let (mut pending, most) = (vec![(0, path::ROOT, job.settings.horizon)], job.settings.limits.growth);
        while let Some((class, moment, room)) = pending.pop() {
            rows[class].iter().for_each(|row| table.push(&[&[moment], *row].concat(), Interval::at(0)));
            if table.len() > most {
                let refusal = Diagnostic::limit(format!("the answer has more than {most} rows down to the horizon"));
                return Err(refusal.at(&query.body.span).hint("lower --horizon, or raise --max-growth").into());
            }
            let fruitful =
                children[class].iter().filter(|&&child| nearest[child].is_some_and(|distance| distance < room));
            pending.extend(fruitful.map(|&child| (child, path::child(store, moment, branches[child]), room - 1)));
        }
        Ok(table)
    }
}
