//! The first lines of a file, each split as if it were the header.

use std::cmp::Reverse;

use super::split::{Dialect, Splitter, next_line};
use crate::io::encoding::decode;
use crate::io::input::conventions::Quotes;
use crate::io::input::header::{Comment, Header, SEARCHED_LINES};
use crate::io::input::summary::Place;
use crate::language::core::FileOptions;

/// Among equals the earlier wins, since a name is likelier to hold a comma than a semicolon.
pub(super) const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];

/// The first bytes of a file.
pub(super) struct Sample<'a> {
    pub file: &'a str,
    pub bytes: &'a [u8],
    pub options: &'a FileOptions,
}

impl Sample<'_> {
    /// For each line that is not blank, its readings, the one with the most cells first. A line that no separator
    /// splits is taken to use `usual`.
    pub fn candidates(&self, separators: &[char], usual: char) -> Vec<Vec<Header>> {
        let (mut lines, mut separators, mut plain) = (Vec::new(), separators.to_vec(), 0);
        let (mut start, mut line, mut after_blank) = (0, 1, false);
        while start < self.bytes.len() && plain < SEARCHED_LINES {
            let end = next_line(self.bytes, start);
            let text = decode(&self.bytes[start..end]);
            let text = text.trim_end_matches(['\n', '\r']);
            if let Some(separator) = text.strip_prefix("sep=").filter(|_| line == 1).and_then(|it| it.parse().ok()) {
                // Excel's way to name the separator.
                separators = vec![self.options.separator.unwrap_or(separator)];
            } else if text.chars().all(|next| next.is_ascii_whitespace() || separators.contains(&next)) {
                after_blank = true;
            } else {
                let readings = self.readings(start..end, text, &separators, usual);
                let place = Place::new(self.file, text, 0..text.len(), line);
                let readings: Vec<_> =
                    readings.into_iter().map(|it| Header { place: place.clone(), after_blank, ..it }).collect();
                plain += usize::from(readings.first().is_none_or(|reading| reading.comment.is_none()));
                lines.extend((!readings.is_empty()).then_some(readings));
                after_blank = false;
            }
            (start, line) = (end, line + 1);
        }
        lines
    }

    /// A line that begins as a comment does is read both without the mark and with it.
    fn readings(&self, line: std::ops::Range<usize>, text: &str, separators: &[char], usual: char) -> Vec<Header> {
        let mark = self.options.comment.as_deref().unwrap_or("#");
        let rest = text.trim_start_matches(' ').strip_prefix(mark).map(|rest| rest.trim_start_matches(mark));
        let comment = rest.map(|rest| Comment {
            is_spaced: rest.starts_with([' ', '\t']),
            is_prose: rest.contains(", ") || rest.contains("; ") || rest.contains(": ") || rest.ends_with('.'),
        });
        let unmarked =
            rest.filter(|rest| !rest.starts_with(SEPARATORS)).map(|rest| line.start + text.len() - rest.len());
        let starts = || unmarked.filter(|start| line.contains(start)).into_iter().chain([line.start]);
        let read = |(&separator, start): (&char, usize)| {
            self.split(start, separator).map(|it| Header { comment, range: line.start..it.range.end, ..it })
        };
        let mut readings: Vec<Header> =
            separators.iter().flat_map(|it| starts().map(move |start| (it, start))).filter_map(read).collect();
        if readings.iter().any(|header| header.width > 1) {
            readings.retain(|header| header.width > 1);
        } else if separators.len() > 1 {
            readings.retain(|header| header.dialect.separator == Some(usual));
        }
        // Between blanks, the mark would count as a cell.
        readings.sort_by_key(|header| {
            Reverse(header.names.iter().filter(|name| comment.is_none() || *name != mark).count())
        });
        readings
    }

    fn split(&self, start: usize, separator: char) -> Option<Header> {
        /// No header is longer.
        const LONGEST: usize = 1 << 17;
        let quotes: &[_] = match separator {
            _ if self.options.is_unquoted => &[Quotes::Literal],
            '\t' => &[Quotes::Doubled, Quotes::Literal],
            _ => &[Quotes::Doubled, Quotes::Escaped],
        };
        let line = &self.bytes[start..next_line(self.bytes, start)];
        let bytes = if line.contains(&b'"') { &self.bytes[start..self.bytes.len().min(start + LONGEST)] } else { line };
        let (mut fields, dialect) = (Vec::new(), Dialect { separator: Some(separator), ..Dialect::default() });
        let simple = dialect.simplified(bytes);
        let (end, dialect) = quotes
            .iter()
            .map(|&quotes| Dialect { quotes, ..dialect })
            .find_map(|dialect| Some((Splitter::new(dialect, None).row(&simple, 0, &mut fields).ok()?, dialect)))?;
        let lone_returns = bytes[..end].ends_with(b"\r") && !self.bytes[start + end..].starts_with(b"\r\n");
        let dialect =
            Dialect { lone_returns, carriage_returns: lone_returns || bytes[..end].ends_with(b"\r\n"), ..dialect };
        let width = fields.len();
        while fields.pop_if(|field| field.is_blank()).is_some() {}
        let names =
            fields.iter().map(|field| field.content(&decode(&bytes[field.range.clone()]), dialect).into_owned());
        let dialect = Dialect { quotes: quotes[0], ..dialect };
        Some(Header { width, dialect, range: start..start + end, ..Header::of_names("", names.collect()) })
    }
}
