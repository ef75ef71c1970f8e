//! Spells rows as CSV or as JSON Lines.

use std::io::{self, Write};

use csv::{QuoteStyle, WriterBuilder};
use foldhash::HashMap;

use crate::data::{Instant, Store, View, Word};
use crate::io::formulas;

/// The spellings of so many values are remembered, which spares the store's locks.
const REMEMBERED: usize = 1 << 16;

/// Longer spellings are not remembered.
const REMEMBERED_BYTES: usize = 256;

/// An instant, or a path in a tree.
pub(super) struct Time<'a> {
    pub spelled: &'a str,
    pub instant: Instant,
}

/// The names, with a `_` after each that would repeat.
pub(super) fn distinct_names(names: &[&str]) -> Vec<String> {
    let mut distinct: Vec<String> = Vec::new();
    for &name in names {
        let mut name = name.to_owned();
        while distinct.contains(&name) {
            name.push('_');
        }
        distinct.push(name);
    }
    distinct
}

/// Takes rows, each with none, one or two times before its values.
pub(super) trait Records {
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()>;

    fn finish(self) -> io::Result<()>;

    /// If not, the spelling of a time may be left empty.
    fn spells_times(&self) -> bool {
        true
    }
}

/// Spells values through a bounded cache.
struct Spellings<F> {
    known: HashMap<Word, String>,
    spell: F,
}

impl<F: Fn(Word) -> String> Spellings<F> {
    fn new(spell: F) -> Self {
        Self { known: HashMap::default(), spell }
    }

    #[inline]
    fn with<T>(&mut self, word: Word, use_it: impl FnOnce(&str) -> T) -> T {
        if let Some(integer) = word.as_narrow() {
            return use_it(itoa::Buffer::new().format(integer));
        }
        if let Some(known) = self.known.get(&word) {
            return use_it(known);
        }
        let spelled = (self.spell)(word);
        let result = use_it(&spelled);
        if self.known.len() == REMEMBERED {
            self.known.clear();
        }
        if spelled.len() <= REMEMBERED_BYTES {
            self.known.insert(word, spelled);
        }
        result
    }
}

/// Lines are gathered until they have this many bytes.
const BUFFER: usize = 1 << 16;

struct Csv<'a, F> {
    out: &'a mut dyn Write,
    spellings: Spellings<F>,
    lines: Vec<u8>,
}

/// Writes the header, and takes the rows.
pub(super) fn csv<'a>(
    store: &'a Store,
    header: &[&str],
    raw: bool,
    out: &'a mut dyn Write,
) -> io::Result<impl Records + use<'a>> {
    let guard =
        move |text: &str| if !raw && formulas::needs_guard(text) { format!("'{text}") } else { text.to_owned() };
    let spellings =
        Spellings::new(move |word| store.as_text(word).map_or_else(|| store.spell(word), |text| guard(&text)));
    let mut lines = Vec::new();
    // The reader takes the separator from the header.
    let quote_all = header.iter().any(|name| name.contains([';', '\t', '|']));
    write_quoted(&header.iter().map(|name| guard(name)).collect(), quote_all, &mut lines)?;
    Ok(Csv { out, spellings, lines })
}

/// Writes a line with quotes around all its cells, or around those that need them.
fn write_quoted(record: &csv::ByteRecord, quote_all: bool, lines: &mut Vec<u8>) -> io::Result<()> {
    let style = if quote_all { QuoteStyle::Always } else { QuoteStyle::Necessary };
    let mut writer = WriterBuilder::new().quote_style(style).buffer_capacity(256).from_writer(lines);
    writer.write_byte_record(record)?;
    writer.flush()
}

impl<F: Fn(Word) -> String> Records for Csv<'_, F> {
    /// Most lines need no quotes, and joining their cells takes half the time that the library does.
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()> {
        let (start, mut is_special, mut is_padded) = (self.lines.len(), false, false);
        let mut push = |cell: &str| {
            self.lines.extend_from_slice(cell.as_bytes());
            self.lines.push(b',');
        };
        times.iter().for_each(|time| push(time.spelled));
        for &value in values {
            self.spellings.with(value, |text| {
                if !value.is_number() {
                    is_special |= text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r'));
                    is_padded |= value.is_text() && text.trim().len() != text.len();
                }
                push(text);
            });
        }
        // Without quotes, the reader would trim the padding, and skip a row of empty cells as blank.
        let quote_all = is_padded || self.lines.len() - start == times.len() + values.len();
        if is_special || quote_all {
            self.lines.truncate(start);
            let mut record: csv::ByteRecord = times.iter().map(|time| time.spelled).collect();
            values.iter().for_each(|&value| self.spellings.with(value, |text| record.push_field(text.as_bytes())));
            write_quoted(&record, quote_all, &mut self.lines)?;
        } else if let Some(last) = self.lines.last_mut() {
            *last = b'\n';
        }
        if self.lines.len() >= BUFFER {
            self.out.write_all(&self.lines)?;
            self.lines.clear();
        }
        Ok(())
    }

    fn finish(self) -> io::Result<()> {
        self.out.write_all(&self.lines)?;
        self.out.flush()
    }
}

struct JsonLines<'a, F> {
    out: &'a mut dyn Write,
    /// `{`, with the member that names the predicate if there is one.
    opening: String,
    /// `"name":`, after a comma where one is needed.
    keys: Vec<String>,
    spellings: Spellings<F>,
    line: Vec<u8>,
}

/// Takes rows as objects. Numbers are numbers, the missing value is `null`, and all else is a string.
pub(super) fn json_lines<'a>(
    store: &'a Store,
    predicate: Option<&str>,
    header: &[&str],
    out: &'a mut dyn Write,
) -> impl Records + use<'a> {
    let string = |text: &str| serde_json::Value::from(text).to_string();
    let names = distinct_names(&[predicate.map(|_| "predicate").as_slice(), header].concat());
    let keys = names.iter().enumerate().skip(names.len() - header.len());
    let keys =
        keys.map(|(position, name)| format!("{}{}:", if position == 0 { "" } else { "," }, string(name))).collect();
    let spellings = Spellings::new(move |word| match store.view(word) {
        View::Number(number) => number.to_string(),
        View::Text(text) if text.is_empty() => "null".to_owned(),
        View::Text(text) => string(&text),
        View::Compound(_) => string(&store.spell(word)),
    });
    let opening = predicate.map_or("{".to_owned(), |name| format!("{{\"predicate\":{}", string(name)));
    JsonLines { out, opening, keys, spellings, line: Vec::new() }
}

impl<F: Fn(Word) -> String> Records for JsonLines<'_, F> {
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()> {
        self.line.clear();
        self.line.extend_from_slice(self.opening.as_bytes());
        for (key, Time { spelled: time, .. }) in self.keys.iter().zip(times) {
            let quote = if time.bytes().all(|byte| byte.is_ascii_digit()) { "" } else { "\"" };
            write!(self.line, "{key}{quote}{time}{quote}")?;
        }
        for (key, &value) in self.keys[times.len()..].iter().zip(values) {
            self.line.extend_from_slice(key.as_bytes());
            self.spellings.with(value, |text| self.line.extend_from_slice(text.as_bytes()));
        }
        self.line.extend_from_slice(b"}\n");
        self.out.write_all(&self.line)
    }

    fn finish(self) -> io::Result<()> {
        Ok(())
    }
}
