//! Numbered lines of text, whatever ends them.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::decode::{self, Text};
use crate::error::{Error, Result};
use crate::wording::{Message, Remedy, excerpt, message};

pub(crate) const MAX_LINE_BYTES: usize = 1 << 20;

/// A line's number from 1, and its text.
pub(crate) type Line = (u64, String);

/// A line's number, and what is wrong there.
pub(crate) type Fault = (u64, Message);

fn is_comment(line: &str) -> bool {
    line.trim_start_matches(' ').starts_with(['#', '%'])
}

/// Whether a comment could as well start with a name, as `#rust` could.
pub(crate) fn is_tag(text: &str) -> bool {
    text.trim_start()
        .strip_prefix(['#', '%'])
        .is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
}

pub(crate) fn comment_or_row() -> Message {
    message![
        "this could be a comment or a row; put a space after a comment's mark, ",
        "and quote a name that starts with # or % or give ",
        Remedy::Hashtags
    ]
}

/// A cursor over the lines of one input. It reads no further than it is asked to.
pub(crate) struct Lines {
    file: String,
    source: Text,
    raw: Vec<u8>,
    after_cr: bool,
    ended: bool,
    lines_read: u64,
    ahead: VecDeque<Line>,
    current: Line,
    may_guess: bool,
    /// That of an earlier file, for lines that are not UTF-8.
    earlier_encoding: Option<&'static Encoding>,
    seen_utf8: bool,
    /// The first line that was taken for Windows-1252.
    guessed: Option<Line>,
    /// A last line without a line end is taken to be unfinished, and is not read.
    pub whole_only: bool,
    /// A line that [starts like a tag](is_tag) is no comment.
    pub hashtags: bool,
    /// Reading ahead never waits for a writer.
    pub is_all_there: bool,
}

pub(crate) fn io_error(file: &str, line: Option<u64>, cause: io::Error) -> Error {
    match decode::fault_in(&cause) {
        Some(fault) => Error::input(file, line, fault),
        None => Error::Io { action: format!("cannot read {file}"), cause },
    }
}

impl Lines {
    pub fn new(file: String, source: Text, hashtags: bool) -> Self {
        Self {
            is_all_there: source.sheet.is_some(),
            file,
            source,
            raw: Vec::new(),
            after_cr: false,
            ended: false,
            lines_read: 0,
            ahead: VecDeque::new(),
            current: Line::default(),
            may_guess: false,
            earlier_encoding: None,
            seen_utf8: false,
            guessed: None,
            whole_only: false,
            hashtags,
        }
    }

    /// Allows Windows-1252 without its being named. The caller must pass on `encoding_note`.
    pub fn guessing_encoding(self) -> Self {
        Self { may_guess: self.source.encoding.is_none(), ..self }
    }

    /// For a file that may be encoded as an earlier one was.
    pub fn encoded_like(self, earlier: Option<&'static Encoding>) -> Self {
        Self { earlier_encoding: earlier.filter(|_| self.source.encoding.is_none()), ..self }
    }

    pub fn encoding_note(&self) -> Option<Message> {
        self.guessed.as_ref().map(|(number, text)| {
            message![
                "the file is not UTF-8 and was read as Windows-1252, ",
                format!("so that line {number} is {}; if that looks wrong, give ", excerpt(text)),
                Remedy::Encoding
            ]
        })
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    /// The workbook's sheet that the lines are rows of.
    pub fn sheet(&self) -> Option<&str> {
        self.source.sheet.as_deref()
    }

    pub fn number(&self) -> u64 {
        self.current.0
    }

    pub fn text(&self) -> &str {
        &self.current.1
    }

    pub fn is_comment(&self) -> bool {
        is_comment(self.text()) && !(self.hashtags && is_tag(self.text()))
    }

    pub fn is_content(&self) -> bool {
        !self.is_comment() && !self.text().trim_start().is_empty()
    }

    pub fn fault(&self, (line, cause): Fault) -> Error {
        self.error_at(Some(line), cause)
    }

    /// An error on the current line.
    pub fn error(&self, cause: impl Into<Message>) -> Error {
        self.error_at(Some(self.number()), cause)
    }

    pub fn error_at(&self, line: Option<u64>, cause: impl Into<Message>) -> Error {
        Error::input(&self.file, line, cause)
    }

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        if let Some(line) = self.ahead.pop_front() {
            self.current = line;
            return Ok(true);
        }
        self.read()
    }

