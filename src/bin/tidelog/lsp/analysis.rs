//! Checks a document as `tidelog check` would, and reads its facts as `tidelog run` would.

use tidelog::unstable::{defaults, refuse_standard_input};
use tidelog::{Diagnostic, Keep, Loader, Program, Severity};

use super::document::Document;
use super::workspace::Workspace;

/// An input with more rows than this is not worth the memory in an editor.
const MOST_FACTS: usize = 2_000_000;

/// The program, if it has no error, and the diagnostics. A file that is faulty alone may be right as part of a program
/// that includes it, and then counts as that.
pub fn check(workspace: &Workspace, document: &Document) -> (Option<Program>, Vec<Diagnostic>) {
    let compile = |document: &Document| {
        let program = workspace.compiler(document).file(&document.path);
        match program.and_then(|program| program.check(defaults::TREE_DEPTH).map(|()| program)) {
            Ok(program) => (Some(program.clone()), program.warnings().to_vec()),
            Err(error) => (None, error.diagnostics().to_vec()),
        }
    };
    let alone = compile(document);
    let is_syntax = |found: &Diagnostic| found.message().starts_with("syntax error");
    if alone.0.is_some() || alone.1.iter().any(is_syntax) {
        return alone;
    }
    let mut wholes = workspace.includers(document).into_iter().map(|files| compile(&files[0]));
    wholes.find(|(_, found)| !found.iter().any(is_syntax)).unwrap_or(alone)
}

/// An input need not have a file, since its facts may be meant to come from Python or a stream.
pub fn read_facts(program: &Program) -> Vec<Diagnostic> {
    let loader = Loader::new().keep(Keep::NeededRows).max_facts(MOST_FACTS).workers(1).files_optional(true);
    let mut found = match refuse_standard_input(program, "lsp").and_then(|()| loader.load(program)) {
        Ok(database) => database.warnings().to_vec(),
        Err(error) => error.diagnostics().to_vec(),
    };
    found.retain(|found| matches!(found.severity(), Severity::Warning | Severity::Fault));
    found
}
