//! Numbered lines of text, whatever ends them.

use super::text::Text;
use super::unpacked::io_error;
use crate::error::{Error, Result};
use crate::wording::{Message, Remedy, message};

pub(crate) const MAX_LINE_BYTES: usize = 1 << 20;

/// Whether a comment could as well start with a name, as `#rust` could.
pub(crate) fn is_tag(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix(['#', '%']);
    rest.is_some_and(|rest| rest.starts_with(char::is_alphanumeric))
}

/// A cursor over the lines of one input. It reads no further than it is asked to.
pub(crate) struct Lines {
    source: Text,
    text: String,
    number: u64,
    /// The bytes of the current line, which are consumed when the next is read.
    length: usize,
    after_cr: bool,
    /// A last line without a line end is taken to be unfinished, and is not read.
    pub whole_only: bool,
}

impl Lines {
    pub fn new(source: Text) -> Self {
        Self {
            source,
            text: String::new(),
            number: 0,
            length: 0,
            after_cr: false,
            whole_only: false,
        }
    }

    pub fn file(&self) -> &str {
        &self.source.file
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_comment(&self) -> bool {
        self.text.trim_start_matches(' ').starts_with(['#', '%'])
    }

    pub fn is_content(&self) -> bool {
        !self.is_comment() && !self.text.trim_start().is_empty()
    }

    /// An error on the current line.
    pub fn error(&self, cause: impl Into<Message>) -> Error {
        self.error_at(Some(self.number), cause)
    }

    pub fn error_at(&self, line: Option<u64>, cause: impl Into<Message>) -> Error {
        Error::input(self.file(), line, cause)
    }

    /// Makes the current line the next to be read.
    pub fn back(&mut self) {
        (self.length, self.number, self.after_cr) = (0, self.number - 1, false);
    }

    /// The lines to come that have arrived, after a wait for `least`. With them, whether they are all.
    pub fn look_ahead(&mut self, least: usize) -> (Self, bool) {
        self.source.consume(std::mem::take(&mut self.length));
        let (copy, is_all) = self.source.look_ahead(least);
        let Self { number, after_cr, .. } = *self;
        (Self { number, after_cr, whole_only: !is_all, ..Self::new(copy) }, is_all)
    }

    /// At the end of the input, the number of the line that `whole_only` has left unread.
    pub fn unfinished(&self) -> Option<u64> {
        (self.whole_only && !self.source.rest().trim_ascii().is_empty()).then_some(self.number + 1)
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

    /// Moves to the next line, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        self.source.consume(std::mem::take(&mut self.length));
        let Some(end) = self.find_end()? else { return Ok(false) };
        self.number += 1;
        let rest = self.source.rest();
        // A CR ends its line at once, so that a pipe need not send the byte after it.
        (self.length, self.after_cr) = (rest.len().min(end + 1), rest.get(end) == Some(&b'\r'));
        // Joined files have a byte-order mark on later lines too. DOS tools end a file with Ctrl-Z.
        let raw = rest[..end].strip_prefix(b"\xef\xbb\xbf").unwrap_or(&rest[..end]);
        let raw = raw.strip_suffix(b"\x1a").unwrap_or(raw);
        let is_sound = |text: &&str| !self.source.is_decoded || !text.contains('\u{fffd}');
        self.text.clear();
        match str::from_utf8(raw).ok().filter(is_sound) {
            Some(text) if rest.get(end) != Some(&0) => self.text.push_str(text),
            None if raw.starts_with(b"# ") || raw.starts_with(b"% ") => self.text.push('#'),
            _ => {
                let fault = match (rest.get(end), self.source.is_decoded) {
                    (Some(0), _) => "the file is binary, or UTF-16 without its mark",
                    (_, true) => "the text is cut off, or in another encoding",
                    _ => "the text is not UTF-8",
                };
                let such = ", such as windows-1252, windows-1250, shift_jis or utf-16le";
                return Err(self.error(message![fault, "; give its ", Remedy::Encoding, such]));
            }
        }
        Ok(true)
    }

    fn find_end(&mut self) -> Result<Option<usize>> {
        let (line, mut seen) = (Some(self.number + 1), 0);
        loop {
            if self.after_cr
                && let Some(&first) = self.source.rest().first()
            {
                self.after_cr = false;
                self.source.consume(usize::from(first == b'\n'));
            }
            let rest = self.source.rest();
            let end = memchr::memchr3(b'\n', b'\r', 0, &rest[seen..]).map(|at| seen + at);
            seen = rest.len();
            if end.unwrap_or(seen) > MAX_LINE_BYTES {
                return Err(self.error_at(line, "the line is longer than the limit of 1 MiB"));
            } else if end.is_some() {
                return Ok(end);
            } else if !self.source.fill().map_err(|cause| io_error(self.file(), line, cause))? {
                return Ok((seen > 0 && !self.whole_only).then_some(seen));
            }
        }
    }
}
