//! Checks that the random programs are worth running: agreeing on empty models would show nothing.

use crate::ast::*;
use crate::generate::{self, Family};
use crate::reference::{Expected, expect};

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
        TIMES.iter().flat_map(|&time| (0..30).map(move |seed| generate::case(Family::full(time), seed).source()));
    let text: String = sources.collect();
    let constructs = "not |first (|next^|prev^|once |once[|historically |historically[| for |since |since[| after \
        |eventually |eventually[|always[|until |until[| unless | atnext | => | -> | ; |count {|sum {|min {|max {|avg {\
        |now(|between(| is | mod |_V|f(|next0|next[|some next|all next|some eventually|all eventually|some always\
        |all always|#tree";
    let missing: Vec<_> = constructs.split('|').filter(|construct| !text.contains(construct)).collect();
    assert!(missing.is_empty(), "no program has {missing:?}");
}
