//! Every example under `data`, on each system that takes it.

use std::path::Path;

use crate::common::{Scratch, entries, has_tool, repository};
use crate::{agreed, printed, targets};

/// These have no model of their own to compare: they are for `trace`, or need `--choose`.
const LEFT_OUT: [&str; 3] = ["factorial", "nondeterminism.tl", "puzzles"];

/// The examples that a target refuses, and why.
const REFUSED: [(&str, &str, &str); 4] = [
    ("prolog", "templog/rigid.tl", "not decided within"),
    ("clingo", "templog/rigid.tl", "not decided within"),
    ("clingo", "fire-risk/program.tl", "fractional"),
    ("clingo", "temporal-prolog/program.tl", "`/`"),
];

fn options(program: &Path) -> &'static str {
    match program.parent().and_then(Path::file_name).and_then(|name| name.to_str()) {
        Some("flight-delays") => "--horizon 2013-01-03",
        Some("cactus" | "templog") => "--horizon 4 --lookahead 200",
        _ => "",
    }
}

#[test]
fn each_gives_our_model() {
    let programs = entries(&repository("data")).into_iter().filter(|it| it.is_dir()).flat_map(|it| entries(&it));
    let is_left_out = |path: &Path| path.iter().rev().take(2).any(|part| LEFT_OUT.iter().any(|name| part == *name));
    let programs: Vec<_> =
        programs.filter(|it| it.extension().is_some_and(|it| it == "tl") && !is_left_out(it)).collect();
    for target in targets() {
        let (scratch, mut facts) = (Scratch::new(), 0);
        for program in &programs {
            let arguments = format!("{} {}", shlex::try_quote(program.to_str().unwrap()).unwrap(), options(program));
            match REFUSED.iter().find(|(refuser, file, _)| *refuser == target && program.ends_with(file)) {
                Some((.., why)) => {
                    assert!(scratch.run(&format!("export --to {target} {arguments}")).failure(1).contains(why))
                }
                None => facts += agreed(&scratch, target, &arguments),
            }
        }
        assert!(programs.len() > 25 && facts > 2000, "{} programs, {facts} facts", programs.len());
    }
}

#[test]
fn the_models_of_clingo_are_those_that_we_choose_from() {
    if !has_tool("clingo") {
        return;
    }
    let scratch = Scratch::with_program(
        "#output has.\nfirst always[1, 2] (wants(1), wants(2)).\n\
         has(P) <- wants(P), prev has(P).\nhas(P) <- wants(P), not (has(Q), Q != P).",
    );
    scratch.run("export p.tl --to clingo --choose --horizon 3 --out p.lp").success();
    let mut models: Vec<_> = printed(&scratch, "clingo", &["-V0", "p.lp", "0"]).lines().map(sorted_words).collect();
    models.sort();
    assert_eq!(models, ["SATISFIABLE", "has(1,1) has(2,1)", "has(1,2) has(2,2)"]);
}

fn sorted_words(line: &str) -> String {
    let mut words: Vec<_> = line.split(' ').collect();
    words.sort_unstable();
    words.join(" ")
}
