//! Checks that the random programs are worth running: agreeing on empty models would show nothing.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::ast::*;
use crate::generate::{self, Family, Focus};
use crate::reference::{Expected, expect};
use crate::value::{applied, joined};

const TIMES: [Time; 4] = [Time::Past, Time::Bounded, Time::Endless, Time::Tree(2)];

/// Whether some fact of the predicate holds at some moments but not at all.
fn changes(expected: &Expected, predicate: &Predicate) -> bool {
    let facts = expected.outputs.iter().filter(|(_, fact)| fact.split('(').next() == Some(&predicate.name));
    facts.clone().any(|(_, fact)| facts.clone().filter(|(_, other)| other == fact).count() < expected.moments.len())
}

#[test]
fn most_outputs_change_over_time_and_with_edits() {
    for time in TIMES {
        let (mut changing, mut edited) = (Vec::new(), Vec::new());
        for case in (0..40).map(|seed| generate::case(Family::full(time), seed)) {
            let (Ok(before), Ok(after)) = (expect(&case, 1), expect(&case, case.commits.len())) else { continue };
            let outputs = case.program.outputs().into_iter().map(|at| &case.program.predicates[at]);
            changing.extend(outputs.filter(|output| !output.rigid).map(|output| changes(&before, output)));
            edited.push(before.outputs != after.outputs);
        }
        for (what, sample) in [("outputs change over time", changing), ("models change with edits", edited)] {
            let percent = 100 * sample.iter().filter(|&&it| it).count() / sample.len();
            println!("{time:?}: {percent}% of {} {what}", sample.len());
            assert!(percent > 50, "{time:?}: only {percent}% of {what}");
        }
    }
}

#[test]
fn every_construct_is_generated() {
    let sources =
        TIMES.iter().flat_map(|&time| (0..60).map(move |seed| generate::case(Family::full(time), seed).source()));
    let text: String = sources.collect();
    let constructs = "not |first (|next^|prev^|once |once[|historically |historically[| for |since |since[| after \
        |eventually |eventually[|always[|until |until[| unless | atnext | => | -> | ; |count {|sum {|min {|max {|avg {\
        |now(|between(| is | mod |_V|f(|next0|next[|some next|all next|some eventually|all eventually|some always\
        |all always|#tree|contains(|starts_with(|matches(|abs(| // | rem | / | <= | > ";
    let missing: Vec<_> = constructs.split('|').filter(|construct| !text.contains(construct)).collect();
    assert!(missing.is_empty(), "no program has {missing:?}");
}

#[test]
fn every_frame_and_function_is_generated() {
    let families = TIMES.map(Family::events).into_iter().chain([Family::dated(Time::Past)]);
    let text: String = families.flat_map(|it| (0..60).map(move |seed| generate::case(it, seed).source())).collect();
    let constructs = "over now|over last|over next|over past| rows|over this week|over this month|over since|over all\
        |median {|quantile(|stddev {|top |bottom |ever |after[|) => |best(|pow(|ceil(|round(|length(|upper(|lower(\
        |substring(|replace(|number(text(|weekday(|month(|start_of(";
    let missing: Vec<_> = constructs.split('|').filter(|construct| !text.contains(construct)).collect();
    assert!(missing.is_empty(), "no program has {missing:?}");
}

/// The terms of each literal of some programs and goals, with `T` for the clock, `X` for any other variable
/// that is known, `Y` for one that gets its value there, and `K` for a constant.
fn outlines(family: Family, seeds: Range<u64>) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for Case { program, goals, .. } in seeds.map(|seed| generate::case(family, seed)) {
        for whole in program.clauses.iter().flat_map(Clause::formulas).chain(goals.iter().map(|goal| &goal.body)) {
            let parts = whole.subformulas();
            let clocks = parts.iter().filter(|part| matches!(part, Formula::Now(Term::Binding(_))));
            let clocks: Vec<Variable> = clocks.flat_map(|clock| clock.variables()).collect();
            for part in parts {
                let terms = joined(part.terms().into_iter().map(|term| outline(term, &clocks)), ",");
                match part {
                    Formula::Concat(..) => found.insert(format!("concat({terms})")),
                    _ => found.insert(terms),
                };
            }
        }
    }
    found
}

fn outline(term: &Term, clocks: &[Variable]) -> String {
    match term {
        Term::Known(variable) if clocks.contains(variable) => "T".into(),
        Term::Known(_) => "X".into(),
        Term::Binding(_) | Term::Any => "Y".into(),
        Term::Constant(_) | Term::Compound(..) | Term::Call(..) => "K".into(),
        Term::Arithmetic(operator, parts) => {
            applied(&format!("{operator:?}"), parts.iter().map(|it| outline(it, clocks)))
        }
    }
}

#[track_caller]
fn assert_generated(family: Family, seeds: Range<u64>, wanted: &[&str]) {
    let found = outlines(family, seeds);
    let missing: Vec<_> = wanted.iter().filter(|&part| !found.iter().any(|it| it.contains(part))).collect();
    assert!(missing.is_empty(), "no program has {missing:?}");
}

#[test]
fn text_is_joined_and_split_and_variables_divide() {
    let text = ["concat(X,X,Y)", "concat(Y,Y,X)", "concat(Y,K,X)", "concat(K,Y,X)"];
    assert_generated(Family::full(Time::Bounded), 0..200, &text);
    let divisions = ["Divide", "Quotient", "Modulo", "Remainder"].map(|it| format!("{it}(Subtract(K,K),X)"));
    assert_generated(Family::full(Time::Bounded), 0..200, &divisions.each_ref().map(String::as_str));
}

#[test]
fn the_clock_is_tested_in_many_ways() {
    let tests = [
        "Modulo(T,K)",
        "Modulo(T,X)",
        "Modulo(Quotient(T,K),K)",
        "Quotient(T,K),X",
        "Multiply(T,K),X",
        "Absolute(Subtract(T,X))",
        "Minimum(T,",
        "Maximum(T,",
    ];
    assert_generated(Family::focused(Focus::Jumps, Time::Bounded), 0..40, &tests);
}
