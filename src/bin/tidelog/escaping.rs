//! Keeps text from acting on a terminal. A cell may hold control characters, with which it could move the cursor,
//! hide other output or set the clipboard. They are shown as a program would spell them: `\u{1b}`.

use std::io::{self, Write};

/// Whether a terminal would act on the character, beyond starting a line or moving to a tab stop.
pub fn is_command(character: char) -> bool {
    character.is_control() && !matches!(character, '\n' | '\t')
}

/// The first byte of the control characters from U+0080 to U+009F. Their second byte is their number.
const HIGH_CONTROL: u8 = 0xc2;

/// Passes on UTF-8 with its commands escaped.
pub struct Escaping<W> {
    out: W,
    /// The last byte was [`HIGH_CONTROL`], and waits for the rest of its character.
    held: bool,
}

impl<W> Escaping<W> {
    pub fn new(out: W) -> Self {
        Self { out, held: false }
    }
}

impl<W: Write> Write for Escaping<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            let held = std::mem::replace(&mut self.held, byte == HIGH_CONTROL);
            if (held || byte.is_ascii()) && is_command(char::from(byte)) {
                write!(shown, "\\u{{{byte:x}}}")?;
            } else if held {
                shown.extend([HIGH_CONTROL, byte]);
            } else if !self.held {
                shown.push(byte);
            }
        }
        self.out.write_all(&shown).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_escaped_wherever_the_writes_are_cut() {
        for piece in 1..4 {
            let mut escaping = Escaping::new(Vec::new());
            "a\x1b[2J\r\u{9b}\x7f £5 “東”\t\n".as_bytes().chunks(piece).for_each(|it| escaping.write_all(it).unwrap());
            assert_eq!(String::from_utf8(escaping.out).unwrap(), "a\\u{1b}[2J\\u{d}\\u{9b}\\u{7f} £5 “東”\t\n");
        }
    }
}
