//! Unpacks gzip, refuses binary files and converts declared encodings to UTF-8.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

use crate::wording::{Message, Remedy, message};

pub(crate) type Bytes = Box<dyn Read + Send>;

const BUFFER_BYTES: usize = 1 << 16;
const PARQUET: &[u8] = b"PAR1\x15";
const ZIP: &[u8] = b"PK\x03\x04";
const GZIP: &[u8] = b"\x1f\x8b";
const UTF_32: &str = "UTF-32 text; save it as UTF-8";

const REFUSED: [(&[u8], &str); 13] = [
    (ZIP, "a spreadsheet or zip archive; a workbook needs the `xlsx` feature of simrank-store"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel spreadsheet; save it as .xlsx or CSV"),
    (b"BZh91AY", "compressed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (GZIP, "compressed twice; unpack it first"),
    (PARQUET, "a Parquet file, which is read only as a whole graph; export it as CSV"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as Parquet"),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"),
    (b"SQLite f", "an SQLite database; export the edges as CSV"),
    (b"%PDF-", "a PDF document, not a text file"),
    (b"\xff\xfe\0\0", UTF_32),
    (b"\0\0\xfe\xff", UTF_32),
];

/// A stream of text.
pub(crate) struct Text {
    pub bytes: BufReader<Bytes>,
    /// The encoding that was marked or given. If there is one, `bytes` should be UTF-8.
    pub encoding: Option<&'static Encoding>,
    /// The name of the workbook's sheet that it was made from, with tabs between the cells.
    pub sheet: Option<String>,
}

/// A stream without its gzip wrapping. Faults in the content have the kind `InvalidData`.
pub(crate) struct Unpacked {
    start: Vec<u8>,
    bytes: Bytes,
    /// A second handle, if the bytes lie in a file as they are.
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    file: Option<File>,
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    was_packed: bool,
    /// Reading ahead never waits for a writer.
    pub is_all_there: bool,
}

impl Unpacked {
    /// `file` is a second handle on the same bytes, if there is one.
    pub fn new(bytes: Bytes, file: Option<File>) -> io::Result<Self> {
        let (mut start, mut bytes) = peek(bytes)?;
        let was_packed = start.starts_with(GZIP);
        if was_packed {
            (start, bytes) = peek(Box::new(Gunzip(MultiGzDecoder::new(bytes))))?;
        }
        let file = file.filter(|file| file.metadata().is_ok_and(|about| about.is_file()));
        let is_all_there = file.is_some();
        Ok(Self { start, bytes, file: file.filter(|_| !was_packed), was_packed, is_all_there })
    }

    /// For a format whose index is at its end, so that a stream has to wait in a file. With it comes
    /// the size that limits may go by, which is 0 for what gzip has unpacked.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub fn into_file(mut self) -> io::Result<(File, u64)> {
        let spool = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.bytes, &mut copy).map(|_| copy)
        };
        let file = self.file.map_or_else(spool, Ok)?;
        let size = if self.was_packed { 0 } else { file.metadata()?.len() };
        Ok((file, size))
    }

    #[cfg(feature = "xlsx")]
    pub fn is_zip(&self) -> bool {
        self.start.starts_with(ZIP)
    }

    pub fn is_parquet(&self) -> bool {
        self.start.starts_with(PARQUET)
    }

    pub fn into_text(self, given: Option<&'static Encoding>) -> io::Result<Text> {
        let Self { start, bytes, .. } = self;
        if let Some((_, what)) = REFUSED.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(invalid(format!("the file is {what}")));
        }
        let unmarked = match start[..] {
            [1..=0x7f, 0, _, 0, ..] => Some(UTF_16LE),
            [0, 1..=0x7f, 0, ..] => Some(UTF_16BE),
            _ => None,
        };
        let marked = Encoding::for_bom(&start).map(|(marked, _)| marked);
        Ok(Text::new(bytes, marked.or(given).or(unmarked)))
    }
}

impl Text {
    pub(super) fn new(mut bytes: Bytes, encoding: Option<&'static Encoding>) -> Self {
        if let Some(encoding) = encoding.filter(|&encoding| encoding != UTF_8) {
            bytes = Box::new(Transcode {
                bytes: BufReader::with_capacity(BUFFER_BYTES, bytes),
                decoder: encoding.new_decoder_with_bom_removal(),
                state: DecoderResult::InputEmpty,
                ended: false,
            });
        }
        Self { bytes: BufReader::with_capacity(BUFFER_BYTES, bytes), encoding, sheet: None }
    }

