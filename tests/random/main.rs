//! Seeded random programs, run by the product in every mode and compared with a naive reference evaluator.
//!
//! A failure shows the case, shrunk, as a program and the input for `tidelog live`. To run one seed, or many more:
//!
//! ```text
//! TIDELOG_SEEDS=17 cargo test --test random live_in_trees
//! TIDELOG_SEEDS=0..5000 cargo test --release --test random
//! ```

mod ast;
mod binary;
#[path = "../common/mod.rs"]
mod common;
mod errors;
mod explanations;
mod exports;
mod generate;
mod jumps;
mod modes;
mod papers;
mod print;
mod product;
mod proofs;
mod reference;
mod row_filter;
mod search;
mod service;
mod shrink;
mod value;
mod variety;
mod walk;

use ast::Time::{Bounded, Endless, Past, Tree};
use generate::Family;
use generate::Focus::{Errors, Jumps, Plans, RowFilter};

/// Each line is a test: which programs, which seeds by default, and what to check.
macro_rules! searches {
    ($($name:ident: $family:expr, $seeds:expr, $check:path;)*) => {$(
        #[test]
        fn $name() {
            search::search($family, $seeds, $check);
        }
    )*};
}

searches! {
    run_looking_back: Family::full(Past), 0..80, modes::evaluate;
    run_looking_ahead: Family::full(Bounded), 100..180, modes::evaluate;
    run_over_endless_time: Family::full(Endless), 200..260, modes::evaluate;
    run_in_trees: Family::full(Tree(2)), 304..344, modes::evaluate;
    horizon_in_trees: Family::full(Tree(2)), 350..370, modes::cut_is_announced;
    horizon_looking_ahead: Family::full(Bounded), 400..430, modes::shorter_horizons;
    horizon_over_endless_time: Family::full(Endless), 500..515, modes::shorter_horizons;
    normal_form_looking_ahead: Family::full(Bounded), 600..630, modes::normal_form;
    normal_form_over_endless_time: Family::full(Endless), 713..728, modes::normal_form;
    respelt_with_next0: Family::horn(Past), 800..825, modes::respelt;
    live_looking_back: Family::full(Past), 900..920, modes::live;
    live_looking_ahead: Family::full(Bounded), 1000..1020, modes::live;
    live_over_endless_time: Family::full(Endless), 1100..1108, modes::live;
    live_in_trees: Family::full(Tree(2)), 1200..1210, modes::live;
    prove_horn_programs: Family::horn(Endless), 1500..1512, proofs::prove;
    prove_what_is_horn_in_any_program: Family::full(Bounded), 1600..1630, proofs::prove;
    why_looking_back: Family::full(Past), 1700..1715, explanations::why;
    why_looking_ahead: Family::full(Bounded), 1800..1812, explanations::why;
    why_over_endless_time: Family::full(Endless), 1900..1904, explanations::why;
    why_in_trees: Family::full(Tree(2)), 2000..2004, explanations::why;
    stream_looking_back: Family::full(Past), 1300..1325, modes::stream;
    stream_looking_ahead: Family::full(Bounded), 1400..1425, modes::stream;
    events_looking_back: Family::events(Past), 3000..3060, modes::evaluate;
    events_looking_ahead: Family::events(Bounded), 3100..3140, modes::evaluate;
    events_over_endless_time: Family::events(Endless), 3200..3220, modes::evaluate;
    events_in_trees: Family::events(Tree(2)), 3300..3312, modes::evaluate;
    events_with_dates: Family::dated(Bounded), 3400..3430, modes::evaluate;
    events_live: Family::dated(Bounded), 3500..3520, modes::live;
    events_live_over_endless_time: Family::events(Endless), 3600..3605, modes::live;
    events_streamed: Family::dated(Bounded), 3700..3720, modes::stream;
    plans_run: Family::focused(Plans, Bounded), 4000..4080, modes::evaluate;
    plans_live: Family::focused(Plans, Bounded), 4100..4130, modes::live;
    plans_streamed: Family::focused(Plans, Bounded), 4200..4240, modes::stream;
    appended_looking_ahead: Family::full(Bounded), 4300..4310, service::appended;
    appended_events: Family::dated(Bounded), 4400..4412, service::appended;
    appended_over_endless_time: Family::events(Endless), 4500..4503, service::appended;
    resumed_looking_ahead: Family::full(Bounded), 4600..4612, service::resumed;
    resumed_events: Family::dated(Bounded), 4700..4716, service::resumed;
    explained_in_a_session: Family::events(Bounded), 4800..4806, service::explained;
    events_explained: Family::events(Bounded), 3800..3812, explanations::why;
}

/// Like `searches`, for a part of the product that a fair share of the cases must be seen to reach.
macro_rules! searches_reaching {
    ($($name:ident: $family:expr, $seeds:expr, $check:path;)*) => {$(
        #[test]
        fn $name() {
            search::search_reaching($family, $seeds, $check);
        }
    )*};
}

searches_reaching! {
    row_filter_looking_ahead: Family::focused(RowFilter, Bounded), 2400..2420, row_filter::check;
    row_filter_over_endless_time: Family::focused(RowFilter, Endless), 2500..2506, row_filter::check;
    jumps_looking_ahead: Family::focused(Jumps, Bounded), 2600..2610, jumps::check;
    jumps_over_endless_time: Family::focused(Jumps, Endless), 2700..2704, jumps::check;
    errors_looking_ahead: Family::focused(Errors, Bounded), 2800..2830, errors::check;
    automaton_looking_back: Family::full(Past), 5000..5030, papers::automaton;
    automaton_looking_ahead: Family::full(Bounded), 5100..5130, papers::automaton;
    automaton_over_endless_time: Family::full(Endless), 5200..5220, papers::automaton;
    automaton_with_events: Family::events(Bounded), 5250..5270, papers::automaton;
    normal_formulas: Family::full(Past), 5300..5330, papers::normal_formulas;
    tl1_of_horn_programs: Family::horn(Endless), 5400..5415, papers::tl1;
    iterates_looking_ahead: Family::full(Bounded), 5500..5512, papers::iterates;
    iterates_of_horn_programs: Family::horn(Endless), 5600..5608, papers::iterates;
    iterates_in_trees: Family::full(Tree(2)), 5700..5706, papers::iterates;
}

/// Like `searches`, for a check that needs another program.
macro_rules! searches_with {
    ($($tool:literal, $name:ident: $family:expr, $seeds:expr, $check:path;)*) => {$(
        #[test]
        fn $name() {
            if common::has_tool($tool) {
                search::search($family, $seeds, $check);
            }
        }
    )*};
}

searches_with! {
    "swipl", export_to_prolog_looking_back: Family::full(Past), 1700..1715, exports::prolog;
    "swipl", export_to_prolog_looking_ahead: Family::full(Bounded), 1800..1815, exports::prolog;
    "swipl", export_to_prolog_over_endless_time: Family::full(Endless), 1900..1908, exports::prolog;
    "swipl", export_to_prolog_in_trees: Family::full(Tree(2)), 2000..2008, exports::prolog;
    "swipl", events_in_prolog: Family::events(Bounded), 3900..3915, exports::prolog;
    "clingo", export_to_clingo_looking_ahead: Family::whole(Bounded), 2100..2120, exports::clingo;
    "clingo", export_to_clingo_over_endless_time: Family::whole(Endless), 2200..2208, exports::clingo;
    "clingo", export_to_clingo_in_trees: Family::whole(Tree(2)), 2300..2308, exports::clingo;
}
