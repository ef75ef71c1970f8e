//! Our regular expressions for PCRE. The two differ in flags, classes and anchors, so every class is spelt out.
//!
//! PCRE compiles a pattern into at most 64 KiB, and copies a group for each counted repeat. A Unicode class such as `\w`
//! takes a tenth of that room, so a large class is defined once and called wherever it is used.

use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

/// The bytes that a compiled pattern may take, less a margin for our estimate.
const ROOM: usize = 60_000;
/// The largest number that PCRE takes between braces.
const MOST_REPEATS: u32 = 65_535;
/// A class of more bytes than this is called.
const LARGE: usize = 128;
/// At most what a group, an alternative, a call or a count adds to the compiled pattern.
const OVERHEAD: usize = 8;

const FOUND: &str = "(?<found>";
const TOO_LARGE: &str = "`matches` with a pattern that is too large for PCRE";

/// Fails with what has no translation. If it `extracts`, the first group or else the whole match is called `found`.
pub(super) fn translate(pattern: &str, extracts: bool) -> Result<String, &'static str> {
    let mut classes = Classes { large: Vec::new(), finds: extracts };
    let mut whole = classes.parse(pattern)?;
    if extracts {
        let (open, close) =
            if whole.text.contains(FOUND) { ("(?:", ")(?(<found>)|(*COMMIT)(*FAIL))") } else { (FOUND, ")") };
        whole = whole.within(open, close);
    }
    if !classes.large.is_empty() {
        let definitions = classes.large.into_iter().map(|class| class.within("(", ")"));
        whole = Piece::join([whole, Piece::join(definitions, "").within("(?(DEFINE)", ")")], "");
    }
    if whole.bytes > ROOM { Err(TOO_LARGE) } else { Ok(whole.text) }
}

/// A part of a pattern, and an upper estimate of its compiled size.
#[derive(Clone, PartialEq)]
struct Piece {
    text: String,
    bytes: usize,
}

impl Piece {
    fn new(text: impl Into<String>, bytes: usize) -> Self {
        Self { text: text.into(), bytes }
    }

    fn join(pieces: impl IntoIterator<Item = Self>, separator: &str) -> Self {
        let (texts, sizes): (Vec<_>, Vec<_>) = pieces.into_iter().map(|piece| (piece.text, piece.bytes)).unzip();
        let separators = texts.len() * separator.len() * OVERHEAD;
        Self::new(texts.join(separator), sizes.into_iter().fold(separators, usize::saturating_add))
    }

    fn within(self, open: &str, close: &str) -> Self {
        Self::new(format!("{open}{}{close}", self.text), self.bytes.saturating_add(OVERHEAD))
    }
}

/// The large classes so far, and whether there is a group `found`. No other group captures, so they are numbered after it.
struct Classes {
    large: Vec<Piece>,
    finds: bool,
}

