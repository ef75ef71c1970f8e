//! Runs what the README and the manual show.
//!
//! A fenced block with a file name after its language is that file. A `console` block is commands, each followed by its
//! output, where a line `...` stands for any lines. A page's commands run in order, in a folder with a copy of `data`.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::{Scratch, entries, has_tool, repository};

struct Block<'a> {
    language: &'a str,
    name: Option<&'a str>,
    text: &'a str,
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

/// Standard output, then standard error.
fn shell(scratch: &Scratch, command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_tidelog")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default());
    let mut shell = Command::new("sh");
    shell.current_dir(scratch.path("")).env("PATH", path).env("NO_COLOR", "1");
    if let Some(background) = command.strip_suffix('&') {
        assert!(shell.args(["-c", &format!("{background} >/dev/null 2>&1 &")]).status().unwrap().success());
        return String::new();
    }
    let output = shell.args(["-c", &command.replace("cargo run --release --", "tidelog")]).output().unwrap();
    String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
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
    assert_eq!(shell(&scratch, &format!("cp -R '{}' data", repository("data").display())), "");
    for Block { language, name, text } in blocks(page) {
        if let Some(name) = name.or((language == "prolog").then_some("unnamed.tl")) {
            scratch.write(name, format!("{text}\n"));
            // A program that no command names must at least pass the checker.
            programs.extend((language == "prolog" && page.matches(name).count() < 2).then_some((name, text)));
        }
        for session in format!("\n{text}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = session.split_once('\n').unwrap_or((session, ""));
            if !tools(command).all(has_tool) {
                continue;
            }
            let found = shell(&scratch, command);
            let lines = |text| str::lines(text).map(str::trim_end).collect::<Vec<_>>();
            if !matches(&lines(expected.trim_end()), &lines(found.trim_end())) {
                faults.push(format!("$ {command}\n{found}"));
            }
        }
    }
    for (name, text) in programs {
        let outcome = scratch.write(name, text).run(&format!("check {name}"));
        faults.extend((outcome.status != Some(0)).then_some(outcome.stderr));
    }
    faults
}

#[test]
fn every_command_gives_the_output_shown() {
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
            let slug =
                |line: &str| line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace('`', "");
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && slug(line) == anchor);
            assert!(anchor.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading), "{link}");
        }
    }
}
