//! From the bytes of a file to text: byte-order marks, UTF-16, Windows-1252, and the encodings that are asked for.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::{self, invalid};
use super::unpack::{Bytes, unpacked};
use crate::diagnostic::{Diagnostic, Source, Span};

/// How many bytes are looked at to tell what a file is.
const SIGNATURE: usize = 64;

/// A file's content, unpacked and without a byte-order mark. It is in UTF-8; or in Windows-1252, if the file neither
/// has a mark nor is `said` to be in an encoding.
pub(super) fn open(file: &source::Source, said: Option<&'static Encoding>) -> io::Result<Bytes> {
    let (mut start, rest) = split_start(unpacked(file)?)?;
    match start[..] {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(invalid("it is an old or a locked workbook; save it as .xlsx or CSV"));
        }
        [0x1f, 0x8b, ..]
        | [0x28, 0xb5, 0x2f, 0xfd, ..]
        | [b'P', b'K', 3, 4, ..]
        | [b'P', b'A', b'R', b'1', 0x15, ..] => {
            return Err(invalid("only text can be read from within a compressed file; unpack it first"));
        }
        _ => {}
    }
    let (encoding, mark) =
        Encoding::for_bom(&start).unwrap_or_else(|| (said.unwrap_or_else(|| guess_unmarked(&start)), 0));
    let content = Cursor::new(start.split_off(mark)).chain(rest);
    if encoding == UTF_8 && said.is_none() {
        return Ok(Box::new(content));
    }
    let (source, decoder) =
        (BufReader::new(Box::new(content) as Bytes), Some(encoding.new_decoder_without_bom_handling()));
    Ok(Box::new(Transcoded { source, decoder, decoded: Cursor::default(), line: 1 }))
}

/// The whole text of a program file, with a warning if its encoding had to be guessed.
pub(super) fn read_source(path: &Path) -> Result<(Arc<Source>, Option<Diagnostic>), Diagnostic> {
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    let file = source::Source::open(path)?;
    open(&file, None)
        .and_then(|mut content| content.read_to_end(&mut bytes))
        .map_err(|error| file.unreadable(&error))?;
    let (bytes, valid) = match String::from_utf8(bytes) {
        Ok(text) => return Ok((Source::new(name, text), None)),
        Err(error) => (error.as_bytes().to_vec(), error.utf8_error().valid_up_to()),
    };
    let is_mixed = bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    let source = Source::new(name, if is_mixed { String::from_utf8_lossy(&bytes) } else { decode_legacy(&bytes) });
    let place = Span::new(&source, valid..source.text.ceil_char_boundary(valid + 1));
    let hint = "save the file as UTF-8";
    if is_mixed {
        return Err(Diagnostic::fault("this byte is not UTF-8, the encoding of the rest of the file")
            .at(&place)
            .hint(hint));
    }
    Ok((
        source,
        Some(Diagnostic::warning("the file is not UTF-8, so it was read as Windows-1252").at(&place).hint(hint)),
    ))
}

/// UTF-8 if the bytes are valid as that, and else Windows-1252.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| decode_legacy(bytes), Cow::Borrowed)
}

pub(super) fn decode_legacy(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

fn split_start(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::with_capacity(SIGNATURE);
    bytes.by_ref().take(SIGNATURE as u64).read_to_end(&mut start)?;
    Ok((start, bytes))
}

/// UTF-16 without a mark shows itself by the zero in every other byte of Latin text.
fn guess_unmarked(start: &[u8]) -> &'static Encoding {
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 4 > start.len() => UTF_16LE,
        (even, 0) if even * 4 > start.len() => UTF_16BE,
        _ => UTF_8,
    }
}

/// Turns text into UTF-8 as it is read. Damage is an error, not a replacement character.
struct Transcoded {
    source: BufReader<Bytes>,
    /// Gone once the source has ended.
    decoder: Option<encoding_rs::Decoder>,
    decoded: Cursor<Vec<u8>>,
    line: usize,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (true, Some(decoder)) = (self.decoded.fill_buf()?.is_empty(), &mut self.decoder) {
            let input = self.source.fill_buf()?;
            let (mut output, ended) = (vec![0; input.len() * 3 + 16], input.is_empty());
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, &mut output, ended);
            self.line += memchr::memchr_iter(b'\n', &output[..written]).count();
            if matches!(result, DecoderResult::Malformed(..)) {
                return Err(invalid(format!("line {} is not valid {}", self.line, decoder.encoding().name())));
            }
            self.source.consume(read);
            output.truncate(written);
            self.decoded = Cursor::new(output);
            self.decoder.take_if(|_| ended);
        }
        self.decoded.read(buffer)
    }
}
