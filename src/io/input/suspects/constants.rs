//! Text in a rule that is nowhere in its column, where the column has something much like it.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::Data;
use super::sources::{Column, Sources};
use crate::data::Word;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::language::{Builtin, FormulaKind, PredicateId, Term};

/// How many distinct values of a column are compared with a constant.
const SAMPLED_VALUES: usize = 2048;

pub(super) struct Constant {
    value: Word,
    /// It matches if any of them has it.
    columns: BTreeSet<Column>,
    span: Span,
}

pub(super) fn of(sources: &Sources) -> Vec<Constant> {
    let mut found: Vec<Constant> = Vec::new();
    let as_text = |term: &Term| term.as_constant().filter(|value| value.is_text() && *value != Word::MISSING);
    for clause in &sources.clauses {
        clause.body.visit(&mut |part| {
            let mut add = |value: Word, columns: Option<BTreeSet<Column>>| {
                let is_new = |columns: &BTreeSet<Column>| {
                    !found.iter().any(|known| known.value == value && known.columns == *columns)
                };
                let columns = columns.filter(|columns| !columns.is_empty() && is_new(columns));
                found.extend(columns.map(|columns| Constant { value, columns, span: part.span.clone() }));
            };
            match &part.kind {
                FormulaKind::Atom(atom) => {
                    let texts = atom
                        .arguments
                        .iter()
                        .enumerate()
                        .filter_map(|(position, term)| Some((position, as_text(term)?)));
                    texts.for_each(|(position, value)| add(value, sources.of_argument((atom.predicate, position))));
                }
                FormulaKind::Builtin(Builtin::Equal | Builtin::NotEqual, sides) => {
                    let texts = [0, 1].into_iter().filter_map(|side| Some((&sides[1 - side], as_text(&sides[side])?)));
                    texts.for_each(|(other, value)| add(value, sources.of_term(clause.body, other)));
                }
                _ => {}
            }
        });
    }
    found
}

impl Constant {
    pub fn warning(&self, data: &Data) -> Option<Diagnostic> {
        let store = &data.program.store;
        let files: Vec<_> =
            self.columns.iter().map(|(input, at)| Some((data.files.get(input)?, *at))).collect::<Option<_>>()?;
        let values =
            || files.iter().flat_map(|&(file, at)| (0..file.table.len()).map(move |row| (file, file.row(row)[at])));
        values().all(|(_, value)| value != self.value).then_some(())?;
        let (wanted, mut seen) = (store.as_text(self.value)?, foldhash::HashSet::default());
        let distinct = values().filter(|(_, value)| value.is_text() && seen.insert(*value)).take(SAMPLED_VALUES);
        let (_, text, file) = distinct
            .filter_map(|(file, value)| Some((slips(&wanted, &store.as_text(value)?)?, store.spell(value), &file.name)))
            .min()?;
        let message = format!("`{}` is nowhere in this column of {file}, but `{text}` is", store.spell(self.value));
        Some(
            Diagnostic::coded(Code::NeverMatches, message)
                .at(&self.span)
                .hint(format!("text matches only exactly; did you mean `{text}`?"))
                .respell(&self.span, &wanted, text),
        )
    }
}

/// By how many letters two texts differ, apart from case and blanks, if so few that one may mean the other.
fn slips(wanted: &str, found: &str) -> Option<usize> {
    let bare =
        |text: &str| text.chars().filter(|it| !it.is_whitespace()).flat_map(char::to_lowercase).collect::<String>();
    let digits = |text: &str| text.chars().filter(char::is_ascii_digit).collect::<String>();
    let (wanted, found) = (bare(wanted), bare(found));
    let allowed = match wanted.chars().count() {
        ..5 => 0,
        5..10 => 1,
        _ => 2,
    };
    // Numbered names differ by a character on purpose.
    let is_near = wanted.len().abs_diff(found.len()) <= 4 * allowed && digits(&wanted) == digits(&found);
    is_near.then(|| strsim::osa_distance(&wanted, &found)).filter(|&slips| slips <= allowed)
}

/// Picks the rows that a filter must not drop: one with each constant and, until that has come, one with each other
/// value of its column.
pub(super) struct Spared {
    /// The position, the constant, and whether it has come.
    sought: Vec<(usize, Word, AtomicBool)>,
    /// The values that have come, by their hash. One may push another out.
    recent: Vec<AtomicU64>,
    count: AtomicUsize,
}

impl Spared {
    pub fn new(constants: &[Constant], input: PredicateId) -> Self {
        let own = |it: &Constant| {
            it.columns
                .iter()
                .filter(|column| column.0 == input)
                .map(|column| (column.1, it.value, false.into()))
                .collect::<Vec<_>>()
        };
        let recent = (0..SAMPLED_VALUES).map(|_| AtomicU64::new(0)).collect();
        Self { sought: constants.iter().flat_map(own).collect(), recent, count: 0.into() }
    }

    #[inline]
    pub fn wants(&self, row: &[Word]) -> bool {
        let mut wanted = false;
        for (position, constant, has_come) in self.sought.iter().filter(|sought| !sought.2.load(Relaxed)) {
            let (value, mark) = (row[*position], row[*position].0.wrapping_add((*position as u64) << 40));
            let recent = &self.recent[mark as usize % SAMPLED_VALUES];
            if value == *constant {
                has_come.store(true, Relaxed);
                wanted = true;
            } else if recent.load(Relaxed) != mark && self.count.load(Relaxed) < 4 * SAMPLED_VALUES {
                recent.store(mark, Relaxed);
                self.count.fetch_add(1, Relaxed);
                wanted = true;
            }
        }
        wanted
    }
}
