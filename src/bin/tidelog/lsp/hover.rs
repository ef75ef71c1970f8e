//! What the word under the cursor means.

use serde_json::{Value, json};
use tidelog::unstable::{Description, Mention, Role};

use super::document::Document;
use super::glossary::{self, Kind};
use super::symbols;
use super::workspace::{Open, Workspace};

pub fn hover(workspace: &Workspace, open: &Open, parameters: &Value) -> Option<Value> {
    let word = open.document.mention_at(&parameters["position"])?;
    let text = match &word.role {
        Role::Keyword(keyword) => glossary::keyword(keyword)?.markdown(),
        Role::Predicate { name, .. } => {
            predicate(workspace, open, word).or_else(|| Some(glossary::find(name, &[Kind::Relation])?.markdown()))?
        }
        Role::Term(name, arity) => predicate(workspace, open, word)
            .or_else(|| Some(glossary::find(name, &[Kind::Function]).filter(|_| *arity > 0)?.markdown()))?,
        Role::Variable(_) | Role::Include(_) => return None,
    };
    Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": open.document.range(&word.range) }))
}

fn predicate(workspace: &Workspace, open: &Open, word: &Mention) -> Option<String> {
    let files = workspace.with_included(&open.document);
    let (name, arity) = symbols::predicate(&files, &word.role)?;
    let is_meant = |it: &&Description| it.name == name && arity.is_none_or(|arity| arity == it.columns.len());
    let mut parts: Vec<_> = open.descriptions.iter().filter(is_meant).map(describe).collect();
    if let Some((file, definition, _)) = symbols::occurrences(&files, word).into_iter().find(|(.., defines)| *defines) {
        // The program has not been free of errors since this was written.
        if parts.is_empty() {
            parts.push(format!("```tidelog\n{}\n```", &file.text[definition.statement.clone()]));
        }
        parts.extend(comment_above(file, definition));
    }
    (!parts.is_empty()).then(|| parts.join("\n\n"))
}

pub fn signature(Description { name, columns, .. }: &Description) -> String {
    if columns.is_empty() { name.clone() } else { format!("{name}({})", columns.join(", ")) }
}

fn describe(description: &Description) -> String {
    let Description { name, columns, is_rigid, is_input, is_on_demand } = description;
    let timing = if *is_rigid {
        "rigid: it is the same at every instant"
    } else {
        "timed: it may differ from instant to instant"
    };
    let origin = match (is_input, is_on_demand) {
        (true, _) => " It is an input.",
        (_, true) => " It is evaluated on demand, for the calls that reach it.",
        _ => "",
    };
    format!("```tidelog\n{}\n```\n\n`{name}/{}` is {timing}.{origin}", signature(description), columns.len())
}

fn comment_above(file: &Document, definition: &Mention) -> Option<String> {
    let above = file.text[..definition.statement.start].trim_end_matches([' ', '\t']).lines().rev();
    let mut lines: Vec<_> =
        above.map_while(|line| Some(line.trim().strip_prefix('%')?.trim_start_matches('%').trim())).collect();
    lines.reverse();
    (!lines.is_empty()).then(|| lines.join("\n"))
}