    /// Moves to the next line that is neither blank nor a comment.
    pub fn advance_to_content(&mut self) -> Result<bool> {
        while self.advance()? {
            if self.is_content() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The same, but a comment that [could be a row](is_tag) is an error.
    pub fn advance_to_row(&mut self) -> Result<bool> {
        while self.advance()? {
            if self.is_content() {
                return Ok(true);
            } else if is_tag(self.text()) {
                return Err(self.error(comment_or_row()));
            }
        }
        Ok(false)
    }

    /// Makes `lines` the next to be read.
    pub fn unread(&mut self, lines: Vec<Line>) {
        lines.into_iter().rev().for_each(|line| self.ahead.push_front(line));
    }

    fn read(&mut self) -> Result<bool> {
        self.current.0 = self.lines_read + 1;
        if !self.read_raw().map_err(|cause| io_error(&self.file, Some(self.current.0), cause))? {
            return Ok(false);
        }
        self.lines_read += 1;
        self.decode().map_err(|cause| self.error(cause))?;
        Ok(true)
    }

    fn read_raw(&mut self) -> io::Result<bool> {
        self.raw.clear();
        while !self.ended {
            let bytes = match self.source.bytes.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                bytes => bytes?,
            };
            self.ended = bytes.is_empty();
            // A CR ends its line at once, so that a pipe need not send the byte after it.
            if std::mem::take(&mut self.after_cr) && bytes.first() == Some(&b'\n') {
                self.source.bytes.consume(1);
                continue;
            }
            let stop = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let length = stop.unwrap_or(bytes.len());
            if self.raw.len() + length > MAX_LINE_BYTES {
                return Err(decode::invalid("the line is longer than the limit of 1 MiB"));
            }
            self.raw.extend_from_slice(&bytes[..length]);
            let ending = bytes.get(length).copied();
            self.source.bytes.consume(length + usize::from(ending.is_some()));
            match ending {
                None => {}
                Some(0) => {
                    return Err(decode::invalid(message![
                        "the file is binary, not text; unpack it if it is an archive, or give ",
                        Remedy::Encoding,
                        " if it is UTF-16"
                    ]));
                }
                Some(ending) => {
                    self.after_cr = ending == b'\r';
                    return Ok(true);
                }
            }
        }
        // DOS tools end a file with Ctrl-Z.
        self.raw.pop_if(|byte| *byte == 0x1a);
        Ok(!self.raw.is_empty() && !self.whole_only)
    }

    /// At the end of the input, the number of the line that `whole_only` has left unread.
    pub fn unfinished(&self) -> Option<u64> {
        (self.ended && !self.raw.trim_ascii().is_empty() && self.whole_only)
            .then_some(self.lines_read + 1)
    }

    fn decode(&mut self) -> Result<(), Message> {
        let line = &mut self.current.1;
        line.clear();
        // Not only on line 1, because files get concatenated.
        let raw = self.raw.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&self.raw);
        if let Ok(text) = str::from_utf8(raw) {
            line.push_str(text);
            self.seen_utf8 |= !text.is_ascii() && !is_comment(text);
        } else if let Some(text) = self.earlier_encoding.and_then(|earlier| {
            earlier
                .decode_without_bom_handling_and_without_replacement(raw)
                .filter(|_| earlier.is_ascii_compatible())
        }) {
            line.push_str(&text);
        } else {
            line.push_str(&WINDOWS_1252.decode_without_bom_handling(raw).0);
            if is_comment(line) && !(self.hashtags && is_tag(line)) {
                return Ok(());
            } else if self.source.encoding == Some(UTF_8) {
                return Err(message![
                    "the text is not valid UTF-8; save it again, or give its ",
                    Remedy::Encoding
                ]);
            } else if !self.may_guess || !decode::looks_western(line) {
                return Err(message![
                    "the text is not UTF-8; name its code page with ",
                    Remedy::Encoding,
                    ", such as windows-1252, windows-1251 or shift_jis"
                ]);
            }
            self.guessed.get_or_insert_with(|| (self.lines_read, line.clone()));
        }
        if self.seen_utf8 && self.guessed.is_some() {
            return Err(message![
                "the file mixes UTF-8 with another encoding; save it all as UTF-8, or give ",
                Remedy::Encoding
            ]);
        }
        Ok(())
    }
}
