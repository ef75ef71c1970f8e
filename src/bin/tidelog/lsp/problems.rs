//! Diagnostics as the protocol has them, and their fixes.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use serde_json::{Value, json};
use tidelog::unstable::{Mention, Role};
use tidelog::{Diagnostic, Place, Severity};

use super::document::{Document, uri_of};
use super::workspace::{Open, Workspace};

/// The diagnostics of a document and of the files that it includes, each with the file that it is shown in.
pub fn of(workspace: &Workspace, open: &Open) -> Vec<(String, Value)> {
    let (files, mut problems) = (workspace.with_included(&open.document), Vec::new());
    for found in open.diagnostics() {
        let Some((file, bytes)) = anchor(&files, found) else { continue };
        problems.push((file.uri.clone(), problem(&files, file, &bytes, found)));
        if file.path != open.document.path && found.severity() != Severity::Warning {
            let leads_there = |path: &Path| {
                workspace
                    .document(path)
                    .is_some_and(|it| workspace.with_included(&it).iter().any(|it| it.path == file.path))
            };
            let include = open.document.includes().find(|(path, _)| leads_there(path));
            problems.extend(
                include.map(|(_, at)| (open.document.uri.clone(), problem(&files, &open.document, &at.range, found))),
            );
        }
    }
    problems
}

/// Where among some files a diagnostic is shown. One about data goes to the input that reads it. One about a program
/// that includes these files is not shown.
fn anchor<'a>(files: &'a [Rc<Document>], found: &Diagnostic) -> Option<(&'a Document, Range<usize>)> {
    let (places, files) = (found.places(), || files.iter().map(|file| &**file));
    if let Some(own) = places.iter().find_map(|place| files().find_map(|file| Some((file, file.bytes(place)?)))) {
        return Some(own);
    } else if places.iter().any(|place| place.file.ends_with(".tl")) {
        return None;
    }
    let about = places.first().map_or(found.message(), |place| &place.file);
    let reads_it = |file: &Document, mention: &Mention| {
        let Role::Predicate { name, .. } = &mention.role else { return false };
        let mut quoted = file.text[mention.statement.clone()].split('"').skip(1).step_by(2);
        about.contains(&format!("{name}.")) || quoted.any(|text| text.contains('.') && about.contains(text))
    };
    let candidates =
        files().flat_map(|file| file.mentions.iter().filter(move |it| reads_it(file, it)).map(move |it| (file, it)));
    let input = candidates.min_by_key(|(file, mention)| !file.text[mention.statement.clone()].starts_with("#input"));
    input.map(|(file, mention)| (file, mention.range.clone())).or(files().next().map(|first| (first, 0..0)))
}

fn problem(files: &[Rc<Document>], file: &Document, bytes: &Range<usize>, found: &Diagnostic) -> Value {
    let elsewhere = |place: &Place| {
        let [start, end] =
            [place.start, place.end].map(|(line, column)| json!({ "line": line - 1, "character": column - 1 }));
        json!({ "uri": uri_of(Path::new(&place.file)), "range": { "start": start, "end": end } })
    };
    let (mut message, mut related) = (found.message().to_owned(), Vec::new());
    for place in found.places() {
        if file.bytes(&place).as_ref() != Some(bytes) {
            let own = files.iter().find_map(|file| Some(file.location(&file.bytes(&place)?)));
            let label = if place.label.is_empty() { "here" } else { &place.label };
            related.push(json!({ "location": own.unwrap_or_else(|| elsewhere(&place)), "message": label }));
        } else if !place.label.is_empty() {
            message += &format!("\n{}", place.label);
        }
    }
    found.help().into_iter().for_each(|hint| message += &format!("\nhelp: {hint}"));
    let severity = if found.severity() == Severity::Warning { 2 } else { 1 };
    let mut problem =
        json!({ "range": file.range(bytes), "severity": severity, "source": "tidelog", "message": message });
    found.code().into_iter().for_each(|code| problem["code"] = code.into());
    if !related.is_empty() {
        problem["relatedInformation"] = related.into();
    }
    problem
}

/// The fixes of the diagnostics that touch a range. A warning that has a code can also be allowed.
pub fn actions(workspace: &Workspace, open: &Open, parameters: &Value) -> Option<Value> {
    let (document, files) = (&*open.document, workspace.with_included(&open.document));
    let (start, end) = (document.offset(&parameters["range"]["start"])?, document.offset(&parameters["range"]["end"])?);
    let (mut fixes, mut allowances) = (Vec::new(), Vec::new());
    for found in open.diagnostics() {
        let touches = |(file, bytes): &(&Document, Range<usize>)| {
            file.path == document.path && bytes.start <= end && start <= bytes.end
        };
        let Some((_, bytes)) = anchor(&files, found).filter(touches) else { continue };
        let action = |title: &str, file: &Document, replaced: Range<usize>, text: &str| {
            json!({
                "title": title,
                "kind": "quickfix",
                "diagnostics": [problem(&files, document, &bytes, found)],
                "edit": { "changes": { &file.uri: [{ "range": file.range(&replaced), "newText": text }] } },
            })
        };
        for fix in found.fixes() {
            let Some((file, replaced)) = files.iter().find_map(|file| Some((file, file.bytes(&fix.place)?))) else {
                continue;
            };
            let mut mended = file.text.clone();
            mended.replace_range(replaced.clone(), &fix.text);
            let compiler = workspace.compiler(document);
            // The cure for a warning must not be an error.
            let breaks = compiler.clone().file_text(&file.path, &mended).file(&document.path).is_err();
            if !breaks || found.severity() != Severity::Warning || compiler.file(&document.path).is_err() {
                fixes.push(action(&fix.place.label, file, replaced, &fix.text));
            }
        }
        let allow =
            |code| action(&format!("Allow `{code}` in this file"), document, 0..0, &format!("#allow {code}.\n"));
        allowances.extend(found.code().map(allow));
    }
    Some(fixes.into_iter().chain(allowances).collect())
}
