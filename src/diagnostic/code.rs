//! The codes of the warnings that `#allow` can silence.

/// A way in which a legal program almost surely does not mean what it says. `docs/warnings.md` describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Code {
    LoneVariable,
    MergedValues,
    Unevaluated,
    OrderedAsText,
    NeverMatches,
    SameTick,
    Gaps,
    PastTheData,
    MissingInRanking,
    NeedsATick,
    NeedsAZone,
    UnreadFile,
    FirstHead,
    LocalTime,
}

impl Code {
    pub const NAMES: [(&str, Self); 14] = [
        ("lone_variable", Self::LoneVariable),
        ("merged_values", Self::MergedValues),
        ("unevaluated", Self::Unevaluated),
        ("ordered_as_text", Self::OrderedAsText),
        ("never_matches", Self::NeverMatches),
        ("same_tick", Self::SameTick),
        ("gaps", Self::Gaps),
        ("past_the_data", Self::PastTheData),
        ("missing_in_ranking", Self::MissingInRanking),
        ("needs_a_tick", Self::NeedsATick),
        ("needs_a_zone", Self::NeedsAZone),
        ("unread_file", Self::UnreadFile),
        ("first_head", Self::FirstHead),
        ("local_time", Self::LocalTime),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.iter().find(|known| known.0 == name).map(|known| known.1)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}