    /// The first 64 KiB, and a stream that still has them. It waits for that much, and keeps an
    /// error for whoever reads that far, who knows its line.
    pub fn peek(mut self) -> (String, Self) {
        let mut head = Vec::new();
        let rest: Bytes = match (&mut self.bytes).take(BUFFER_BYTES as u64).read_to_end(&mut head) {
            Ok(BUFFER_BYTES) => Box::new(self.bytes),
            outcome => Box::new(Ended(outcome.err())),
        };
        let text = String::from_utf8_lossy(&head).into_owned();
        let bytes = Self::new(Box::new(Cursor::new(head).chain(rest)), None).bytes;
        (text, Self { bytes, encoding: self.encoding, sheet: self.sheet })
    }

    /// Converts from the encoding that the text itself names, unless one is known already.
    pub fn declared_as(self, label: &str) -> Self {
        let declared = Encoding::for_label_no_replacement(label.as_bytes());
        match declared.filter(|named| self.encoding.is_none() && named.is_ascii_compatible()) {
            None => self,
            declared => Self::new(Box::new(self.bytes), declared),
        }
    }
}

/// The end of a stream, or the error that cut it short.
struct Ended(Option<io::Error>);

impl Read for Ended {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// Carries a message through the readers of bytes.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct BadContent(Message);

pub(super) fn invalid(cause: impl Into<Message>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, BadContent(cause.into()))
}

/// What is wrong with the content, if the error is about that.
pub(super) fn fault_in(error: &io::Error) -> Option<Message> {
    let ours = error.get_ref().and_then(|inner| inner.downcast_ref::<BadContent>());
    (error.kind() == ErrorKind::InvalidData)
        .then(|| ours.map_or_else(|| error.to_string().into(), |ours| ours.0.clone()))
}

/// The first bytes, and a reader that still has them. Never waits beyond the end of a line.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut start, mut filled) = ([0; 8], 0);
    while filled < start.len() && !start[..filled].iter().any(|byte| b"\r\n".contains(byte)) {
        match bytes.read(&mut start[filled..]) {
            // A terminal would wait for input again if it were read after its end.
            Ok(0) => {
                bytes = Box::new(io::empty());
                break;
            }
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    let start = start[..filled].to_vec();
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}

/// Words the decompressor's errors for the user.
struct Gunzip(MultiGzDecoder<Bytes>);

impl Read for Gunzip {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.read(out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => {
                invalid("the gzip data is cut off; copy or download the file again")
            }
            ErrorKind::InvalidInput => invalid(format!("the gzip data is damaged: {error}")),
            _ => error,
        })
    }
}

/// Converts to UTF-8. Needs room for a whole character, which the `BufReader` above it gives.
struct Transcode {
    bytes: BufReader<Bytes>,
    decoder: Decoder,
    state: DecoderResult,
    ended: bool,
}

impl Read for Transcode {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            // Reported after the good text before it, so that the line number is right.
            if let DecoderResult::Malformed(..) = self.state {
                let name = self.decoder.encoding().name();
                return Err(invalid(message![
                    format!("the text is not valid {name}: the file is cut off, or needs another "),
                    Remedy::Encoding
                ]));
            }
            if self.ended {
                return Ok(0);
            }
            let bytes = self.bytes.fill_buf()?;
            self.ended = bytes.is_empty();
            let (state, read, written) =
                self.decoder.decode_to_utf8_without_replacement(bytes, out, self.ended);
            self.bytes.consume(read);
            self.state = state;
            if written > 0 {
                return Ok(written);
            }
        }
    }
}

/// Whether decoded text reads as a Western language, where accents sit among plain letters.
/// Cyrillic, Greek or Japanese bytes give long runs instead, and Central European ones give
/// symbols inside words.
pub(crate) fn looks_western(text: &str) -> bool {
    let mut run = 0;
    let mut before = ' ';
    text.chars().all(|letter| {
        run = if letter.is_ascii() { 0 } else { run + 1 };
        let misplaced = before.is_alphabetic() && "£¥¦¨¯±¸¹³¼¾¿ƒŸ".contains(letter);
        before = letter;
        run <= 3 && !misplaced && (letter.is_ascii() || !letter.is_control())
    })
}
