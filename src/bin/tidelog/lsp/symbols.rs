//! Where a predicate or a variable is defined, and where it is used.

use std::rc::Rc;

use serde_json::Value;
use tidelog::unstable::{Mention, Role};

use super::document::{Document, canonical};
use super::workspace::{Open, Workspace};

fn all_mentions(files: &[Rc<Document>]) -> impl Iterator<Item = (&Document, &Mention)> {
    files.iter().flat_map(|file| file.mentions.iter().map(move |mention| (&**file, mention)))
}

/// The name and arity of the predicate that a word means. In a term, that is one of a pattern function.
pub fn predicate<'a>(files: &[Rc<Document>], role: &'a Role) -> Option<(&'a str, Option<usize>)> {
    match role {
        Role::Predicate { name, arity, .. } => Some((name, *arity)),
        Role::Term(name, arity) => {
            let head = Role::Predicate { name: name.clone(), arity: Some(arity + 1), is_defined: true };
            let makes_a_function = |file: &Document, mention: &Mention| {
                let statement = &file.text[mention.statement.clone()];
                mention.role == head
                    && (statement.starts_with("#function") || statement.contains("->") || statement.contains('→'))
            };
            all_mentions(files).any(|(file, it)| makes_a_function(file, it)).then_some((name, Some(arity + 1)))
        }
        _ => None,
    }
}

/// The words that mean the same as one of the first file, each with whether it defines that.
pub fn occurrences<'a>(files: &'a [Rc<Document>], word: &Mention) -> Vec<(&'a Document, &'a Mention, bool)> {
    if let Role::Variable(name) = &word.role {
        let is_same =
            |it: &&Mention| it.role == word.role && it.statement == word.statement && (name != "_" || *it == word);
        return files[0]
            .mentions
            .iter()
            .filter(is_same)
            .enumerate()
            .map(|(at, it)| (&*files[0], it, at == 0))
            .collect();
    }
    let Some((name, arity)) = predicate(files, &word.role) else { return Vec::new() };
    let is_same = |(_, mention): &(&Document, &Mention)| {
        matches!(&mention.role, Role::Predicate { name: own, .. } | Role::Term(own, _) if own == name)
            && predicate(files, &mention.role)
                .is_some_and(|(_, own)| own.zip(arity).is_none_or(|(own, arity)| own == arity))
    };
    let defines = |mention: &Mention| matches!(mention.role, Role::Predicate { is_defined: true, .. });
    all_mentions(files).filter(is_same).map(|(file, mention)| (file, mention, defines(mention))).collect()
}

pub fn definition(workspace: &Workspace, open: &Open, parameters: &Value) -> Option<Value> {
    let word = open.document.mention_at(&parameters["position"])?;
    if let Role::Include(name) = &word.role {
        return Some(
            vec![workspace.document(&canonical(&open.document.folder().join(name)))?.location(&(0..0))].into(),
        );
    }
    let among = |files: Vec<Rc<Document>>| {
        let definitions = occurrences(&files, word).into_iter().filter(|(.., defines)| *defines);
        Some(definitions.map(|(file, it, _)| file.location(&it.range)).collect::<Vec<_>>()).filter(|it| !it.is_empty())
    };
    among(workspace.with_included(&open.document)).or_else(|| among(workspace.related(&open.document))).map(Value::from)
}

pub fn references(workspace: &Workspace, open: &Open, parameters: &Value) -> Option<Value> {
    let (word, files) = (open.document.mention_at(&parameters["position"])?, workspace.related(&open.document));
    let with_definitions = parameters["context"]["includeDeclaration"] != false;
    let found = occurrences(&files, word).into_iter().filter(|(.., defines)| with_definitions || !defines);
    Some(found.map(|(file, mention, _)| file.location(&mention.range)).collect())
}
