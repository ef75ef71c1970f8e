//! What the architecture page says of the dependencies between the parts of `src` is true.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use common::{entries, repository};
use regex::Regex;

/// Each may use only those after it.
const LAYERS: [&str; 11] =
    ["api", "tools", "live", "io", "evaluate", "engine", "compile", "language", "data", "diagnostic", "graph"];

/// The source files at or below a path, apart from tests.
fn sources(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| sources(entry)).collect(),
        false if path.extension().is_some_and(|it| it == "rs") && !path.ends_with("tests.rs") => vec![path.to_owned()],
        false => Vec::new(),
    }
}

fn code(file: &Path) -> String {
    let text = std::fs::read_to_string(file).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

#[test]
fn dependencies_point_one_way() {
    let mention = Regex::new(r"crate::([a-z]+)").unwrap();
    for file in sources(&repository("src")) {
        let inside = file.strip_prefix(repository("src")).unwrap().with_extension("");
        let part = inside.iter().next().unwrap().to_str().unwrap();
        if ["bin", "lib"].contains(&part) {
            continue;
        }
        let own = LAYERS.iter().position(|layer| *layer == part).unwrap_or_else(|| panic!("{part} is in no layer"));
        for used in mention.captures_iter(&code(&file)) {
            assert!(LAYERS[own..].contains(&&used[1]), "{} uses {}", file.display(), &used[0]);
        }
    }
}

#[test]
fn the_files_of_evaluation_and_of_lowering_import_in_no_circle() {
    for (folder, module) in [("src/evaluate", "evaluate"), ("src/compile/lower", "compile::lower")] {
        let import = Regex::new(&format!(r"use (?:super|self|crate::{module})::([^;]*);")).unwrap();
        let name = |file: &Path| {
            let own = if file.ends_with("mod.rs") { file.parent().unwrap() } else { file };
            own.file_stem().unwrap().to_str().unwrap().to_owned()
        };
        let files: BTreeSet<PathBuf> = sources(&repository(folder)).into_iter().collect();
        let imports = |file: &PathBuf| -> BTreeSet<&PathBuf> {
            let code = code(file);
            let paths = import.captures_iter(&code).map(|found| found.get(1).unwrap().as_str());
            let words: BTreeSet<_> = paths.flat_map(|path| path.split([':', '{', '}', ',', ' ', '\n'])).collect();
            // The folder's own module is never named from within, though a function may have its name.
            let others = files.iter().filter(|other| *other != file && **other != repository(folder).join("mod.rs"));
            others.filter(|other| words.contains(name(other).as_str())).collect()
        };
        let mut left: BTreeMap<_, _> = files.iter().map(|file| (file, imports(file))).collect();
        assert!(left.values().any(|imported| imported.len() > 3), "no imports were found in {folder}");
        while let Some(&free) = left.keys().find(|file| left[**file].iter().all(|other| !left.contains_key(other))) {
            left.remove(free);
        }
        assert!(left.is_empty(), "these files are on a circle, or import one: {:#?}", left.keys());
    }
}
