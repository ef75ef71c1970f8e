//! Turns the cells of argument columns into values.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use smallvec::SmallVec;

use super::conventions::NumberStyle;
use super::numerals::{self, Amount, Mark, Numeral};
use super::record::Cell;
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
    /// See [`Conventions::watched`](super::conventions::Conventions::watched).
    pub watched: &'a [(u64, String)],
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

    #[inline]
    pub fn read(&mut self, content: Cell<'_>, mut cell: Context<'_, impl Fn() -> Place>) -> Result<Word, Box<Problem>> {
        let (numeric, is_written) = (cell.declared == Some(ColumnType::Number), matches!(content, Cell::Written(_)));
        let text = match content {
            Cell::Number(number) if cell.declared != Some(ColumnType::Text) => return Ok(self.store.number(number)),
            other => &*other.spelled(),
        };
        if text.is_empty() || numeric && (text.trim().is_empty() || numerals::is_placeholder(text.trim())) {
            cell.summary.missing.add(&cell.place);
            return Ok(Word::MISSING);
        }
        if numeric {
            let spelled = formulas::unguard(text).trim();
            let number = cell.choose(spelled, numerals::parse(spelled, true)).or_else(|| cell.amount(spelled));
            return number
                .map(|number| self.store.number(number))
                .ok_or_else(|| Problem::new((cell.place)(), not_a_number(spelled)));
        }
        if is_written && cell.declared != Some(ColumnType::Text) {
            let (spelled, numeral) = (text.trim(), numerals::parse(text.trim(), false));
            if let Some(number) = cell.choose(spelled, numeral) {
                let is_number = if numeral.plain { cell.may_respell(spelled, number) } else { cell.style.local };
                return Ok(if is_number { self.store.number(number) } else { self.text(text) });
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
            _ => Ok(self.text(if is_written { formulas::unguard(text) } else { text })),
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
            let problem = if error.severity() == Severity::Limit { Problem::past_limit } else { Problem::new };
            Err(problem(place(), Unreadable::new(cause, "write it as in a program, without variables")))
        })
    }
}

impl<P: Fn() -> Place> Context<'_, P> {
    /// A number with a currency sign or `%`, or in the parentheses by which accounts mark a loss.
    #[cold]
    fn amount(&mut self, text: &str) -> Option<Number> {
        let Amount { digits, is_negative, sign } = numerals::amount(text);
        let signed = format!("{}{digits}", if is_negative { "-" } else { "" });
        let number = self.choose(&signed, numerals::parse(&signed, true))?;
        if !sign.is_empty() && !self.summary.signs.contains_key(sign) {
            self.summary.signs.insert(sign.to_owned(), (self.place)());
        }
        Some(number)
    }

    /// Whether a cell of an untyped column may become the number, which could be written otherwise. Notes what that
    /// would lose.
    #[inline]
    fn may_respell(&mut self, text: &str, number: Number) -> bool {
        if self.declared.is_some() {
            return true;
        }
        let (fraction, has_exponent) = (text.bytes().rev().position(|byte| byte == b'.'), text.contains(['e', 'E']));
        let is_whole = !has_exponent && matches!(number, Number::Integer(_));
        self.summary.fractions |= if has_exponent { 3 } else { u64::from(!is_whole) << fraction.unwrap_or(0).min(63) };
        if let Ok(at) = self.watched.binary_search_by_key(&number.ascending_bits(), |watched| watched.0)
            && self.watched[at].1 != text
        {
            self.summary.twins.add(&self.place);
            self.summary.twin_spelling.get_or_insert_with(|| self.watched[at].1.clone());
        }
        let is_odd = has_exponent || text.len() > 16 || !text.starts_with(|first: char| first.is_ascii_digit());
        if !(fraction.is_some() && text.ends_with('0') || is_odd && number.to_string() != text) {
            return true;
        }
        self.summary.respelt += 1;
        // An exponent with a sign is how programs write small numbers, and no code looks like that.
        if !is_whole && text.len() <= 16 && !text.get(1..).is_some_and(|rest| rest.contains(['+', '-'])) {
            self.summary.note_spelling(text);
        }
        !self.style.keeps_spelling
    }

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
    let hint = "a missing value is an empty cell, `NA`, `N/A`, `null` or `NaN`; units must go";
    Unreadable::new(format!("{} is not a number", quote(text)), hint)
}
