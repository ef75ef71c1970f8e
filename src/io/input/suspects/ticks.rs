//! A tick that does not suit the data: so long that it hides the order of events, or so short that it leaves gaps.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::sources::{Clause, Sources, own_atoms};
use super::{Data, fits};
use crate::data::{Instant, Tick, Word};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::io::input::layout::Timing;
use crate::io::input::times;
use crate::language::{Atom, Derived, Formula, FormulaKind, Operator, PredicateId, Term};

/// How many rows at the start of each file are searched for events that share an instant.
pub(in crate::io::input) const SAMPLED_EVENTS: usize = 10_000;

fn is_regular(tick: Option<Tick>) -> bool {
    tick.is_some_and(|tick| tick != Tick::Data)
}

/// A start and its end under `after`, and two values of one key where `prev` is to give the last.
pub(super) fn shared(data: &Data, sources: &Sources, clause: &Clause) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    clause.body.visit(&mut |part| {
        let pairs: Vec<(&Atom, &Atom)> = match &part.kind {
            _ if !is_regular(sources.program.tick) || part.is_added() => return,
            FormulaKind::After(start, stop) => {
                own_atoms(start).flat_map(|start| own_atoms(stop).map(move |stop| (start, stop))).collect()
            }
            FormulaKind::Unary(Operator::Prev(1), operand) => {
                let namesakes = |earlier: &Atom| own_atoms(clause.body).find(|now| now.predicate == earlier.predicate);
                own_atoms(operand).filter_map(|earlier| Some((earlier, namesakes(earlier)?))).collect()
            }
            _ => return,
        };
        warnings.extend(
            pairs.into_iter().find_map(|(first, second)| in_one_instant(data, clause, first, second, &part.span)),
        );
    });
    warnings
}

/// Looks for a row of `second` that follows another of `first` within an instant, and agrees with it where the atoms do.
fn in_one_instant(data: &Data, clause: &Clause, first: &Atom, second: &Atom, span: &Span) -> Option<Diagnostic> {
    let (files, is_one_input) =
        ([data.files.get(&first.predicate)?, data.files.get(&second.predicate)?], first.predicate == second.predicate);
    let is_shared = |term: &&Term| matches!(term, Term::Variable(_)) && second.arguments.contains(term);
    let shared: Vec<&Term> = first.arguments.iter().filter(is_shared).collect();
    let events = |side: usize, atom: &'_ Atom| {
        let (file, columns) = (
            files[side],
            shared.iter().filter_map(|term| atom.arguments.iter().position(|it| it == *term)).collect::<Vec<_>>(),
        );
        let rows = (0..file.stamps.len()).filter(|&row| fits(atom, file.row(row)));
        let key = |row: usize| (file.table.get(row).1.start, columns.iter().map(|&at| file.row(row)[at]).collect());
        rows.map(|row| (key(row), row)).collect::<Vec<((Instant, smallvec::SmallVec<[Word; 2]>), usize)>>()
    };
    let begins_its_instant = |side: usize| {
        let mut stamps = files[side].stamps.iter().enumerate();
        stamps.all(|(row, &stamp)| {
            data.calendar.beginning(files[side].table.get(row).1.start.into()) == Some(times::time(stamp).into())
        })
    };
    (!begins_its_instant(1)).then_some(())?;
    let mut latest: HashMap<_, usize> = HashMap::default();
    for (key, row) in events(0, first) {
        let known = latest.entry(key).or_insert(row);
        // Of two values the earlier is the one that lingers; a start counts unless the last of them is ended.
        if (files[0].stamps[row] < files[0].stamps[*known]) == is_one_input {
            *known = row;
        }
    }
    let is_named =
        |at: usize| first.arguments[at].variables().iter().all(|it| !clause.variables[it.0].starts_with('_'));
    let differs = |a: &[Word], b: &[Word]| !is_one_input || (0..a.len()).any(|at| a[at] != b[at] && is_named(at));
    let (earlier, later) = events(1, second).into_iter().find_map(|(key, later)| {
        let earlier = *latest.get(&key)?;
        (files[0].stamps[earlier] < files[1].stamps[later] && differs(files[0].row(earlier), files[1].row(later)))
            .then_some((earlier, later))
    })?;
    let event = |side: usize, atom: &Atom, row: usize| {
        format!(
            "{} at {}",
            data.spell(atom.predicate, files[side].row(row)),
            data.calendar.spell_time(times::time(files[side].stamps[row]))
        )
    };
    let message = format!(
        "{} and {} share an instant, so their order is lost",
        event(0, first, earlier),
        event(1, second, later)
    );
    let hint = "use a finer `#tick`, or `#tick data.` to make each time an instant";
    Some(by_the_data(Diagnostic::coded(Code::SameTick, message).at(span).hint(hint), data))
}

