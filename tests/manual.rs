//! Runs what the README and the manual show.
//!
//! A fenced block with a file name after its language is that file. A `console` block is commands, each followed by its
//! output, where a line `...` stands for any lines. A page's commands run in order, in a folder with a copy of `data`.
//!
//! A command must end with the status that an `echo $?` after it shows. Without one, that is 1 if its output shows an
//! error, and else 0. This goes for the last stage of a pipeline; the others must succeed, as must a command that `&`
//! puts in the background until the block ends. No page but the one about warnings may draw a warning with a code.

mod common;

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use common::{Scratch, entries, has_tool, repository};

/// The file that takes what a page sends to `/dev/null`.
const HIDDEN: &str = "hidden.log";

struct Block<'a> {
    language: &'a str,
    name: Option<&'a str>,
    text: &'a str,
}

/// A command of a `console` block, with what the page says of it.
struct Example<'a> {
    command: &'a str,
    output: &'a str,
    status: i32,
}

fn pages() -> Vec<(PathBuf, String)> {
    let manual = entries(&repository("docs")).into_iter().filter(|path| path.extension().is_some_and(|it| it == "md"));
    let paths = manual.chain(["README.md", "data/README.md"].map(repository));
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks(page: &str) -> impl Iterator<Item = Block<'_>> {
    page.split("\n```").skip(1).step_by(2).map(|block| {
        let (info, text) = block.split_once('\n').unwrap_or((block, ""));
        let mut words = info.split_whitespace();
        Block { language: words.next().unwrap_or_default(), name: words.next(), text }
    })
}

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [line, rest @ ..] => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

fn examples(console: &str) -> Vec<Example<'_>> {
    let mut examples: Vec<Example> = Vec::new();
    for text in console.strip_prefix("$ ").expect("a console block starts with a command").split("\n$ ") {
        let (command, output) = text.split_once('\n').unwrap_or((text, ""));
        match examples.last_mut() {
            Some(last) if command == "echo $?" => last.status = output.trim().parse().expect("a status"),
            _ => {
                let shows_error = output.lines().any(|line| line.starts_with("error:"));
                examples.push(Example { command, output, status: i32::from(shows_error) });
            }
        }
    }
    examples
}

/// Starts a command. When it ends, the status of each stage of its pipeline is the last line of standard error.
fn start(scratch: &Scratch, command: &str) -> Child {
    let binaries = Path::new(env!("CARGO_BIN_EXE_tidelog")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default());
    let command = command.trim_end_matches('&').replace("cargo run --release --", "tidelog");
    let command = command.replace("2>/dev/null", &format!("2>>{HIDDEN}"));
    let mut shell = Command::new("bash");
    shell.current_dir(scratch.path("")).env("PATH", path).env("NO_COLOR", "1");
    shell.args(["-c", &format!("{command}\nprintf '\\n%s' \"${{PIPESTATUS[*]}}\" >&2")]);
    shell.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// Waits for a command, and says what is wrong with it. Its output is standard output, then standard error.
fn finish(example: &Example, child: Child) -> Option<String> {
    let ended = child.wait_with_output().unwrap();
    let text = String::from_utf8_lossy(&[ended.stdout, ended.stderr].concat()).into_owned();
    let (output, statuses) = text.rsplit_once('\n').unwrap_or_default();

    let mut due: Vec<i32> = example.command.split(" | ").map(status_of_success).collect();
    if example.status != 0 {
        *due.last_mut().unwrap() = example.status;
    }
    let due = due.iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
    let lines = |text| str::lines(text).map(str::trim_end).collect::<Vec<_>>();
    let as_shown = matches(&lines(example.output.trim_end()), &lines(output.trim_end()))
        && statuses == due
        && (example.output.contains("warning[") || !output.contains("warning["));
    (!as_shown).then(|| format!("$ {}\n{output}(status {statuses}, expected {due})", example.command))
}

/// clingo ends with 30 when it has found a model and there is no other.
fn status_of_success(stage: &str) -> i32 {
    if stage.starts_with("clingo") { 30 } else { 0 }
}

/// What is wrong with a `console` block.
fn run_console(scratch: &Scratch, console: &str) -> Vec<String> {
    let (mut faults, mut background) = (Vec::new(), Vec::new());
    for example in examples(console).into_iter().filter(|example| tools(example.command).all(has_tool)) {
        let child = start(scratch, example.command);
        if example.command.ends_with('&') {
            background.push((example, child));
        } else {
            faults.extend(finish(&example, child));
        }
    }
    faults.extend(background.into_iter().filter_map(|(example, child)| finish(&example, child)));
    faults
}

/// The other systems that a command starts.
fn tools(command: &str) -> impl Iterator<Item = &str> {
    let started = command.split(" | ").filter_map(|stage| stage.split(' ').next());
    started
        .filter(|name| ["swipl", "clingo"].contains(name))
        .chain(command.starts_with("tidelog bench").then_some("swipl"))
}

/// What is wrong with a page.
fn run_page(page: &str) -> Vec<String> {
    let (scratch, mut faults, mut programs) = (Scratch::new(), Vec::new(), Vec::new());
    assert!(Command::new("cp").arg("-R").args([repository("data"), scratch.path("data")]).status().unwrap().success());
    for Block { language, name, text } in blocks(page) {
        if let Some(name) = name.or((language == "prolog").then_some("unnamed.tl")) {
            scratch.write(name, format!("{text}\n"));
            // A program that no command names must at least pass the checker.
            programs.extend((language == "prolog" && page.matches(name).count() < 2).then_some((name, text)));
        }
        if language == "console" {
            faults.extend(run_console(&scratch, text));
        }
    }
    for (name, text) in programs {
        let outcome = scratch.write(name, text).run(&format!("check {name}"));
        faults.extend((outcome.status != Some(0) || outcome.stderr.contains("warning[")).then_some(outcome.stderr));
    }
    faults.extend(std::fs::read_to_string(scratch.path(HIDDEN)).ok().filter(|hidden| hidden.contains("warning[")));
    faults
}

#[test]
fn every_command_gives_the_output_and_status_shown() {
    let pages = pages();
    assert!(pages.iter().filter(|(_, page)| page.contains("```console")).count() > 10);
    let of_page = |(path, page): &(PathBuf, String)| {
        run_page(page).into_iter().map(|fault| format!("{}: {fault}", path.display())).collect::<Vec<_>>()
    };
    let faults: Vec<_> = pages.iter().flat_map(of_page).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for (path, page) in pages() {
        let prose: String = page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2)).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", path.display());
            let slug = |line: &str| {
                line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['`', '\'', '#'], "")
            };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && slug(line) == anchor);
            assert!(anchor.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading), "{link}");
        }
    }
}
