//! A stream of UTF-8 that can be looked into before it is read.

use std::io::{self, Cursor, ErrorKind, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::unpacked::{BUFFER_BYTES, Bytes, Unpacked};
use crate::error::{Error, Result};
use crate::wording::{Remedy, message};

/// Two lines of the greatest length.
const MOST_AHEAD: usize = (2 << 20) + 4;

pub(crate) struct Text {
    pub file: String,
    /// It comes from another encoding, whose faults show as U+FFFD.
    pub(super) is_decoded: bool,
    bytes: Bytes,
    buffer: Vec<u8>,
    consumed: usize,
    has_ended: bool,
    /// It waits for whoever reads that far, who knows its line.
    failure: Option<io::Error>,
}

impl Text {
    /// A byte-order mark overrides the encoding that is named.
    pub fn open(file: Unpacked, label: Option<&str>) -> Result<Self> {
        let named = label.map(encoding).transpose()?;
        let encoding = Encoding::for_bom(&file.start).map(|(marked, _)| marked).or(named);
        Ok(Self::new(file.name, file.bytes, encoding))
    }

    fn new(file: String, mut bytes: Bytes, encoding: Option<&'static Encoding>) -> Self {
        let is_decoded = encoding.is_some_and(|it| it != UTF_8);
        if is_decoded {
            bytes = Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(bytes));
        }
        let (buffer, consumed, has_ended, failure) = Default::default();
        Self { file, is_decoded, bytes, buffer, consumed, has_ended, failure }
    }

    /// Goes on in the encoding that the text itself names, unless it has had one.
    pub fn declared_as(self, label: &str) -> Self {
        match encoding(label).ok().filter(|it| it.is_ascii_compatible()) {
            Some(named) if !self.is_decoded && self.failure.is_none() => {
                let held = Cursor::new(self.rest().to_vec());
                Self::new(self.file, Box::new(held.chain(self.bytes)), Some(named))
            }
            _ => self,
        }
    }

    /// The start, where marks of a format stand.
    pub fn head(&mut self) -> String {
        while self.rest().len() < BUFFER_BYTES && self.read_more() {}
        String::from_utf8_lossy(&self.rest()[..self.rest().len().min(BUFFER_BYTES)]).into()
    }

    /// What has arrived and is not consumed.
    pub(super) fn rest(&self) -> &[u8] {
        &self.buffer[self.consumed..]
    }

    pub(super) fn consume(&mut self, count: usize) {
        self.consumed += count;
    }

    /// Waits for more, and says whether there was any.
    pub(super) fn fill(&mut self) -> io::Result<bool> {
        if self.read_more() { Ok(true) } else { self.failure.take().map_or(Ok(false), Err) }
    }

    /// Waits for so many lines, and returns a copy of what has arrived, with whether that is all.
    pub fn look_ahead(&mut self, lines: usize) -> (Self, bool) {
        let (mut seen, mut ends) = (0, [0; 2]);
        loop {
            for (count, end) in ends.iter_mut().zip(*b"\n\r") {
                *count += memchr::memchr_iter(end, &self.rest()[seen..]).count();
            }
            seen = self.rest().len();
            if ends[0].max(ends[1]) >= lines || seen > MOST_AHEAD || !self.read_more() {
                break;
            }
        }
        let copy = Self::new(self.file.clone(), Box::new(io::empty()), None);
        let buffer = self.rest()[..seen.min(MOST_AHEAD)].to_vec();
        let is_all = self.has_ended && self.failure.is_none() && seen <= MOST_AHEAD;
        (Self { buffer, has_ended: true, is_decoded: self.is_decoded, ..copy }, is_all)
    }

    fn read_more(&mut self) -> bool {
        self.buffer.drain(..std::mem::take(&mut self.consumed));
        let held = self.buffer.len();
        while !self.has_ended && self.buffer.len() == held {
            self.buffer.resize(held + BUFFER_BYTES, 0);
            let outcome = self.bytes.read(&mut self.buffer[held..]);
            self.buffer.truncate(held + outcome.as_ref().map_or(0, |&count| count));
            match outcome {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(1..) => {}
                outcome => (self.has_ended, self.failure) = (true, outcome.err()),
            }
        }
        self.buffer.len() > held
    }
}

fn encoding(label: &str) -> Result<&'static Encoding> {
    // The web's labels lack spellings that Python made common, such as latin-1 and utf_8.
    let spellings = [label.into(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    let find =
        |it: &String| Encoding::for_label_no_replacement(it.trim_end_matches("-sig").as_bytes());
    spellings.iter().find_map(find).ok_or_else(|| {
        let names = " takes names such as utf-8, utf-16le, windows-1252 and shift_jis";
        Error::invalid(message![format!("unknown encoding {label:?}; "), Remedy::Encoding, names])
    })
}
