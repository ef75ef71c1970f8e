//! What a language server needs to know of a program.

use std::path::Path;

use crate::api::Program;
use crate::io::Folder;
pub use crate::language::{Mention, Role, outline};
use crate::language::{PredicateId, Printer, core};

/// What the checker has found out about a predicate.
#[derive(Clone, Debug)]
pub struct Description {
    /// Its name.
    pub name: String,
    /// A name for each argument, with its type if one is declared.
    pub columns: Vec<String>,
    /// It is the same at every instant.
    pub is_rigid: bool,
    /// It has facts from a file.
    pub is_input: bool,
    /// It is evaluated only for the calls that reach it.
    pub is_on_demand: bool,
}

/// Every predicate of the program.
pub fn descriptions(program: &Program) -> Vec<Description> {
    let (checked, folder) = (program.checked(), program.folder());
    let describe = |id| {
        let core::Predicate { name, arity, input, rigid, on_demand, .. } = checked.predicate(id);
        let of_file = || {
            let found =
                folder.as_ref().filter(|_| input.is_some())?.argument_names(name, *arity, checked.tree.is_some());
            found.filter(|names| names.len() == *arity)
        };
        let columns = declared(checked, id).or_else(of_file).unwrap_or_else(|| of_rules(checked, id));
        Description {
            name: name.clone(),
            columns,
            is_rigid: *rigid,
            is_input: input.is_some(),
            is_on_demand: *on_demand,
        }
    };
    checked.ids().map(describe).collect()
}

/// The columns that an `#input` or an `#output` names.
fn declared(program: &core::Program, id: PredicateId) -> Option<Vec<String>> {
    if let Some(declaration) = program.predicate(id).input.as_ref().and_then(|input| input.declaration.as_ref()) {
        let spell = |column: &core::Column| match column.declared {
            Some(declared) => format!("{}: {}", column.name, format!("{declared:?}").to_lowercase()),
            None => column.name.clone(),
        };
        return Some(declaration.columns.iter().map(spell).collect());
    }
    let output = program.outputs.iter().find(|output| output.predicate == Some(id))?;
    Some(output.columns.iter().map(|(name, _)| name.clone()).collect::<Vec<_>>())
        .filter(|names| names.iter().any(|name| !name.starts_with("arg")))
}

/// For each argument, the first variable that a head has there.
fn of_rules(program: &core::Program, id: PredicateId) -> Vec<String> {
    let name = |position: usize| {
        let rules = program.rules.iter().filter(|rule| rule.head.predicate == id);
        let mut named = rules.filter(|rule| matches!(rule.head.arguments[position], core::Term::Variable(_)));
        named.next().map(|rule| Printer::new(program, &rule.clause.variables).term(&rule.head.arguments[position]))
    };
    (0..program.predicate(id).arity).map(|position| name(position).unwrap_or(format!("arg{}", position + 1))).collect()
}

/// The columns of an input's file, each as an `#input` names it and with the type that `init` would guess. `file` is
/// what the option of that name says. There are none if the file cannot be read.
pub fn file_columns(facts: &Path, predicate: &str, file: Option<&str>) -> Vec<(String, &'static str)> {
    crate::io::input::columns_of_file(&Folder::new(facts), predicate, file)
}

/// The codes that `#allow` takes.
pub fn warning_codes() -> impl Iterator<Item = &'static str> {
    crate::diagnostic::Code::NAMES.into_iter().map(|(name, _)| name)
}
