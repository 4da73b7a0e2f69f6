//! Text for the formats in which lines mean nothing, though messages still name them.

use std::io::{self, BufRead, ErrorKind, Read};

use super::decode::{Text, fault_in, invalid};
use super::lines::io_error;
use crate::error::Error;
use crate::wording::Message;

/// Drawing programs embed pictures, so this is far more than a name needs.
pub(crate) const MAX_TOKEN_BYTES: usize = 16 << 20;
pub(crate) const TOKEN_TOO_LONG: &str = "one tag or value is longer than the limit of 16 MiB";

pub(crate) struct Counted {
    file: String,
    text: Text,
    /// That of the next byte.
    pub line: u64,
    /// What the current token may still take.
    room: usize,
}

impl Counted {
    pub fn new(file: String, text: Text) -> Self {
        Self { file, text, line: 1, room: MAX_TOKEN_BYTES }
    }

    /// Starts a piece that the caller will hold in memory, and whose size is therefore limited.
    pub fn begin_token(&mut self) {
        self.room = MAX_TOKEN_BYTES;
    }

    pub fn error(&self, cause: impl Into<Message>) -> Error {
        Error::input(&self.file, Some(self.line), cause)
    }

    /// For a parser that only lends its error.
    pub fn shared_io_error(&self, cause: &io::Error) -> Error {
        let copy = || io::Error::new(cause.kind(), cause.to_string());
        self.io_error(fault_in(cause).map_or_else(copy, invalid))
    }

    pub fn io_error(&self, cause: io::Error) -> Error {
        io_error(&self.file, Some(self.line), cause)
    }
}

impl BufRead for Counted {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.room == 0 {
            return Err(invalid(TOKEN_TOO_LONG));
        }
        while self.text.bytes.buffer().is_empty() {
            match self.text.bytes.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                outcome => {
                    outcome?;
                    break;
                }
            }
        }
        Ok(self.text.bytes.buffer())
    }

    fn consume(&mut self, count: usize) {
        let taken = self.text.bytes.buffer().iter().take(count);
        self.line += taken.filter(|&&byte| byte == b'\n').count() as u64;
        self.room = self.room.saturating_sub(count);
        self.text.bytes.consume(count);
    }
}

impl Read for Counted {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
