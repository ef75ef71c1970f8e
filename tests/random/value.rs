//! The ground values of random programs.

use std::fmt;

/// The derived order only serves sets. It is not the language's order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    /// The bits of a double. The numbers here are small, so doubles hold the integers exactly.
    Number(u64),
    Missing,
    /// Never empty, since the empty text is the missing value.
    Text(String),
    /// A list if the name is empty.
    Compound(&'static str, Vec<Value>),
}

impl Value {
    pub fn number(number: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self::Number((number + 0.0).to_bits())
    }

    pub fn whole(number: usize) -> Self {
        Self::number(number as f64)
    }

    pub fn text(text: &str) -> Self {
        if text.is_empty() { Self::Missing } else { Self::Text(text.to_owned()) }
    }

    /// A number or a term is read as it would be printed.
    pub fn as_text(&self) -> String {
        match self {
            Self::Missing => String::new(),
            Self::Text(text) => text.clone(),
            other => other.to_string(),
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(bits) = self { Some(f64::from_bits(*bits)) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(bits) => write!(f, "{}", f64::from_bits(*bits)),
            Self::Missing => f.write_str("\"\""),
            Self::Text(text) if text.chars().all(char::is_lowercase) => f.write_str(text),
            Self::Text(text) => write!(f, "\"{text}\""),
            Self::Compound(name, parts) => f.write_str(&applied(name, parts)),
        }
    }
}

pub fn joined(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

/// `name(a,b)`; just `name` without arguments; `[a,b]` without a name.
pub fn applied(name: &str, arguments: impl IntoIterator<Item = impl ToString>) -> String {
    match (name, joined(arguments, ",")) {
        ("", items) => format!("[{items}]"),
        (_, arguments) if arguments.is_empty() => name.to_owned(),
        (_, arguments) => format!("{name}({arguments})"),
    }
}
