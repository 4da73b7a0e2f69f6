//! Text for the formats in which lines mean nothing, though messages still name them.

use std::io::{self, BufRead, Read};

use super::text::Text;
use super::unpacked::{invalid, io_error};
use crate::error::Error;
use crate::wording::Message;

/// Drawing programs embed pictures, so this is far more than a name needs.
pub(crate) const MAX_TOKEN_BYTES: usize = 16 << 20;
pub(crate) const TOKEN_TOO_LONG: &str = "one tag or value is longer than the limit of 16 MiB";

pub(crate) struct Counted {
    text: Text,
    /// That of the next byte.
    pub line: u64,
    /// What the current token may still take.
    room: usize,
    /// What has arrived holds no fault of decoding.
    is_checked: bool,
}

impl Counted {
    pub fn new(mut text: Text) -> Self {
        text.consume(if text.rest().starts_with("\u{feff}".as_bytes()) { 3 } else { 0 });
        Self { text, line: 1, room: MAX_TOKEN_BYTES, is_checked: false }
    }

    /// Starts a piece that the caller will hold in memory, and whose size is therefore limited.
    pub fn begin_token(&mut self) {
        self.room = MAX_TOKEN_BYTES;
    }

    pub fn error(&self, cause: impl Into<Message>) -> Error {
        Error::input(&self.text.file, Some(self.line), cause)
    }

    pub fn bytes_ahead(&mut self) -> Result<&[u8], Error> {
        match self.fill_buf().map(drop) {
            Ok(()) => Ok(self.text.rest()),
            Err(cause) => Err(self.io_error(cause)),
        }
    }

    pub fn io_error(&self, cause: io::Error) -> Error {
        io_error(&self.text.file, Some(self.line), cause)
    }
}

impl BufRead for Counted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.room == 0 {
            return Err(invalid(TOKEN_TOO_LONG));
        }
        if self.text.rest().is_empty() {
            self.is_checked = !self.text.fill()?;
        }
        let is_new = self.text.is_decoded && !std::mem::replace(&mut self.is_checked, true);
        if is_new && memchr::memmem::find(self.text.rest(), "\u{fffd}".as_bytes()).is_some() {
            return Err(invalid(
                "the text is cut off, or not in the encoding that it is said to have",
            ));
        }
        Ok(self.text.rest())
    }

    fn consume(&mut self, count: usize) {
        let count = count.min(self.text.rest().len());
        let taken = self.text.rest()[..count].iter();
        self.line += taken.filter(|&&byte| byte == b'\n').count() as u64;
        self.room = self.room.saturating_sub(count);
        self.text.consume(count);
    }
}

impl Read for Counted {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