impl Classes {
    fn parse(&mut self, pattern: &str) -> Result<Piece, &'static str> {
        self.write(&regex_syntax::parse(pattern).map_err(|_| "`matches` with a pattern that is not valid")?)
    }

    fn write(&mut self, pattern: &Hir) -> Result<Piece, &'static str> {
        let finds = self.finds;
        let mut each = |parts: &[Hir]| parts.iter().map(|part| self.write(part)).collect::<Result<Vec<_>, _>>();
        Ok(match pattern.kind() {
            HirKind::Empty => Piece::new("", 0),
            HirKind::Literal(literal) => {
                let text: String = String::from_utf8_lossy(&literal.0).chars().map(character).collect();
                Piece::new(text, 2 * literal.0.len())
            }
            HirKind::Class(Class::Unicode(class)) => self.class(class.iter().map(|it| (it.start(), it.end()))),
            HirKind::Class(Class::Bytes(class)) => {
                self.class(class.iter().map(|it| (it.start().into(), it.end().into())))
            }
            HirKind::Look(look) => self.anchor(*look)?,
            HirKind::Repetition(repetition) => self.repeat(repetition)?,
            HirKind::Capture(group) if finds && group.index == 1 => self.write(&group.sub)?.within(FOUND, ")"),
            HirKind::Capture(group) => self.write(&group.sub)?,
            HirKind::Concat(parts) => Piece::join(each(parts)?, ""),
            HirKind::Alternation(parts) => Piece::join(each(parts)?, "|").within("(?:", ")"),
        })
    }

    fn repeat(&mut self, Repetition { min, max, sub, greedy }: &Repetition) -> Result<Piece, &'static str> {
        let copies = max.unwrap_or(*min).max(1);
        if copies > MOST_REPEATS {
            return Err(TOO_LARGE);
        }
        let count =
            format!("{{{min},{}}}{}", max.map_or(String::new(), |max| max.to_string()), if *greedy { "" } else { "?" });
        let piece = self.write(sub)?;
        let is_single = match sub.kind() {
            HirKind::Class(_) => piece.text.starts_with('['),
            HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().count() == 1,
            _ => false,
        };
        // One character or class is counted without being copied.
        if is_single {
            return Ok(piece.within("", &count));
        }
        let Piece { text, bytes } = piece.within("(?:", ")").within("", &count);
        Ok(Piece::new(text, bytes.saturating_mul(copies as usize)))
    }

    fn class(&mut self, ranges: impl Iterator<Item = (char, char)>) -> Piece {
        let class = set(ranges);
        if class.bytes <= LARGE {
            return class;
        }
        let position = self.large.iter().position(|known| *known == class).unwrap_or(self.large.len());
        self.large.extend((position == self.large.len()).then_some(class));
        Piece::new(format!("(?{})", position + 1 + usize::from(self.finds)), OVERHEAD)
    }

    fn anchor(&mut self, look: Look) -> Result<Piece, &'static str> {
        Ok(match look {
            Look::Start => Piece::new("\\A", 1),
            Look::End => Piece::new("\\z", 1),
            Look::StartLF => Piece::new("(?<![^\\n])", 2 * OVERHEAD),
            Look::EndLF => Piece::new("(?![^\\n])", 2 * OVERHEAD),
            Look::WordUnicode => self.boundary("\\w")?,
            Look::WordAscii => self.boundary("(?-u:\\w)")?,
            Look::WordUnicodeNegate => self.boundary("\\w")?.within("(?!", ")"),
            Look::WordAsciiNegate => self.boundary("(?-u:\\w)")?.within("(?!", ")"),
            _ => return Err("`matches` with an anchor other than `^`, `$`, `\\A`, `\\z`, `\\b` and `\\B`"),
        })
    }

    /// The place that has a character of the class on one side only.
    fn boundary(&mut self, class: &str) -> Result<Piece, &'static str> {
        let word = self.parse(class)?;
        let sides = |tests: [&str; 2]| Piece::join(tests.map(|test| word.clone().within(test, ")")), "");
        Ok(Piece::join([sides(["(?<=", "(?!"]), sides(["(?<!", "(?="])], "|").within("(?:", ")"))
    }
}

fn character(character: char) -> String {
    if character.is_ascii_alphanumeric() { character.into() } else { format!("\\x{{{:x}}}", u32::from(character)) }
}

fn set(ranges: impl Iterator<Item = (char, char)>) -> Piece {
    /// The first 256 characters are a map of bits.
    const BITMAP: usize = 32;
    let range = |(first, last): (char, char)| match first == last {
        true => Piece::new(character(first), 1 + first.len_utf8()),
        false => Piece::new(format!("{}-{}", character(first), character(last)), 1 + 2 * last.len_utf8()),
    };
    let Piece { text, bytes } = Piece::join(ranges.map(range), "");
    if text.is_empty() { Piece::new("(?!)", OVERHEAD) } else { Piece::new(text, bytes + BITMAP).within("[", "]") }
}
