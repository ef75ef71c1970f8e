//! Turns the cells of argument columns into values.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::conventions::NumberStyle;
use super::numerals::{self, Mark, Numeral};
use super::summary::{ColumnSummary, Place, Problem};
use crate::data::{Number, Store, Word, is_plain_name};
use crate::diagnostic::{Severity, Source, Span, Unreadable, quote};
use crate::io::formulas;
use crate::language::{ColumnType, check};

const CACHE_SLOTS: usize = 1 << 13;

/// One cell, and what is known of its column.
pub(super) struct Context<'a, P> {
    pub declared: Option<ColumnType>,
    pub style: NumberStyle,
    pub summary: &'a mut ColumnSummary,
    /// Costs too much to work out for every cell.
    pub place: P,
}

/// Makes the values for one thread.
pub(super) struct Values<'a> {
    store: &'a Store,
    /// If not, the rows are only being checked, and their text need not be stored.
    wanted: bool,
    /// Recent texts by their hash, which spares the store's locks.
    recent: Vec<(SmallVec<[u8; 24]>, Word)>,
}

impl<'a> Values<'a> {
    pub fn new(store: &'a Store, wanted: bool) -> Self {
        Self { store, wanted, recent: Vec::new() }
    }

    pub fn read(&mut self, text: &str, mut cell: Context<'_, impl Fn() -> Place>) -> Result<Word, Box<Problem>> {
        let numeric = cell.declared == Some(ColumnType::Number);
        if text.is_empty() || numeric && (text.trim().is_empty() || numerals::is_placeholder(text.trim())) {
            cell.summary.missing.add(&cell.place);
            return Ok(Word::MISSING);
        }
        if cell.declared != Some(ColumnType::Text) {
            let spelled = if numeric { formulas::unguard(text) } else { text }.trim();
            let numeral = numerals::parse(spelled, numeric);
            if let Some(number) = cell.choose(spelled, numeral) {
                return Ok(if numeral.plain || cell.style.local { self.store.number(number) } else { self.text(text) });
            }
            if numeric {
                return Err(Problem::new((cell.place)(), not_a_number(spelled)));
            }
        }
        cell.summary.text.add(&cell.place);
        if numerals::is_placeholder(text) {
            cell.summary.placeholders += 1;
        } else {
            cell.summary.sample.get_or_insert_with(&cell.place);
        }
        match cell.declared {
            Some(ColumnType::Term) if is_structured(text) => self.term(text, cell.place),
            _ => Ok(self.text(formulas::unguard(text))),
        }
    }

    fn text(&mut self, text: &str) -> Word {
        if !self.wanted {
            return Word::MISSING;
        }
        if self.recent.is_empty() {
            self.recent.resize_with(CACHE_SLOTS, || (SmallVec::new(), Word::MISSING));
        }
        let (known, word) = &mut self.recent[FixedState::default().hash_one(text) as usize % CACHE_SLOTS];
        if known[..] != *text.as_bytes() {
            known.clear();
            known.extend_from_slice(text.as_bytes());
            *word = self.store.text(text);
        }
        *word
    }

    fn term(&mut self, text: &str, place: impl Fn() -> Place) -> Result<Word, Box<Problem>> {
        check::ground_term(self.store, &Span::new(&Source::new("cell", text), 0..text.len())).or_else(|error| {
            if text.starts_with(['"', '\'']) {
                // Text is written bare, and may happen to begin with a quote.
                return Ok(self.text(formulas::unguard(text)));
            }
            let reason = error.diagnostics().first().map_or("", |first| first.message());
            let cause = format!("{} is not a term: {reason}", quote(text));
            let mut problem =
                Problem::new(place(), Unreadable::new(cause, "write it as in a program, without variables"));
            problem.limit = error.severity() == Severity::Limit;
            Err(problem)
        })
    }
}

impl<P: Fn() -> Place> Context<'_, P> {
    /// The value under the column's conventions. Notes what the spelling says about them.
    fn choose(&mut self, text: &str, numeral: Numeral) -> Option<Number> {
        let Numeral { with_point, with_comma, plain } = numeral;
        let number = match (with_point, with_comma) {
            (None, None) => return None,
            (Some(number), None) | (None, Some(number)) => {
                let mark = if with_point.is_some() { Mark::Point } else { Mark::Comma };
                self.summary.decided[mark as usize].add(&self.place);
                number
            }
            (Some(point), Some(comma)) if point == comma => point,
            (Some(point), Some(comma)) => {
                let written = if plain { Mark::Point } else { Mark::Comma };
                self.summary.ambiguous[written as usize].add(&self.place);
                if self.style.marks[written as usize] == Mark::Point { point } else { comma }
            }
        };
        if !plain {
            self.summary.local.add(&self.place);
            self.summary.code_like += u64::from(numerals::resembles_code(text));
        }
        Some(number)
    }
}

/// Whether a cell of a `term` column is in program syntax. Any other is bare text, as `run` writes it.
fn is_structured(text: &str) -> bool {
    text.starts_with(['[', '"', '\'']) || text.split_once('(').is_some_and(|(name, _)| is_plain_name(name))
}

fn not_a_number(text: &str) -> Unreadable {
    if text.parse::<f64>().is_ok() {
        let hint = "integers have 64 bits and doubles are finite; declare the column `text` to keep it as it is";
        return Unreadable::new(format!("the number {} is out of range", quote(text)), hint);
    }
    let hint = "a missing value is an empty cell, `NA`, `N/A`, `null` or `NaN`; units and currency signs must go";
    Unreadable::new(format!("{} is not a number", quote(text)), hint)
}
