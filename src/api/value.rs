//! Values that own their content, so that they outlive any program.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};
use unicode_normalization::UnicodeNormalization;

use crate::data::{Number, Store, View, Word};

/// A ground term: a number, text, a list or a compound term.
///
/// Values are equal, ordered and displayed as in a program's output. Cloning is cheap, and no operation recurses,
/// so a value may be of any length and depth.
///
/// ```
/// use tidelog::Value;
///
/// let point = Value::compound("point", [Value::from(3), Value::list(["a".into(), "B c".into()])]);
/// assert_eq!(point.to_string(), r#"point(3,[a,"B c"])"#);
/// assert_eq!(Value::double(20.0), Some(Value::from(20)));
/// ```
#[derive(Clone)]
pub struct Value(Form);

#[derive(Clone)]
enum Form {
    Number(Number),
    Text(Arc<str>),
    /// At least one item, and the tail `[]`.
    List(Arc<Parts>),
    Compound(Arc<str>, Arc<Parts>),
}

struct Parts(Vec<Value>);

impl Drop for Parts {
    fn drop(&mut self) {
        while let Some(Value(form)) = self.0.pop() {
            if let Form::List(parts) | Form::Compound(_, parts) = form
                && let Some(mut parts) = Arc::into_inner(parts)
            {
                self.0.append(&mut parts.0);
            }
        }
    }
}

const EMPTY_LIST: &str = "[]";
const LIST_CELL: &str = "[|]";

fn normalised(text: &str) -> Arc<str> {
    if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() }
}

impl Value {
    /// A number, unless it is infinite or NaN. A whole one that fits is an integer.
    pub fn double(value: f64) -> Option<Self> {
        Number::from_f64(value).map(|number| Self(Form::Number(number)))
    }

    /// A list. The empty one is the text `[]`.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        let items: Vec<Self> = items.into_iter().collect();
        if items.is_empty() { EMPTY_LIST.into() } else { Self(Form::List(Arc::new(Parts(items)))) }
    }

    /// The term `name(arguments…)`. Without arguments it is the text `name`.
    pub fn compound(name: &str, arguments: impl IntoIterator<Item = Self>) -> Self {
        let arguments: Vec<Self> = arguments.into_iter().collect();
        if let (LIST_CELL, [head, tail]) = (name, &arguments[..])
            && let Some(rest) = tail.as_list()
        {
            return Self::list(std::iter::once(head).chain(rest).cloned());
        }
        if arguments.is_empty() {
            name.into()
        } else {
            Self(Form::Compound(normalised(name), Arc::new(Parts(arguments))))
        }
    }

    /// The value, if it is an integer.
    pub fn as_integer(&self) -> Option<i64> {
        if let Form::Number(Number::Integer(value)) = self.0 { Some(value) } else { None }
    }

    /// The nearest double, if the value is any number.
    pub fn as_double(&self) -> Option<f64> {
        if let Form::Number(number) = self.0 { Some(number.to_f64()) } else { None }
    }

    /// The value, if it is text. The empty text is the missing value.
    pub fn as_text(&self) -> Option<&str> {
        if let Form::Text(text) = &self.0 { Some(text) } else { None }
    }

    /// The items, if the value is a list.
    pub fn as_list(&self) -> Option<&[Self]> {
        match &self.0 {
            Form::List(items) => Some(&items.0),
            Form::Text(text) if **text == *EMPTY_LIST => Some(&[]),
            _ => None,
        }
    }

    /// The name and arguments, if the value is a compound term other than a list. The cells of `[a | b]`, whose
    /// tail is no list, are named `[|]`.
    pub fn as_compound(&self) -> Option<(&str, &[Self])> {
        if let Form::Compound(name, arguments) = &self.0 { Some((name, &arguments.0)) } else { None }
    }

    pub(super) fn intern(&self, store: &Store) -> Word {
        match &self.0 {
            Form::Number(number) => store.number(*number),
            Form::Text(text) => store.text(text),
            Form::List(_) | Form::Compound(..) => self.intern_parts(store),
        }
    }

    fn intern_parts(&self, store: &Store) -> Word {
        let mut words = Vec::new();
        let mut pending = vec![(self, false)];
        while let Some((value, parts_done)) = pending.pop() {
            match &value.0 {
                Form::Number(_) | Form::Text(_) => words.push(value.intern(store)),
                Form::List(parts) | Form::Compound(_, parts) if !parts_done => {
                    pending.push((value, true));
                    pending.extend(parts.0.iter().rev().map(|part| (part, false)));
                }
                Form::List(parts) => {
                    let items = words.split_off(words.len() - parts.0.len());
                    words.push(store.list(&items, Word::NIL));
                }
                Form::Compound(name, parts) => {
                    let arguments = words.split_off(words.len() - parts.0.len());
                    words.push(store.compound(store.text(name), &arguments));
                }
            }
        }
        words[0]
    }

    /// Copies a value out of a store. Parts that are shared there stay shared.
    pub(super) fn read(store: &Store, word: Word) -> Self {
        match store.view(word) {
            View::Number(number) => Self(Form::Number(number)),
            View::Text(text) => Self(Form::Text(text)),
            View::Compound(_) => Self::read_parts(store, word),
        }
    }

    fn read_parts(store: &Store, word: Word) -> Self {
        let mut known = HashMap::new();
        let (mut current, mut outer) = (Unfinished::new(store, word), Vec::new());
        loop {
            if let Some(part) = current.read_on(store, &known) {
                outer.push(std::mem::replace(&mut current, Unfinished::new(store, part)));
                continue;
            }
            let (word, value) = (current.word, current.finish(store));
            let Some(parent) = outer.pop() else { return value };
            known.insert(word, value);
            current = parent;
        }
    }
}

