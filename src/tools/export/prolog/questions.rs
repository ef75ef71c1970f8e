//! Subqueries that a recursive rule asks about its own bindings, as in `path([Y | P]) <- path(P), …, not member(Y, P)`.
//!
//! In the normal form such a subquery reads a *demand*, which depends on the rule: a cycle through negation. Here each of
//! its relations takes the question as a given column instead, and the demand becomes a pattern on that column.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::compile::normal::RelationId;
use crate::data::Store;
use crate::diagnostic::{Result, Span};
use crate::graph::components;
use crate::language::{Term, Variable};
use crate::tools::export::Target;
use crate::tools::export::flat::{Atom, Content, Flat, Goal, Rule};
use crate::tools::export::flatten::columns_rule;
use crate::tools::export::kinds::Kinds;

/// What is known of each column of a relation but the instant, as terms over the parts of a question.
type Known = Vec<Option<Term>>;

struct Questions<'a> {
    flat: &'a Flat,
    store: &'a Store,
    /// For each relation that takes a question, the demands that it depends on. A demand depends on itself.
    demands: BTreeMap<RelationId, BTreeSet<RelationId>>,
    /// For each demand, each form of question with a row that it demands.
    rows: BTreeMap<RelationId, Vec<Vec<Term>>>,
}

pub(super) fn pass_questions(flat: &mut Flat, store: &Store) -> Result<()> {
    let mut questions = Questions { flat, store, demands: demands(flat), rows: BTreeMap::new() };
    let mut contents = Vec::new();
    for id in flat.used().into_iter().filter(|&id| !flat[id].rules().is_empty() && !is_demand(flat, id)) {
        let rules = flat[id].rules().iter().map(|rule| questions.rule(id, rule.clone()));
        contents.push((id, rules.collect::<Result<Vec<_>>>()?));
    }
    let Questions { demands, rows, .. } = questions;
    contents.extend(
        rows.into_iter().map(|(id, rows)| (id, rows.into_iter().map(|row| demand_rule(flat, id, row)).collect())),
    );
    contents.into_iter().for_each(|(id, rules)| flat[id].content = Content::Rules(rules));
    for &id in demands.keys() {
        let relation = &mut flat[id];
        // It may now be asked about more than was observed.
        let any = vec![Kinds::ANY; relation.width() + 1 - relation.given()];
        relation.kinds.splice(relation.given().., any);
        relation.asked = true;
    }
    update_loops(flat)
}

pub(super) fn refusal(place: &Span) -> crate::Error {
    let refusal = Target::Prolog.refusal("this negation or aggregate, which its own recursion asks about,", place);
    refusal.hint("give it a predicate of its own, whose variables are bound without the recursion").into()
}

fn is_demand(flat: &Flat, id: RelationId) -> bool {
    flat[id].atoms().any(|atom| atom.looping && flat[atom.relation].depth < flat[id].depth)
}

fn demands(flat: &Flat) -> BTreeMap<RelationId, BTreeSet<RelationId>> {
    let reads = |id| {
        let reads = if is_demand(flat, id) { Vec::new() } else { flat[id].reads() };
        reads.into_iter().filter(|&read| flat[read].depth == flat[id].depth).collect()
    };
    let below = |id| crate::graph::reachable(vec![id], reads).into_iter().filter(|&it| is_demand(flat, it)).collect();
    let deep = flat.used().into_iter().filter(|&id| flat[id].depth > 0);
    deep.map(|id| (id, below(id))).filter(|(_, demands): &(_, BTreeSet<_>)| !demands.is_empty()).collect()
}

