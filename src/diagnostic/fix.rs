//! Changes to a program that would answer a diagnostic, for an editor to offer.

use super::{Diagnostic, Place, Span};

/// One way to mend what a [`Diagnostic`] reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// The stretch to replace, which may be empty. Its label says what the fix does.
    pub place: Place,
    /// What to put there.
    pub text: String,
}

impl Diagnostic {
    /// The changes that its hint suggests, where they are definite. The likeliest comes first.
    pub fn fixes(&self) -> Vec<Fix> {
        let fix = |(span, text): &(Span, String)| {
            let verb = if span.range.is_empty() { "Add" } else { "Write" };
            Fix { place: span.place(&format!("{verb} `{}`", text.trim())), text: text.clone() }
        };
        self.fixes.iter().map(fix).collect()
    }

    pub(crate) fn fix(mut self, span: &Span, text: impl Into<String>) -> Self {
        self.fixes.push((span.clone(), text.into()));
        self
    }

    /// Offers to replace a word where it first stands in the span, together with any quotes around it.
    pub(crate) fn respell(self, span: &Span, word: &str, text: impl Into<String>) -> Self {
        let (within, is_part) = (span.text(), |it: char| it.is_alphanumeric() || it == '_');
        let mut ranges = within.match_indices(word).map(|(start, _)| start..start + word.len());
        let found = ranges.find(|it| !within[..it.start].ends_with(is_part) && !within[it.end..].starts_with(is_part));
        let Some(found) = found else { return self };
        let quote =
            usize::from(within[..found.start].ends_with(['"', '\'']) && within[found.end..].starts_with(['"', '\'']));
        let start = span.range.start;
        self.fix(&Span::new(&span.source, start + found.start - quote..start + found.end + quote), text)
    }

    /// Offers to add a directive at the top of the span's file.
    pub(crate) fn add_directive(self, span: &Span, directive: &str) -> Self {
        self.fix(&Span::new(&span.source, 0..0), format!("{directive}\n"))
    }
}
