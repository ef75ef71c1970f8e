//! A line that may be the header of a file.

use std::ops::Range;

use super::delimited::Dialect;
use super::numerals;
use super::summary::Place;
use crate::data::dates;
use crate::diagnostic::quote;

/// How many lines are searched for the header, not counting comments.
pub(super) const SEARCHED_LINES: usize = 100;

/// One way to read one line.
#[derive(Clone, Debug)]
pub(super) struct Header {
    /// Without the empty ones at the end.
    pub names: Vec<String>,
    /// With those.
    pub width: usize,
    pub place: Place,
    pub after_blank: bool,
    pub comment: Option<Comment>,
    /// The names are those of `header (…)`, and the file has none.
    pub is_given: bool,
    pub dialect: Dialect,
    /// Its bytes, with the line's end; or in a sheet, its position among the rows.
    pub range: Range<usize>,
}

/// A line that begins as a comment does.
#[derive(Clone, Copy, Debug)]
pub(super) struct Comment {
    /// A space follows the mark.
    pub is_spaced: bool,
    /// It is punctuated as a sentence is.
    pub is_prose: bool,
}

impl Header {
    /// For a format that has names apart from its rows.
    pub fn of_names(file: &str, names: Vec<String>) -> Self {
        let text = names.join(",").replace(['\n', '\r'], " ");
        let (width, place, dialect) = (names.len(), Place::new(file, &text, 0..text.len(), 1), Dialect::default());
        Self { names, width, place, after_blank: false, comment: None, is_given: false, dialect, range: 0..0 }
    }

    pub fn filled(&self) -> usize {
        self.names.iter().filter(|name| !name.is_empty()).count()
    }

    pub fn numbers(&self) -> usize {
        self.names.iter().filter(|name| numerals::parse(name, true).is_some()).count()
    }

    /// Whether it has numbers, dates, or values that recur in other rows.
    pub fn looks_like_data<'a>(&self, below: impl IntoIterator<Item = &'a Self>) -> bool {
        let mut values =
            below.into_iter().filter(|row| row.names != self.names && row.comment.is_none()).flat_map(|row| &row.names);
        self.numbers() > 0
            || self.names.iter().any(|name| dates::parse(name).is_ok())
            || values.any(|value| !value.is_empty() && self.names.contains(value))
    }

    /// The columns that go by a name: exactly, or else in another case, or else with other spacing too.
    pub fn find(&self, wanted: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [str::to_owned, folded, |name| {
            folded(name)
                .chars()
                .filter(|&next| !next.is_whitespace() && !matches!(next, '_' | '-' | '\u{feff}'))
                .collect()
        }];
        let matches = |spell: fn(&str) -> String| {
            let wanted = spell(wanted);
            (0..self.names.len()).filter(|&column| spell(&self.names[column]) == wanted).collect::<Vec<_>>()
        };
        spellings.into_iter().map(matches).find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The name that was probably meant by one that it lacks.
    pub fn nearest(&self, wanted: &str) -> Option<&String> {
        let likeness =
            |other: &&String| (strsim::jaro_winkler(&other.to_lowercase(), &wanted.to_lowercase()) * 100.0) as u8;
        self.names.iter().max_by_key(likeness).filter(|nearest| likeness(nearest) >= 80)
    }

    /// What to tell someone who has asked for a column that it lacks.
    pub fn hint_at(&self, wanted: &str) -> String {
        const SHOWN: usize = 20;
        match self.nearest(wanted) {
            Some(nearest) => format!("did you mean {}?", quote(nearest)),
            None => {
                let shown: Vec<String> = self.names.iter().take(SHOWN).map(|name| quote(name)).collect();
                format!("its columns are {}{}", shown.join(", "), if self.names.len() > SHOWN { ", …" } else { "" })
            }
        }
    }

    /// If it is one cell, the character that would split it into `count` or more.
    pub fn likely_separator(&self, count: usize) -> Option<char> {
        let [only] = &self.names[..] else { return None };
        let marks = only.chars().filter(|&mark| !mark.is_alphanumeric() && !matches!(mark, '_' | '"'));
        let parts = |mark: &char| only.split(*mark).filter(|part| !part.is_empty()).count();
        marks.filter(|mark| count > 1 && parts(mark) >= count).min_by_key(|mark| " .-".contains(*mark))
    }
}

fn folded(name: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(name.trim()).collect::<String>().to_lowercase()
}
