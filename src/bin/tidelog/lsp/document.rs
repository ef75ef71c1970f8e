//! The text of a program file, and the protocol's way to name its places.

use std::ops::Range;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use tidelog::Place;
use tidelog::unstable::{Mention, Role, outline};

pub struct Document {
    pub uri: String,
    /// Canonical, if the file exists. A buffer that has never been saved gets a name in the working directory.
    pub path: PathBuf,
    pub text: String,
    pub mentions: Vec<Mention>,
    /// Where each line begins.
    lines: Vec<usize>,
}

pub fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub fn path_of(uri: &str) -> Option<PathBuf> {
    let path = percent_decode_str(uri.strip_prefix("file://")?).decode_utf8().ok()?;
    // On Windows, a slash stands before the drive.
    Some(canonical(Path::new(if cfg!(windows) { path.trim_start_matches('/') } else { &path })))
}

pub fn uri_of(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let path = canonical(path).to_string_lossy().trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

impl Document {
    pub fn new(uri: String, text: String) -> Self {
        let is_break = |&(at, end): &(usize, &str)| end == "\n" || !text[at..].starts_with("\r\n");
        let lines =
            [0].into_iter().chain(text.match_indices(['\n', '\r']).filter(is_break).map(|(at, _)| at + 1)).collect();
        let path = path_of(&uri).unwrap_or_else(|| uri.replace(['/', '\\', ':'], "-").into());
        Self { uri, path, mentions: outline(&text), text, lines }
    }

    /// The byte that a position names, or the nearest before it. The protocol counts the code units of UTF-16.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let (line, mut units) = (position["line"].as_u64()? as usize, position["character"].as_u64()? as usize);
        let Some(&start) = self.lines.get(line) else { return Some(self.text.len()) };
        let is_passed = |character: &char| {
            !matches!(character, '\r' | '\n')
                && units.checked_sub(character.len_utf16()).map(|left| units = left).is_some()
        };
        Some(start + self.text[start..].chars().take_while(is_passed).map(char::len_utf8).sum::<usize>())
    }

    pub fn range(&self, bytes: &Range<usize>) -> Value {
        let position = |offset: usize| {
            let line = self.lines.partition_point(|&start| start <= offset) - 1;
            json!({ "line": line, "character": self.text[self.lines[line]..offset].encode_utf16().count() })
        };
        json!({ "start": position(bytes.start), "end": position(bytes.end) })
    }

    pub fn location(&self, bytes: &Range<usize>) -> Value {
        json!({ "uri": self.uri, "range": self.range(bytes) })
    }

    /// The bytes of a diagnostic's place, if that is in this file.
    pub fn bytes(&self, place: &Place) -> Option<Range<usize>> {
        let offset = |(line, column): (usize, usize)| {
            let start: usize = self.text.split_inclusive('\n').take(line - 1).map(str::len).sum();
            start + self.text[start..].chars().take(column - 1).map(char::len_utf8).sum::<usize>()
        };
        (canonical(Path::new(&place.file)) == self.path).then(|| offset(place.start)..offset(place.end))
    }

    /// The innermost word under the cursor, or else the one that ends there.
    pub fn mention_at(&self, position: &Value) -> Option<&Mention> {
        let offset = self.offset(position)?;
        let within = self.mentions.iter().rfind(|mention| mention.range.contains(&offset));
        within.or_else(|| self.mentions.iter().find(|mention| mention.range.end == offset))
    }

    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    /// The files that it includes, with where it does.
    pub fn includes(&self) -> impl Iterator<Item = (PathBuf, &Mention)> {
        self.mentions.iter().filter_map(|mention| match &mention.role {
            Role::Include(name) => Some((canonical(&self.folder().join(name)), mention)),
            _ => None,
        })
    }
}
