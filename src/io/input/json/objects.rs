//! Finds the objects in JSON text, and the values in an object.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::diagnostic::Unreadable;
use crate::io::input::chunks::{Chunk, Cutter, count_lines};
use crate::io::input::summary::Problem;
use crate::io::input::text::Text;

const DEEPEST_NESTING: usize = 128;

/// How the objects of a file stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// One after the other.
    Lines,
    Array,
    /// An array without line breaks. Its rows go by their numbers.
    OneLine,
}

impl Shape {
    pub fn of(start: &str) -> Self {
        match start.trim() {
            array if array.starts_with('[') && !array.contains('\n') => Self::OneLine,
            array if array.starts_with('[') => Self::Array,
            _ => Self::Lines,
        }
    }
}

/// Visits each bracket within an object, with its position and the depth after it. Those around the objects are left out.
#[inline]
fn scan(bytes: &[u8], mut visit: impl FnMut(usize, usize)) {
    let (mut at, mut depth) = (0, 0);
    while at < bytes.len() {
        match bytes[at] {
            b'"' => loop {
                let Some(distance) = bytes.get(at + 1..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) else {
                    return;
                };
                at += 1 + distance;
                if bytes[at] == b'"' {
                    break;
                }
                at += 1;
            },
            b'[' | b']' | b'}' if depth == 0 => {}
            bracket @ (b'{' | b'[' | b'}' | b']') => {
                depth = if matches!(bracket, b'{' | b'[') { depth + 1 } else { depth - 1 };
                visit(at, depth);
            }
            _ => {}
        }
        at += 1;
    }
}

impl Cutter for Shape {
    fn end_of_rows(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut end = None;
        scan(bytes, |at, depth| end = if depth == 0 { Some(at + 1) } else { end });
        // What follows on the line belongs with it, so that columns count from the start of a line.
        end.map(|end| end + bytes[end..].iter().take_while(|byte| matches!(byte, b',' | b'\r' | b'\n')).count())
    }

    fn lines(&self, rows: &[u8]) -> u64 {
        if *self != Self::OneLine {
            return count_lines(rows, b'\n');
        }
        let mut objects = 0;
        scan(rows, |_, depth| objects += u64::from(depth == 0));
        objects
    }
}

/// The keys of an object, each with its value as it is written.
pub(super) struct Members<'a>(pub Vec<(Cow<'a, str>, &'a str)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::with_capacity(16)))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        #[derive(Deserialize)]
        struct Key<'a>(#[serde(borrow)] Cow<'a, str>);
        while let Some((Key(key), value)) = map.next_entry::<_, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}

impl<'a> Members<'a> {
    /// `None` unless the value is an object.
    pub fn of(value: &'a str) -> Option<Self> {
        value.starts_with('{').then(|| serde_json::from_str(value).ok())?
    }

    /// The value of this key, or else at this path. Of a key that is given twice the last counts, as is usual.
    pub fn find(&self, name: &str) -> Option<&'a str> {
        let within = |(key, value): &(Cow<str>, &'a str)| {
            let rest = name.strip_prefix(&**key)?.strip_prefix('.')?;
            Self::of(value)?.find(rest)
        };
        self.0
            .iter()
            .rfind(|(key, _)| key == name)
            .map(|(_, value)| *value)
            .or_else(|| self.0.iter().rev().find_map(within))
    }
}

pub(super) struct Object<'a> {
    pub members: Members<'a>,
    pub written: &'a str,
    pub line: u64,
    /// What to point into.
    pub text: Text<'a>,
}

/// The objects of one chunk.
pub(super) struct Objects<'a> {
    text: Text<'a>,
    overlong: bool,
    shape: Shape,
    at: usize,
    line: u64,
    /// How many arrays it has begun, less those that it has ended.
    pub open_arrays: i64,
}

impl<'a> Objects<'a> {
    pub fn new(text: Text<'a>, chunk: Chunk, shape: Shape) -> Self {
        Self { text, overlong: chunk.overlong, shape, at: 0, line: text.first_line, open_arrays: 0 }
    }

    pub fn next(&mut self) -> Result<Option<Object<'a>>, Box<Problem>> {
        let (all, is_array) = (self.text.text, self.shape != Shape::Lines);
        while let Some(&byte) =
            all.as_bytes().get(self.at).filter(|it| it.is_ascii_whitespace() || is_array && b"[,]".contains(it))
        {
            self.open_arrays += i64::from(byte == b'[') - i64::from(byte == b']');
            self.line += u64::from(byte == b'\n' && self.shape != Shape::OneLine);
            self.at += 1;
        }
        let (rest, line) = (&all[self.at..], self.line);
        let text =
            if self.shape == Shape::OneLine { Text { text: rest, first_line: line, ..self.text } } else { self.text };
        let start = text.text.len() - rest.len();
        let fault = |at: usize, cause: String, hint: &str| {
            let at = text.text.floor_char_boundary(start + at);
            Problem::new(text.place(at..text.text.ceil_char_boundary(at + 1)), Unreadable::new(cause, hint))
        };
        let mut stream = serde_json::Deserializer::from_str(rest).into_iter::<Members>();
        let members = match stream.next() {
            None => return Ok(None),
            Some(_) if !rest.starts_with('{') => {
                return Err(fault(
                    0,
                    "a row must be an object".to_owned(),
                    "write one object a line, or one array of objects",
                ));
            }
            Some(Ok(members)) => members,
            Some(Err(error)) if error.is_eof() && self.overlong => {
                return Err(text.overlong(start, "write one object for each row"));
            }
            Some(Err(error)) if error.is_eof() => {
                return Err(fault(0, "this object is never closed".to_owned(), "the file may have been cut short"));
            }
            Some(Err(error)) => {
                let above: usize = rest.split_inclusive('\n').take(error.line() - 1).map(str::len).sum();
                let cause =
                    format!("this is not JSON: {}", error.to_string().split(" at line").next().unwrap_or_default());
                return Err(fault(
                    above + error.column().saturating_sub(1),
                    cause,
                    "correct this row, or the one before it",
                ));
            }
        };
        let written = &rest[..stream.byte_offset()];
        if is_too_deep(written) {
            let cause = format!("this object is nested deeper than the limit of {DEEPEST_NESTING}");
            return Err(Problem::past_limit(text.place(start..start + 1), Unreadable::new(cause, "flatten it")));
        }
        self.at += written.len();
        self.line += if self.shape == Shape::OneLine { 1 } else { count_lines(written.as_bytes(), b'\n') };
        Ok(Some(Object { members, written, line, text }))
    }
}

fn is_too_deep(object: &str) -> bool {
    let mut deepest = 0;
    if memchr::memchr2_iter(b'{', b'[', object.as_bytes()).nth(DEEPEST_NESTING).is_some() {
        scan(object.as_bytes(), |_, depth| deepest = depth.max(deepest));
    }
    deepest > DEEPEST_NESTING
}

/// Python writes a missing number as a bare `NaN`, which is not JSON. It becomes empty text of the same length.
pub(super) fn without_nan(text: Cow<'_, str>) -> Cow<'_, str> {
    static TEXT_OR_NAN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r#""(?:[^"\\]|\\.)*"|NaN"#).expect("it is valid"));
    if !text.contains("NaN") {
        return text;
    }
    let replace = |found: &Captures| if &found[0] == "NaN" { "\"\" ".to_owned() } else { found[0].to_owned() };
    TEXT_OR_NAN.replace_all(&text, replace).into_owned().into()
}
