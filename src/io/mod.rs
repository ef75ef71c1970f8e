//! Everything between the core and the file system: programs and facts in, answers out, and times as dates.

mod calendar;
pub(crate) mod cluster;
mod dates;
mod encoding;
mod folder;
mod formulas;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod staging;

pub(crate) use calendar::Calendar;
pub(crate) use folder::Folder;

/// Why a piece of text could not be read. The caller knows where it stands.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Unreadable {
    pub cause: String,
    pub hint: String,
}

impl Unreadable {
    fn new(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { cause: cause.into(), hint: hint.into() }
    }

    /// As a fault without a place.
    pub fn fault(self) -> crate::Diagnostic {
        crate::Diagnostic::fault(self.cause).hint(self.hint)
    }
}

/// `cannot ACTION PATH: REASON`.
pub(crate) fn failure(action: &str, path: &std::path::Path, error: &std::io::Error) -> crate::Diagnostic {
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    crate::Diagnostic::fault(format!("cannot {action} {}: {reason}", path.display()))
}

/// A piece of the user's text for a message, cut short if it is long.
fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests;
