//! Our regular expressions for PCRE. The two differ in flags, classes and anchors, so every class is spelt out.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

/// Fails with what has no translation.
pub(super) fn translate(pattern: &str) -> Result<String, &'static str> {
    write(&regex_syntax::parse(pattern).map_err(|_| "`matches` with a pattern that is not valid")?)
}

fn write(pattern: &Hir) -> Result<String, &'static str> {
    let each = |parts: &[Hir]| parts.iter().map(write).collect::<Result<Vec<_>, _>>();
    Ok(match pattern.kind() {
        HirKind::Empty => String::new(),
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().map(character).collect(),
        HirKind::Class(Class::Unicode(class)) => set(class.iter().map(|range| (range.start(), range.end()))),
        HirKind::Class(Class::Bytes(class)) => {
            set(class.iter().map(|range| (range.start().into(), range.end().into())))
        }
        HirKind::Look(look) => anchor(*look)?,
        HirKind::Repetition(repeated) => {
            let most = repeated.max.map_or(String::new(), |most| most.to_string());
            format!("(?:{}){{{},{most}}}", write(&repeated.sub)?, repeated.min)
        }
        HirKind::Capture(group) => write(&group.sub)?,
        HirKind::Concat(parts) => each(parts)?.concat(),
        HirKind::Alternation(parts) => format!("(?:{})", each(parts)?.join("|")),
    })
}

fn character(character: char) -> String {
    if character.is_ascii_alphanumeric() { character.into() } else { format!("\\x{{{:x}}}", u32::from(character)) }
}

fn set(ranges: impl Iterator<Item = (char, char)>) -> String {
    let range = |(first, last)| {
        if first == last { character(first) } else { format!("{}-{}", character(first), character(last)) }
    };
    let ranges: String = ranges.map(range).collect();
    if ranges.is_empty() { "(?!)".to_owned() } else { format!("[{ranges}]") }
}

fn anchor(look: Look) -> Result<String, &'static str> {
    let boundary = |word| translate(word).map(|word| format!("(?:(?<={word})(?!{word})|(?<!{word})(?={word}))"));
    Ok(match look {
        Look::Start => "\\A".to_owned(),
        Look::End => "\\z".to_owned(),
        Look::StartLF => "(?<![^\\n])".to_owned(),
        Look::EndLF => "(?![^\\n])".to_owned(),
        Look::WordUnicode => boundary("\\w")?,
        Look::WordAscii => boundary("(?-u:\\w)")?,
        Look::WordUnicodeNegate => format!("(?!{})", boundary("\\w")?),
        Look::WordAsciiNegate => format!("(?!{})", boundary("(?-u:\\w)")?),
        _ => return Err("`matches` with an anchor other than `^`, `$`, `\\A`, `\\z`, `\\b` and `\\B`"),
    })
}
