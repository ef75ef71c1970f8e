//! `tidelog prove` and `tidelog trace`, through the binary. Single examples are in `tests/cases`.

#[path = "../common/mod.rs"]
mod common;
mod executions;
mod prolog_order;
mod refutations;
mod size;
mod theorem;

fn pick<'a>(random: &mut fastrand::Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}
