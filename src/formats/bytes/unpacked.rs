//! Takes gzip off a stream, and tells by its first bytes what is inside.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use crate::error::Error;
use crate::graph::InputFormat;

pub(super) type Bytes = Box<dyn Read + Send>;

pub(super) const BUFFER_BYTES: usize = 1 << 16;
const GZIP: &[u8] = b"\x1f\x8b";
const UTF_32: &str = "UTF-32 text; save it as UTF-8";
const REFUSED: [(&[u8], &str); 11] = [
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel spreadsheet; save it as .xlsx or CSV"),
    (b"BZh91AY", "compressed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"),
    (GZIP, "compressed twice; unpack it first"),
    (b"ARROW1\0", "an Arrow or Feather file; save it as Parquet"),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"),
    (b"SQLite f", "an SQLite database; export the edges as CSV"),
    (b"%PDF-", "a PDF document, not a text file"),
    (b"\xff\xfe\0\0", UTF_32),
    (b"\0\0\xfe\xff", UTF_32),
];

pub(crate) struct Unpacked {
    pub name: String,
    pub(super) start: Vec<u8>,
    pub(super) bytes: Bytes,
    /// A second handle, if the bytes lie in a file as they are.
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    file: Option<File>,
    #[cfg_attr(not(any(feature = "parquet", feature = "xlsx")), expect(dead_code))]
    was_packed: bool,
}

/// Faults in the content have the kind `InvalidData`.
pub(crate) fn io_error(file: &str, line: Option<u64>, cause: io::Error) -> Error {
    match cause.kind() {
        ErrorKind::InvalidData => Error::input(file, line, cause.to_string()),
        _ => Error::Io { action: format!("cannot read {file}"), cause },
    }
}

pub(super) fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

impl Unpacked {
    pub(super) fn new(name: &str, bytes: Bytes, file: Option<File>) -> io::Result<Self> {
        let (mut start, mut bytes) = peek(bytes)?;
        let was_packed = start.starts_with(GZIP);
        let file = file.filter(|file| !was_packed && file.metadata().is_ok_and(|it| it.is_file()));
        if was_packed {
            (start, bytes) = peek(Box::new(Gunzip(MultiGzDecoder::new(bytes))))?;
        }
        match REFUSED.iter().find(|(magic, _)| start.starts_with(magic)) {
            Some((_, what)) => Err(invalid(format!("the file is {what}"))),
            None => Ok(Self { name: name.into(), start, bytes, file, was_packed }),
        }
    }

    /// `None` for text.
    pub fn binary_format(&self) -> Option<InputFormat> {
        let marks = [(&b"PAR1\x15"[..], InputFormat::Parquet), (b"PK\x03\x04", InputFormat::Xlsx)];
        marks.into_iter().find(|(mark, _)| self.start.starts_with(mark)).map(|(_, format)| format)
    }

    /// For a format whose index is at its end, so that a stream has to wait in a file. With it comes
    /// the most bytes that one piece of it may unpack to.
    #[cfg(any(feature = "parquet", feature = "xlsx"))]
    pub fn into_file(mut self) -> crate::Result<(File, u64)> {
        let spool = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.bytes, &mut copy).map(|_| copy)
        };
        let sized = |file: File| Ok((file.metadata()?.len(), file));
        let found = self.file.map_or_else(spool, Ok).and_then(sized);
        let (size, file) = found.map_err(|cause| io_error(&self.name, None, cause))?;
        Ok((file, size.saturating_mul(if self.was_packed { 0 } else { 50 }).max(128 << 20)))
    }
}

/// The first bytes, and a reader that still has them. Never waits beyond the end of a line.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut start, mut filled) = (vec![0; BUFFER_BYTES], 0);
    while filled < 8 && !start[..filled].iter().any(|byte| b"\r\n".contains(byte)) {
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
    start.truncate(filled);
    Ok((start[..filled.min(8)].to_vec(), Box::new(Cursor::new(start).chain(bytes))))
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
