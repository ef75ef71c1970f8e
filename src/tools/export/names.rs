//! Names for relations and variables: the user's own, unless the target has a use for them.

use std::collections::{HashMap, HashSet};
use std::ops::Index;

use super::flat::{Flat, Goal, Relation, Rule};
use crate::compile::normal::RelationId;
use crate::diagnostic::Span;
use crate::language::Term;

/// What a target allows.
pub(super) struct Rules {
    /// Whether a name is the target's own, at this arity.
    pub is_reserved: fn(&str, usize) -> bool,
    /// Whether one name may have several arities.
    pub overloads: bool,
}

pub(super) struct Names {
    rules: Rules,
    given: HashMap<RelationId, String>,
    taken: HashSet<(String, usize)>,
    helpers: HashMap<String, usize>,
}

impl Names {
    /// A predicate whose name is taken gets an underscore after it, and a helper gets its owner's name and a number.
    pub fn new(flat: &Flat, rules: Rules) -> Self {
        let mut names = Self { rules, given: HashMap::new(), taken: HashSet::new(), helpers: HashMap::new() };
        let mut ids: Vec<_> = flat.reports.iter().map(|report| report.relation).chain(flat.used()).collect();
        // Those that can keep their names go first.
        ids.sort_by_key(|&id| {
            (!flat[id].named, stem(&flat[id]) != flat[id].owner || !names.is_free(&flat[id].owner, flat[id].width()))
        });
        let mut predicates = HashSet::new();
        for id in ids {
            let relation = &flat[id];
            if !names.given.contains_key(&id) {
                let is_first = relation.named && predicates.insert((&relation.owner, relation.width(), relation.timed));
                let stem = if is_first { stem(relation) } else { names.numbered(stem(relation)) };
                let name = names.claim(stem, relation.width());
                names.given.insert(id, name);
            }
        }
        names
    }

    fn numbered(&mut self, stem: String) -> String {
        let count = self.helpers.entry(stem.clone()).or_default();
        *count += 1;
        format!("{stem}_{count}")
    }

    fn key(&self, name: &str, arity: usize) -> (String, usize) {
        (name.to_owned(), if self.rules.overloads { arity } else { 0 })
    }

    fn is_free(&self, name: &str, arity: usize) -> bool {
        !(self.rules.is_reserved)(name, arity) && !self.taken.contains(&self.key(name, arity))
    }

    /// A name like this one that nothing else has.
    pub fn claim(&mut self, mut name: String, arity: usize) -> String {
        while !self.is_free(&name, arity) {
            name.push('_');
        }
        self.taken.insert(self.key(&name, arity));
        name
    }
}

impl Index<RelationId> for Names {
    type Output = str;

    fn index(&self, id: RelationId) -> &str {
        &self.given[&id]
    }
}

/// Whether every target reads this as a name.
pub(super) fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
}

/// The owner's name in ASCII.
fn stem(relation: &Relation) -> String {
    let spell = |character: char| match character {
        _ if character.is_ascii_alphanumeric() => character.to_string(),
        _ if character.is_ascii() => "_".to_owned(),
        _ => format!("u{:04x}", u32::from(character)),
    };
    let stem: String = relation.owner.trim_start_matches("the ").chars().map(spell).collect();
    if is_identifier(&stem) { stem } else { format!("p_{stem}") }
}

/// Distinct names in ASCII, with `_` for a variable that stands once. A reserved name gets an underscore after it.
pub(super) fn variable_names(rule: &Rule, is_reserved: fn(&str) -> bool) -> Vec<String> {
    let (mut uses, mut order) = (vec![0; rule.variables.len()], Vec::new());
    for variable in rule.head.iter().flat_map(Term::variables).chain(rule.body.iter().flat_map(Goal::variables)) {
        order.extend((uses[variable.0] == 0).then_some(variable.0));
        uses[variable.0] += 1;
    }
    let (mut names, mut taken) = (vec!["_".to_owned(); uses.len()], HashSet::new());
    let in_atom =
        |at| rule.body.iter().any(|goal| matches!(goal, Goal::Atom(_)) && goal.variables().iter().any(|it| it.0 == at));
    for at in order.into_iter().filter(|&at| uses[at] > 1 || !in_atom(at)) {
        let written = rule.variables[at].trim_start_matches('_');
        let stem = if written.is_ascii() && written.starts_with(char::is_uppercase) { written } else { "V" };
        let mut candidates = (1..)
            .map(|number| if number == 1 { stem.to_owned() } else { format!("{stem}{number}") })
            .map(|name| if is_reserved(&name) { name + "_" } else { name });
        names[at] = candidates.find(|name| taken.insert(name.clone())).unwrap_or_default();
    }
    names
}

/// Adds a name that no variable has yet.
pub(super) fn fresh_variable(names: &mut Vec<String>) -> String {
    let name = (1..).map(|number| format!("R{number}")).find(|name| !names.contains(name)).unwrap_or_default();
    names.push(name.clone());
    name
}

/// Any text as part of a comment of one line. A backslash could join the next line to it.
pub(super) fn comment(text: &str) -> String {
    let words =
        text.split(|it: char| it.is_whitespace() || it.is_control() || it == '\\').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// What a relation stands for, for the comment above it.
pub(super) fn caption(relation: &Relation) -> String {
    const LONGEST: usize = 80;
    let Span { source, .. } = &relation.span;
    let file = std::path::Path::new(&source.name).file_name().unwrap_or_default().to_string_lossy();
    let text = comment(&relation.span.text().chars().take(4 * LONGEST).collect::<String>());
    let cut = text.char_indices().nth(LONGEST).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]));
    let (line, _) = relation.span.line_and_column();
    comment(&if relation.named {
        format!("{}, {file}:{line}", relation.owner)
    } else {
        format!("{file}:{line}: {cut}")
    })
}
