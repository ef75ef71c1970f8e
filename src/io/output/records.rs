//! Spells rows as CSV or as JSON Lines.

use std::io::{self, Write};

use csv::{QuoteStyle, WriterBuilder};
use foldhash::HashMap;

use crate::data::{Store, View, Word};
use crate::io::formulas;

/// The spellings of so many values are remembered, which spares the store's locks.
const REMEMBERED: usize = 1 << 16;

/// Longer spellings are not remembered.
const REMEMBERED_BYTES: usize = 256;

/// Takes rows, each with none, one or two spelled times before its values.
pub(super) trait Records {
    fn write(&mut self, times: &[&str], values: &[Word]) -> io::Result<()>;

    fn finish(self) -> io::Result<()>;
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

struct Csv<'a, F> {
    /// Absent only while a row is being written with another quoting.
    writer: Option<csv::Writer<&'a mut dyn Write>>,
    spellings: Spellings<F>,
    record: csv::ByteRecord,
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
    let record = header.iter().map(|name| guard(name)).collect();
    let mut csv = Csv { writer: Some(csv_writer(QuoteStyle::Necessary, out)), spellings, record };
    // The reader takes the separator from the header.
    csv.write_record(header.iter().any(|name| name.contains([';', '\t', '|'])))?;
    Ok(csv)
}

fn csv_writer(style: QuoteStyle, out: &mut dyn Write) -> csv::Writer<&mut dyn Write> {
    WriterBuilder::new().quote_style(style).from_writer(out)
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

impl<F> Csv<'_, F> {
    fn write_record(&mut self, force_quotes: bool) -> io::Result<()> {
        if force_quotes {
            self.restyle(QuoteStyle::Always)?;
        }
        self.writer.as_mut().map_or(Ok(()), |writer| writer.write_byte_record(&self.record)).map_err(io_error)?;
        if force_quotes { self.restyle(QuoteStyle::Necessary) } else { Ok(()) }
    }

    fn restyle(&mut self, style: QuoteStyle) -> io::Result<()> {
        let out = self.writer.take().map(csv::Writer::into_inner).transpose().map_err(|error| error.into_error())?;
        self.writer = out.map(|out| csv_writer(style, out));
        Ok(())
    }
}

impl<F: Fn(Word) -> String> Records for Csv<'_, F> {
    fn write(&mut self, times: &[&str], values: &[Word]) -> io::Result<()> {
        self.record.clear();
        times.iter().for_each(|time| self.record.push_field(time.as_bytes()));
        let mut padded = false;
        for &value in values {
            self.spellings.with(value, |text| {
                padded |= value.is_text() && text.trim().len() != text.len();
                self.record.push_field(text.as_bytes());
            });
        }
        // Without quotes, the reader would trim the padding, and skip a row of empty cells as blank.
        self.write_record(padded || self.record.as_slice().is_empty())
    }

    fn finish(self) -> io::Result<()> {
        self.writer.map_or(Ok(()), |mut writer| writer.flush())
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
    let mut names: Vec<String> = predicate.map(|_| "predicate".to_owned()).into_iter().collect();
    let mut key = |&name: &&str| {
        let mut name = name.to_owned();
        while names.contains(&name) {
            name.push('_');
        }
        let key = format!("{}{}:", if names.is_empty() { "" } else { "," }, string(&name));
        names.push(name);
        key
    };
    let spellings = Spellings::new(move |word| match store.view(word) {
        View::Number(number) => number.to_string(),
        View::Text(text) if text.is_empty() => "null".to_owned(),
        View::Text(text) => string(&text),
        View::Compound(_) => string(&store.spell(word)),
    });
    let opening = predicate.map_or("{".to_owned(), |name| format!("{{\"predicate\":{}", string(name)));
    JsonLines { out, opening, keys: header.iter().map(&mut key).collect(), spellings, line: Vec::new() }
}

impl<F: Fn(Word) -> String> Records for JsonLines<'_, F> {
    fn write(&mut self, times: &[&str], values: &[Word]) -> io::Result<()> {
        self.line.clear();
        self.line.extend_from_slice(self.opening.as_bytes());
        for (key, time) in self.keys.iter().zip(times) {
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
