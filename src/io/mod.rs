//! Everything between the core and the file system: programs and facts in, answers out, and times as dates.

mod calendar;
mod dates;
mod encoding;
mod folder;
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