fn by_the_data(warning: Diagnostic, data: &Data) -> Diagnostic {
    data.program.tick_span.iter().fold(warning, |warning, span| warning.fix(span, "#tick data."))
}

/// The inputs that are read one instant away, or at every instant of a stretch, each with a place where it is.
pub(super) fn steps<'a>(sources: &Sources<'a>) -> Vec<(PredicateId, &'a Formula)> {
    let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
    for clause in sources.clauses.iter().filter(|_| is_regular(sources.program.tick)) {
        // The meaning of `after` with a window has a `prev`, which shares its place.
        let mut windowed = Vec::new();
        clause.body.visit(&mut |part| {
            windowed.extend(matches!(part.derived(), Some(Derived::After(_))).then_some(&part.span.range));
            let is_written = !part.is_added() && !windowed.contains(&&part.span.range);
            let is_step =
                matches!(part.kind, FormulaKind::Unary(Operator::Prev(1) | Operator::Next(1), _)) && is_written;
            if is_step || matches!(part.derived(), Some(Derived::For(2..))) {
                let inputs = sources.present_inputs(part.operands()[0]).into_iter();
                found.extend(
                    inputs
                        .filter(|input| !sources.program.predicate(*input).rigid && seen.insert(*input))
                        .map(|input| (input, part)),
                );
            }
        });
    }
    found
}

pub(super) fn gaps(data: &Data, sources: &Sources) -> Option<Diagnostic> {
    let instant = |stamp| times::instant(data.calendar, stamp).unwrap_or(0);
    steps(sources).into_iter().find_map(|(input, step)| {
        let file = data.files.get(&input).filter(|file| file.timing == Timing::At)?;
        let gap = first_gap(data, instant(file.summary.earliest?), instant(file.summary.latest?))?;
        let message =
            format!("this steps through instants at which no input has a row, such as {}", data.calendar.spell(gap));
        let hint = format!(
            "to step from one time of {} to the next, write `#tick data.`; to carry a value on, use `after`",
            file.name
        );
        Some(by_the_data(Diagnostic::coded(Code::Gaps, message).at(&step.span).hint(hint), data))
    })
}

/// The first instant between these two at which no file has a row.
fn first_gap(data: &Data, first: Instant, last: Instant) -> Option<Instant> {
    let stamps = || data.files.values().flat_map(|file| &file.summary.times);
    let mut filled = vec![false; (last - first).min(stamps().count() as u64 + 1) as usize];
    for instant in stamps().filter_map(|&stamp| times::instant(data.calendar, stamp)?.checked_sub(first)) {
        filled.get_mut(instant as usize).into_iter().for_each(|filled| *filled = true);
    }
    let lasting = data.files.values().filter(|file| matches!(file.timing, Timing::FromTo | Timing::FromUntil));
    let covered: crate::data::Instants = lasting.flat_map(|file| file.table.iter().map(|(_, held)| held)).collect();
    let is_covered = |instant| covered.within(crate::data::Interval::at(instant)).next().is_some();
    (first..).zip(filled).find(|&(instant, filled)| !filled && !is_covered(instant)).map(|gap| gap.0)
}
