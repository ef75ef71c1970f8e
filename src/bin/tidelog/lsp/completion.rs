//! What may be typed at the cursor. The statement there is mostly unfinished, so this goes by its text alone.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Value, json};
use tidelog::unstable::{Role, file_columns, warning_codes};

use super::glossary::{self, Kind};
use super::hover::signature;
use super::workspace::{Open, Workspace};

/// The protocol's numbers for kinds of items.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const STRUCT: u8 = 22;
const KEYWORD: u8 = 14;

fn item(label: &str, kind: u8, detail: &str) -> Value {
    json!({ "label": label, "kind": kind, "detail": detail })
}

fn words(kinds: &[Kind]) -> impl Iterator<Item = Value> {
    let entries = glossary::entries().filter(|entry| kinds.contains(&entry.kind));
    entries.filter(|entry| entry.word.ends_with(char::is_alphanumeric)).map(|entry| {
        let is_called = matches!(entry.kind, Kind::Function | Kind::Relation | Kind::Aggregate);
        let documentation = json!({ "kind": "markdown", "value": entry.markdown() });
        json!({ "label": entry.word, "kind": if is_called { FUNCTION } else { KEYWORD }, "documentation": documentation })
    })
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The statement around a position, and where the quotes open that the position is in. `None` within a comment. A
/// statement that lacks its dot ends at a blank line or at the next directive.
fn surroundings(text: &str, offset: usize) -> Option<(Range<usize>, Option<usize>)> {
    let (mut start, mut at, mut quote) = (0, 0, None);
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at + character.len_utf8()..];
        let line = rest.split('\n').next().unwrap_or_default();
        let (length, ends) = match character {
            '%' => (line.len(), false),
            '/' if rest.starts_with('*') => (rest.find("*/").map_or(rest.len(), |end| end + 2), false),
            '"' | '\'' => (line.find(character).map_or(line.len(), |end| end + 1), false),
            '.' => (0, rest.chars().next().is_none_or(char::is_whitespace)),
            '\n' => {
                (0, line.trim().is_empty() && !(at..=at + 1 + line.len()).contains(&offset) || line.starts_with('#'))
            }
            _ => (0, false),
        };
        let end = at + character.len_utf8() + length;
        let is_closed =
            length > 0 && (text[..end].ends_with("*/") || character != '%' && text[..end].ends_with(character));
        if at < offset && offset < end + usize::from(!is_closed) {
            match character {
                '"' | '\'' => quote = Some(at),
                '%' => return None,
                '/' if length > 0 => return None,
                _ => {}
            }
        }
        if ends && end > offset {
            return Some((start..end, quote));
        }
        // Blanks and comments before a statement are no part of it.
        if ends || start == at && end <= offset && (character.is_whitespace() || character == '%' || character == '/') {
            start = end;
        }
        at = end;
    }
    Some((start..text.len(), quote))
}

pub fn completion(workspace: &Workspace, open: &Open, parameters: &Value) -> Option<Value> {
    let (text, offset) = (&open.document.text, open.document.offset(&parameters["position"])?);
    let (statement, quote) = surroundings(text, offset)?;
    let word_start = text[..offset].trim_end_matches(is_name_part).len();
    let start = quote.unwrap_or(word_start - usize::from(text[..word_start].ends_with('#')));
    let before = &text[statement.start.min(start)..start];
    let mut items: Vec<Value> = match before.split_whitespace().next() {
        Some("#input") => of_input(workspace, open, &text[statement.clone()], before, quote.is_some()),
        _ if quote.is_some() => Vec::new(),
        Some("#allow") => warning_codes().map(|code| item(code, KEYWORD, "a warning")).collect(),
        Some("#output") => predicates(workspace, open),
        Some(other) if other.starts_with('#') => Vec::new(),
        None if text[start..].starts_with('#') => {
            words(&[Kind::Directive]).filter(|it| it["label"] != "#row").collect()
        }
        _ if before.trim_end().ends_with("over") => {
            let frames = glossary::entries().filter(|entry| entry.kind == Kind::Frame);
            frames.map(|entry| item(entry.word.trim_start_matches("over "), KEYWORD, "a frame")).collect()
        }
        _ => {
            let own = text[statement.clone()].split(|it| !is_name_part(it));
            let mut variables: Vec<_> =
                own.filter(|it| it.starts_with(char::is_uppercase) && *it != &text[start..offset]).collect();
            variables.sort_unstable();
            variables.dedup();
            let known = words(&[Kind::Operator, Kind::Aggregate, Kind::Frame, Kind::Relation, Kind::Function]);
            let variables = variables.into_iter().map(|name| item(name, VARIABLE, "a variable"));
            predicates(workspace, open).into_iter().chain(variables).chain(known).collect()
        }
    };
    // An editor may have closed the quotes already, and does not take `#` or a quote for a part of the word.
    let end = offset + usize::from(quote.is_some() && text[offset..].starts_with(['"', '\'']));
    for item in &mut items {
        item["textEdit"] = json!({ "range": open.document.range(&(start..end)), "newText": item["label"] });
    }
    Some(items.into())
}

fn predicates(workspace: &Workspace, open: &Open) -> Vec<Value> {
    let mut details: BTreeMap<String, String> = BTreeMap::new();
    for file in workspace.with_included(&open.document) {
        for mention in &file.mentions {
            if let Role::Predicate { name, arity: Some(arity), is_defined: true } = &mention.role {
                details.insert(name.clone(), format!("{name}/{arity}"));
            }
        }
    }
    for description in
        open.descriptions.iter().filter(|it| it.is_input || details.contains_key(&it.name)).collect::<Vec<_>>()
    {
        details.insert(description.name.clone(), signature(description));
    }
    details.iter().map(|(name, detail)| item(name, STRUCT, detail)).collect()
}

/// `before` is the part of the statement up to the word that is being typed.
fn of_input(workspace: &Workspace, open: &Open, statement: &str, before: &str, is_quoted: bool) -> Vec<Value> {
    let name =
        statement.trim_start_matches("#input").trim_start().split(|it| !is_name_part(it)).next().unwrap_or_default();
    let previous =
        before.split(|it: char| it.is_whitespace() || it == ')').rfind(|word| !word.is_empty()).unwrap_or_default();
    let is_in_list = before.matches('(').count() > before.matches(')').count();
    if previous.ends_with(':') {
        ["text", "number", "time", "term"].iter().map(|name| item(name, KEYWORD, "a type")).collect()
    } else if is_in_list || ["at", "from", "to", "until"].contains(&previous) {
        let parts: Vec<_> = statement.split('"').collect();
        let file = parts.chunks_exact(2).find(|pair| pair[0].trim_end().ends_with("file")).map(|pair| pair[1]);
        let columns = file_columns(&workspace.facts_folder(&open.document), name, file).into_iter();
        let spell = |label: String| if is_quoted && !label.starts_with('"') { format!("\"{label}\"") } else { label };
        columns.map(|(label, kind)| item(&spell(label), FIELD, kind)).collect()
    } else {
        words(&[Kind::Setting]).filter(|_| previous != "#input" && !is_quoted).collect()
    }
}