impl Questions<'_> {
    fn rule(&mut self, id: RelationId, mut rule: Rule) -> Result<Rule> {
        let question = self.demands.contains_key(&id).then(|| Term::Variable(rule.fresh("Question")));
        let (flat, at) = (self.flat, self.flat[id].given());
        rule.head.splice(at..at, question.clone());
        for goal in &mut rule.body {
            let is_negated = matches!(goal, Goal::Not(_));
            for atom in goal.atoms_mut().into_iter().filter(|atom| flat[atom.relation].depth > 0) {
                let passed = match flat[atom.relation].depth.cmp(&flat[id].depth) {
                    _ if !self.demands.contains_key(&atom.relation) => continue,
                    std::cmp::Ordering::Greater => self.ask(atom, is_negated),
                    std::cmp::Ordering::Equal => question.clone(),
                    std::cmp::Ordering::Less => None,
                };
                atom.terms.insert(flat[atom.relation].given(), passed.ok_or_else(|| refusal(&rule.span))?);
            }
        }
        Ok(rule)
    }

    /// The question of an atom: its arguments, less the result of an aggregate.
    fn ask(&mut self, atom: &Atom, is_negated: bool) -> Option<Term> {
        let columns = &atom.terms[self.flat[atom.relation].given()..];
        let parts = &columns[..columns.len().checked_sub(usize::from(!is_negated))?];
        let name = self.store.text(&format!("asked{}", atom.relation.0));
        let question =
            |parts: Vec<Term>| if parts.is_empty() { Term::Constant(name) } else { Term::Compound(name, parts) };
        let variables: Vec<_> = (0..parts.len()).map(|at| Term::Variable(Variable(at))).collect();
        let known: Known = (0..columns.len()).map(|at| variables.get(at).cloned()).collect();
        for &demand in &self.demands[&atom.relation] {
            for row in self.demanded(atom.relation, &known, demand, &mut Vec::new())? {
                let (row, rows) =
                    ([vec![question(variables.clone())], row].concat(), self.rows.entry(demand).or_default());
                rows.extend((!rows.contains(&row)).then_some(row));
            }
        }
        Some(question(parts.to_vec()))
    }

    /// The rows of a demand that the rules for a partly known row read; `None` if the row does not tell.
    fn demanded(
        &self,
        id: RelationId,
        known: &Known,
        demand: RelationId,
        path: &mut Vec<RelationId>,
    ) -> Option<Vec<Vec<Term>>> {
        let (relation, given) = (&self.flat[id], self.flat[id].given());
        if id == demand || path.contains(&id) {
            return known.iter().cloned().collect::<Option<_>>().filter(|_| id == demand).map(|row| vec![row]);
        }
        if let Content::Aggregate { of, .. } = relation.content {
            let mut group = known[..known.len() - 1].to_vec();
            group.resize(self.flat[of].width() - given, None);
            return self.demanded(of, &group, demand, path);
        }
        let leads_there = |atom: &&Atom| self.demands.get(&atom.relation).is_some_and(|below| below.contains(&demand));
        let mut rows = Vec::new();
        path.push(id);
        let all_tell = relation.rules().iter().all(|rule| {
            let columns = rule.head[given..].iter().zip(known);
            let values: HashMap<_, _> = columns.filter_map(|(term, value)| Some((term, value.as_ref()?))).collect();
            let value = |term: &Term| {
                if let Term::Constant(_) = term { Some(term) } else { values.get(term).copied() }.cloned()
            };
            let mut atoms: Vec<_> = rule.body.iter().flat_map(Goal::atoms).filter(leads_there).collect();
            atoms.sort_by_key(|atom| atom.relation != demand);
            let found = atoms.iter().find_map(|atom| {
                let known = atom.terms[self.flat[atom.relation].given()..].iter().map(value).collect();
                self.demanded(atom.relation, &known, demand, path)
            });
            found.map(|found| rows.extend(found)).is_some() || atoms.is_empty()
        });
        path.pop();
        all_tell.then_some(rows)
    }
}

/// A question demands its row at every instant.
fn demand_rule(flat: &Flat, id: RelationId, row: Vec<Term>) -> Rule {
    let mut rule = Rule { head: row.clone(), ..columns_rule(row[0].variables().len(), &flat[id].span) };
    if let Some(range) = flat[id].instants() {
        let now = rule.fresh("T");
        rule.head.insert(0, Term::Variable(now));
        rule.body.push(Goal::Instant(now, range));
    }
    rule
}

/// Without the demands there are fewer loops, and none may be left that runs through a negation or an aggregate.
fn update_loops(flat: &mut Flat) -> Result<()> {
    for members in components(flat.used(), |id| flat[id].reads_in_loop()) {
        let is_member = |id| members.binary_search(&id).is_ok();
        for &id in &members {
            if matches!(flat[id].content, Content::Aggregate { of, .. } if is_member(of)) {
                return Err(refusal(&flat[id].span));
            }
            for Rule { body, span, .. } in flat[id].rules_mut() {
                body.iter_mut().flat_map(Goal::atoms_mut).for_each(|atom| atom.looping &= is_member(atom.relation));
                if body.iter().any(|goal| matches!(goal, Goal::Not(_)) && goal.atoms().iter().any(|atom| atom.looping))
                {
                    return Err(refusal(span));
                }
            }
        }
    }
    Ok(())
}
