//! The apostrophe that keeps a spreadsheet from running text as a formula.

/// Whether text is written with an apostrophe in front. `'=1` gets one too, or it would read back as `=1`.
pub(super) fn needs_guard(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

pub(super) fn unguard(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}
