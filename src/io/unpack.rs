//! Compressed files: gzip, Zstandard, and zip archives.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::source::{Source, past_limit};

pub(super) type Bytes = Box<dyn Read + Send>;

/// A file may unpack to this many times its size, which tables do not come near; and to so many bytes in any case.
const MOST_RATIO: u64 = 250;
const ALWAYS_ALLOWED: u64 = 256 << 20;

/// Fails if a file of this size may not unpack to so many bytes.
pub(super) fn check_size(packed: u64, unpacked: u64) -> io::Result<()> {
    if unpacked <= ALWAYS_ALLOWED.max(packed.saturating_mul(MOST_RATIO)) {
        return Ok(());
    }
    let floor = ALWAYS_ALLOWED >> 20;
    Err(past_limit(format!("it unpacks to more than the limit of {floor} MiB and {MOST_RATIO} times its size")))
}

/// The content of a file, unpacked if it is compressed.
pub(super) fn unpacked(source: &Source) -> io::Result<Bytes> {
    let (signature, packed) = (source.signature()?, BufReader::with_capacity(1 << 16, source.clone()));
    let content: Bytes = match signature[..] {
        [0x1f, 0x8b, ..] => Box::new(Gzip(Some(GzDecoder::new(packed)))),
        // The second is a frame that decoders skip, which parallel compressors put first.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            #[cfg(not(feature = "archives"))]
            return Err(super::source::left_out("archives"));
            #[cfg(feature = "archives")]
            Box::new(zstd::Decoder::with_buffer(packed)?)
        }
        _ => return Ok(Box::new(source.clone())),
    };
    Ok(Box::new(Limited { content, packed: source.size, unpacked: 0 }))
}

struct Limited<R> {
    content: R,
    packed: u64,
    unpacked: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(buffer)?;
        self.unpacked += count as u64;
        check_size(self.packed, self.unpacked).map(|()| count)
    }
}

/// The members of a gzip file, one after the other. Tapes and some servers pad the file with zeros.
struct Gzip(Option<GzDecoder<BufReader<Source>>>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            match member.read(buffer)? {
                0 if !buffer.is_empty() => {}
                count => return Ok(count),
            }
            let Some(mut rest) = self.0.take().map(GzDecoder::into_inner) else { break };
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            self.0 = (!rest.fill_buf()?.is_empty()).then(|| GzDecoder::new(rest));
        }
        Ok(0)
    }
}

/// What a zip archive turns out to be.
#[cfg(feature = "archives")]
pub(super) enum Archive {
    Workbook,
    /// Its only file.
    Holding(Source),
}

#[cfg(feature = "archives")]
pub(super) fn open_archive(source: &Source) -> io::Result<Archive> {
    use super::source::invalid;

    let mut archive = zip::ZipArchive::new(BufReader::new(source.clone())).map_err(invalid)?;
    check_size(source.size, archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(u64::MAX))?;
    let names: Vec<String> =
        archive.file_names().map(|name| name.map(Into::into)).collect::<Result<_, _>>().map_err(invalid)?;
    if names.iter().any(|name| name.ends_with("/workbook.xml")) {
        // The sizes that an archive states may be untrue, and the workbook's reader has no limit of its own.
        (0..names.len()).try_fold(0, |unpacked, index| {
            let mut part =
                Limited { content: archive.by_index(index).map_err(invalid)?, packed: source.size, unpacked };
            io::copy(&mut part, &mut io::sink()).map(|_| part.unpacked)
        })?;
        return Ok(Archive::Workbook);
    }
    // macOS adds hidden files of its own.
    let is_content =
        |name: &&String| !name.ends_with('/') && !name.starts_with("__MACOSX/") && !name.ends_with(".DS_Store");
    let files: Vec<_> = names.iter().filter(is_content).collect();
    let [name] = files[..] else {
        return Err(invalid(format!("the archive holds {} files, and can be read only if it holds one", files.len())));
    };
    let content = Limited { content: archive.by_name(name).map_err(invalid)?, packed: source.size, unpacked: 0 };
    let mut file = Source::copy_of(source.name.clone(), content)?;
    file.file_name = name.to_lowercase();
    Ok(Archive::Holding(file))
}
