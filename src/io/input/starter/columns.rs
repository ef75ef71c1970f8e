//! The columns of a file, from a sample of its rows.

use std::sync::Arc;

use crate::data::{Store, Word, dates, is_plain_name};
use crate::io::input::header::Header;
use crate::io::input::numerals;

/// So many rows at either end may be units or totals.
const MARGIN: usize = 3;

pub(super) struct Column {
    pub name: String,
    /// How `#input` can name it, if it can.
    pub label: Option<String>,
    /// One for each row.
    pub cells: Vec<Arc<str>>,
    /// It has turned out to have text further on.
    pub is_text: bool,
}

/// `Order Date` as `order_date`.
pub(super) fn snake_case(name: &str) -> String {
    let words = name.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect::<Vec<_>>().join("_")
}

pub(super) fn quoted(text: &str) -> String {
    let escape = |it: char| {
        if matches!(it, '"' | '\\') || it.is_control() { it.escape_default().to_string() } else { it.into() }
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn is_number(text: &str) -> bool {
    let digits = numerals::amount(text).digits;
    // A code such as `007` or `4521e07` must stay as it is written.
    let is_code = numerals::resembles_code(digits) || digits.contains(['e', 'E']) && !digits.contains(['.', '-', '+']);
    numerals::parse(digits, false).is_some() && !is_code
}

/// Whether the row that was taken for the header has a number or a date where the others do.
pub(super) fn is_data(header: &Header, columns: &[Column]) -> bool {
    let is_date = |text: &str| dates::parse(text).is_ok();
    let is_like_the_rest = |column: &Column| {
        is_number(&column.name) && column.is_numeric() || is_date(&column.name) && column.all(is_date)
    };
    // Years as the names of columns stand beside names that are words.
    let is_name = |column: &Column| column.is_numeric() && !is_number(&column.name);
    let is_year = |column: &Column| column.name.parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
    let has_years = header.names.len() > 2 && columns[1..].iter().all(is_year);
    columns.iter().any(is_like_the_rest) && !columns.iter().any(is_name) && !has_years
}

impl Column {
    /// `words` has the rows one after the other.
    pub fn of_rows(header: &Header, words: &[Word], store: &Store) -> Vec<Self> {
        let column = |(position, name): (usize, &String)| {
            let is_its = |label: &String| !name.is_empty() && header.find(label) == [position];
            let plain = Some(snake_case(name)).filter(|plain| is_plain_name(plain) && is_its(plain));
            let cells = words.iter().skip(position).step_by(header.names.len());
            let cells = cells.map(|&word| store.as_text(word).unwrap_or_default()).collect();
            Self {
                name: name.clone(),
                label: plain.or_else(|| is_its(name).then(|| quoted(name))),
                cells,
                is_text: false,
            }
        };
        header.names.iter().enumerate().map(column).collect()
    }

    /// The cells from the first that has a digit to the last, if only a few at the ends have none.
    pub fn body(&self) -> &[Arc<str>] {
        let is_stray = |cell: &&Arc<str>| !cell.contains(|it: char| it.is_ascii_digit());
        let start = self.cells.iter().take(MARGIN).take_while(is_stray).count();
        let rest = &self.cells[start..];
        &rest[..rest.len() - rest.iter().rev().take(MARGIN).take_while(is_stray).count()]
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> + Clone {
        self.body().iter().map(|cell| &**cell).filter(|cell| !cell.is_empty() && !numerals::is_placeholder(cell))
    }

    /// Whether it has values, and they all pass.
    pub fn all(&self, test: impl Fn(&str) -> bool) -> bool {
        self.filled().next().is_some() && self.filled().all(test)
    }

    pub fn is_numeric(&self) -> bool {
        self.all(is_number)
    }

    /// What keeps a column of nearly all numbers from being one of numbers.
    pub fn remark_on_text(&self) -> Option<String> {
        let others: Vec<_> = self.filled().filter(|cell| !is_number(cell)).collect();
        let odd = others.first().filter(|_| 10 * others.len() <= self.filled().count())?;
        Some(format!("`{}` is text, since among its numbers it has {}.", self.label.as_ref()?, quoted(odd)))
    }

    /// Whether one of the words of its name is among these.
    pub fn is_named(&self, words: &[&str]) -> bool {
        let mut name = String::new();
        for (letter, before) in self.name.chars().zip(std::iter::once(' ').chain(self.name.chars())) {
            name.extend((letter.is_uppercase() && before.is_lowercase()).then_some(' ').into_iter().chain([letter]));
        }
        snake_case(&name).split('_').any(|word| words.contains(&word))
    }
}