/// A list or compound term whose parts are being read.
struct Unfinished {
    word: Word,
    /// `None` for a list.
    name: Option<Word>,
    parts: Vec<Word>,
    read: Vec<Value>,
    /// The parts are those of cells that end in something other than `[]`, which is the last part.
    open_ended: bool,
}

impl Unfinished {
    fn new(store: &Store, word: Word) -> Self {
        let (mut parts, mut tail) = (Vec::new(), word);
        while let Some((head, rest)) = store.as_compound(tail).and_then(|term| term.as_cell()) {
            parts.push(head);
            tail = rest;
        }
        match store.as_compound(word).filter(|_| parts.is_empty()) {
            Some(term) => {
                let parts = term.arguments().to_vec();
                Self { word, name: Some(term.name()), parts, read: Vec::new(), open_ended: false }
            }
            None => {
                let open_ended = tail != Word::NIL;
                parts.extend(open_ended.then_some(tail));
                Self { word, name: None, parts, read: Vec::new(), open_ended }
            }
        }
    }

    /// Reads parts up to a compound one that is not yet known, and gives that.
    fn read_on(&mut self, store: &Store, known: &HashMap<Word, Value>) -> Option<Word> {
        let read =
            |&part: &Word| if part.is_compound() { known.get(&part).cloned() } else { Some(Value::read(store, part)) };
        self.read.extend(self.parts[self.read.len()..].iter().map_while(read));
        self.parts.get(self.read.len()).copied()
    }

    fn finish(self, store: &Store) -> Value {
        let parts = self.read;
        match self.name.and_then(|name| store.as_text(name)) {
            Some(name) => Value(Form::Compound(name, Arc::new(Parts(parts)))),
            None if self.open_ended => {
                let cell = |tail, head| Value::compound(LIST_CELL, [head, tail]);
                parts.into_iter().rev().reduce(cell).unwrap_or_else(|| Value::list([]))
            }
            None => Value::list(parts),
        }
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self(Form::Number(Number::Integer(value)))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self(Form::Text(normalised(text)))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Form::Number(a), Form::Number(b)) => a.compare(*b),
            (Form::Text(a), Form::Text(b)) => a.cmp(b),
            _ => {
                let store = Store::default();
                store.compare(self.intern(&store), other.intern(&store))
            }
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Form::Number(number) => number.to_f64().to_bits().hash(state),
            Form::Text(text) => text.hash(state),
            Form::List(_) | Form::Compound(..) => {
                let store = Store::default();
                store.content_hash(self.intern(&store)).hash(state);
            }
        }
    }
}

/// Program syntax, without spaces.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let store = Store::default();
        f.pad(&store.spell(self.intern(&store)))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
