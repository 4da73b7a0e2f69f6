//! A sheet's cells as text, made as it is read.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};

use calamine::{DataRef, Xlsx, XlsxCellReader, XlsxError};
use self_cell::{MutBorrow, self_cell};

use super::damage::{damaged, guarded};
use crate::formats::text::values::EXACT_FLOATS;

/// Excel's own limits.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;

pub(super) type Workbook = Xlsx<BufReader<File>>;
type Cells<'a> = XlsxCellReader<'a, BufReader<File>>;

self_cell!(
    struct Sheet {
        owner: MutBorrow<Workbook>,
        #[not_covariant]
        dependent: Cells,
    }
);

pub(super) struct SheetText {
    sheet: Sheet,
    /// The row and column of the last cell, from 0.
    last: Option<(u32, u32)>,
    /// The last column that any row has had. Rows are filled up to it, as in a saved CSV file.
    widest: u32,
    /// Above the first other cell, one that starts with `# ` is a comment, as in an export.
    has_data: bool,
    unread: Cursor<String>,
    has_ended: bool,
}

impl SheetText {
    pub fn new(workbook: Workbook, name: &str) -> Result<Self, XlsxError> {
        let sheet = Sheet::try_new(MutBorrow::new(workbook), |workbook| {
            workbook.borrow_mut().worksheet_cells_reader(name)
        })?;
        let unread = Cursor::default();
        Ok(Self { sheet, last: None, widest: 0, has_data: false, unread, has_ended: false })
    }

    /// The next cell's text, after the tabs and line ends that lead to its place.
    fn next_text(&mut self) -> io::Result<String> {
        let cell = self.sheet.with_dependent_mut(|_, cells| {
            let next = guarded(|| cells.next_cell());
            next.map(|cell| {
                cell.map(|it| (it.get_position(), field(&text_of(it.get_value()), self.has_data)))
            })
        })?;
        let (row, column) = self.last.unwrap_or_default();
        let gap = |mark: &str, from: u32, to: u32| mark.repeat((to - from) as usize);
        let Some((place, field)) = cell else {
            self.has_ended = true;
            return Ok(gap("\t", column, self.widest) + "\n");
        };
        if field.is_empty() {
            return Ok(field);
        } else if Some(place) <= self.last || place.0 >= ROWS || place.1 >= COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        self.has_data |= !field.starts_with("# ");
        let before = match place.0 == row {
            true => gap("\t", column, place.1),
            false => {
                gap("\t", column, self.widest) + &gap("\n", row, place.0) + &gap("\t", 0, place.1)
            }
        };
        (self.last, self.widest) = (Some(place), self.widest.max(place.1));
        Ok(before + &field)
    }
}

impl Read for SheetText {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.unread.read(out)?;
            if count > 0 || self.has_ended || out.is_empty() {
                return Ok(count);
            }
            self.unread = Cursor::new(self.next_text()?);
        }
    }
}

/// A cell's value, whatever format it is shown in.
pub(super) fn text_of<'a>(value: &'a DataRef) -> Cow<'a, str> {
    match value {
        DataRef::Empty => "".into(),
        DataRef::SharedString(text) => text.trim().into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.trim().into()
        }
        DataRef::Int(number) => number.to_string().into(),
        // As Excel shows it, which gets a name the note on lost digits.
        DataRef::Float(large) if large.abs() >= EXACT_FLOATS => {
            format!("{large:.13E}").replace('E', "E+").into()
        }
        DataRef::Float(number) => number.to_string().into(),
        DataRef::Bool(true) => "TRUE".into(),
        DataRef::Bool(false) => "FALSE".into(),
        DataRef::Error(error) => error.to_string().into(),
        // A duration or a time of day must not pass for a moment.
        DataRef::DateTime(span) if span.is_duration() || span.as_f64() < 1.0 => {
            format!("{} hours", span.as_f64() * 24.0).into()
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
                .into()
        }
    }
}

/// Tabs and line ends inside a cell become another control character, which no name may hold either.
fn field(text: &str, has_data: bool) -> String {
    let text = text.replace(['\t', '\n', '\r', '\0'], "\u{b}");
    let is_comment = !has_data && text.starts_with("# ");
    match text.starts_with(['"', '#', '%', '{']) && !is_comment {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}
