//! One sheet of an Excel workbook. Each row has its number for a line.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader, XlsxError};
use quick_xml::events::Event;
use self_cell::{MutBorrow, self_cell};

use super::cell::{Cell, Held, Row};
use super::source::{Sample, Source, Top, question};
use crate::error::{Error, Result};
use crate::formats::bytes::{MAX_LINE_BYTES, Unpacked};
use crate::graph::Reading;
use crate::wording::{Message, Remedy, excerpt, shortened};

/// Excel's own limits. It keeps fifteen digits of a number.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;
const EXACT: u64 = 10u64.pow(15);

type Book = Xlsx<BufReader<File>>;
type Cells<'a> = XlsxCellReader<'a, BufReader<File>>;

self_cell!(
    struct Open {
        owner: MutBorrow<Book>,
        #[not_covariant]
        dependent: Cells,
    }
);

pub(super) struct Workbook {
    file: String,
    open: Open,
    sheet: Sheet,
    top: Option<Top>,
}

/// Gathers a sheet's cells into rows.
#[derive(Default)]
struct Sheet {
    /// The row after the one that was handed out, with its first cell.
    next: Row,
    last: Option<(u32, u32)>,
    has_ended: bool,
    /// The last row of each group of merged cells, by its first cell.
    merged: BTreeMap<(u32, u32), u32>,
    /// By column, the last line of a group that goes on, and its value.
    running: BTreeMap<usize, (u64, Row)>,
    selected: Option<Vec<usize>>,
    /// The text and gaps that may still be handed out. A shared text counts each time.
    room: u64,
}

impl Workbook {
    /// Of several sheets it takes the one that is named, or the only one with a row that `is_header`.
    pub fn open(
        bytes: Unpacked,
        reading: &Reading,
        is_named: bool,
        is_header: &dyn Fn(&Sample) -> bool,
    ) -> Result<Self> {
        let name = bytes.name.clone();
        let (file, limit) = bytes.into_file()?;
        let open = || {
            let mut file = BufReader::new(file);
            let largest = measure(&mut file, limit)?;
            let mut book = guarded(|| Xlsx::new(file))?;
            let (title, top) = choose(&mut book, reading, is_named, limit, largest, is_header)?;
            let sheet = Sheet::of(&mut book, &title, limit)?;
            let open = guarded(|| {
                Open::try_new(MutBorrow::new(book), |book| {
                    book.borrow_mut().worksheet_cells_reader(&title)
                })
            })?;
            Ok(Self { file: name.clone(), open, sheet, top: Some(top) })
        };
        open().map_err(|cause: Message| Error::input(&name, None, cause))
    }
}

impl Source for Workbook {
    fn top(&mut self, _: usize) -> Result<Top> {
        Ok(self.top.take().unwrap_or_default())
    }

    fn select(&mut self, columns: &[usize]) -> Result<()> {
        self.sheet.selected = Some(columns.to_vec());
        Ok(())
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let read = self.open.with_dependent_mut(|_, cells| self.sheet.read(cells, row));
        read.map_err(|cause| Error::input(&self.file, None, cause))
    }
}

fn choose(
    book: &mut Book,
    reading: &Reading,
    is_named: bool,
    limit: u64,
    largest: u64,
    is_header: &dyn Fn(&Sample) -> bool,
) -> Result<(String, Top), Message> {
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_wanted = |name: &str| {
        reading.sheet.as_ref().is_some_and(|it| it.to_lowercase() == name.to_lowercase())
    };
    let has_wanted = sheets.iter().any(|sheet| is_wanted(&sheet.name));
    sheets.retain(|it| {
        if has_wanted { is_wanted(&it.name) } else { it.visible == SheetVisible::Visible }
    });
    let ask = |doubt: &str, rows: &[Sample], names: &mut dyn Iterator<Item = &String>| {
        let reading = |name: &String| {
            (format!("the sheet {}", excerpt(name)), vec![Remedy::Sheet(Some(name.clone()))])
        };
        question(doubt, rows, names.take(8).map(reading).collect())
    };
    if is_named && !has_wanted {
        return Err(ask("no sheet has that name", &[], &mut sheets.iter().map(|it| &it.name)));
    } else if sheets.len() as u64 * largest > limit || sheets.len() > 32 {
        return Err(ask(
            "the workbook has several sheets",
            &[],
            &mut sheets.iter().map(|it| &it.name),
        ));
    }
    let mut tops = Vec::new();
    for name in sheets.into_iter().map(|sheet| sheet.name) {
        let (mut sheet, mut top, mut row) =
            (Sheet::of(book, &name, limit)?, Top::default(), Row::default());
        let mut cells = guarded(|| book.worksheet_cells_reader(&name))?;
        while sheet.read(&mut cells, &mut row)? && top.push(&row) {}
        top.kind = format!("sheet {},", excerpt(&name));
        tops.extend((has_wanted || !top.rows.is_empty()).then_some((name, top)));
    }
    let is_titled = |(_, top): &(_, Top)| top.rows.iter().take(11).any(is_header);
    if tops.iter().any(is_titled) {
        tops.retain(is_titled);
    }
    if tops.len() > 1 {
        let rows = Vec::from_iter(tops.iter().take(8).map(|(_, top)| top.rows[0].clone()));
        return Err(ask(
            "several sheets have rows, which start so",
            &rows,
            &mut tops.iter().map(|it| &it.0),
        ));
    }
    tops.pop().ok_or_else(|| "the workbook has no visible sheet with any cells".into())
}

impl Sheet {
    fn of(book: &mut Book, name: &str, limit: u64) -> Result<Self, Message> {
        let groups = guarded(|| book.merge_cells_by_sheet_name(name))?.into_iter();
        let merged = groups.filter(|it| it.end.0 > it.start.0).map(|it| (it.start, it.end.0));
        Ok(Self { merged: merged.collect(), room: 2 * limit, ..Self::default() })
    }

    fn read(&mut self, cells: &mut Cells, row: &mut Row) -> Result<bool, Message> {
        std::mem::swap(row, &mut self.next);
        self.next.clear();
        while !self.has_ended {
            let Some(cell) = guarded(|| cells.next_cell_with_formula_metadata())? else {
                self.has_ended = true;
                break;
            };
            let (line, column) = cell.pos;
            if cell.value == DataRef::Empty && cell.formula.is_none() {
                continue;
            } else if Some(cell.pos) <= self.last || line >= ROWS || column >= COLUMNS {
                return Err(damaged("a cell is out of place"));
            }
            self.last = Some(cell.pos);
            if self.selected.as_ref().is_none_or(|all| all.contains(&(column as usize))) {
                let is_next = !row.cells.is_empty() && row.line != u64::from(line) + 1;
                let mut next = std::mem::take(&mut self.next);
                self.put(if is_next { &mut next } else { &mut *row }, cell.pos, &cell.value)?;
                self.next = next;
                if is_next {
                    break;
                }
            }
        }
        if !row.cells.is_empty() {
            self.fill_merged(row)?;
        }
        Ok(!row.cells.is_empty())
    }

    fn put(&mut self, row: &mut Row, place: (u32, u32), value: &DataRef) -> Result<(), Message> {
        let (before, held) = (row.text.len() + row.cells.len(), hold(row, place, value));
        (*row.slot(place.1 as usize), row.line) = (held, u64::from(place.0) + 1);
        self.spend(row, before)
    }

    /// Only the first of merged cells has their value, as where pandas writes the name of a group.
    fn fill_merged(&mut self, row: &mut Row) -> Result<(), Message> {
        let (line, before) = (row.line as u32 - 1, row.text.len() + row.cells.len());
        self.running.retain(|_, (last, _)| *last >= row.line);
        for (&at, (_, value)) in &self.running {
            *row.slot(at) = row.hold(value.get(0));
        }
        for (&(_, column), &last) in self.merged.range((line, 0)..(line, COLUMNS)) {
            let mut value = Row::default();
            value.push(row.get(column as usize));
            self.running.insert(column as usize, (u64::from(last) + 1, value));
        }
        self.spend(row, before.saturating_sub(self.running.len()))
    }

    /// Charges for what a row has gained since it had this size.
    fn spend(&mut self, row: &Row, before: usize) -> Result<(), Message> {
        let left = self.room.checked_sub((row.text.len() + row.cells.len() - before) as u64);
        self.room = left.filter(|_| row.text.len() <= MAX_LINE_BYTES).ok_or(
            "the cells hold more text than the limit of 1 MiB a row, or than twice what the workbook may unpack to",
        )?;
        Ok(())
    }
}

/// A cell's value, whatever format it is shown in.
fn hold(row: &mut Row, (line, column): (u32, u32), value: &DataRef) -> Held {
    let text;
    row.hold(match value {
        DataRef::Empty => {
            let letters = std::iter::successors(Some(column), |it| (it / 26).checked_sub(1));
            let letters = Vec::from_iter(letters.map(|it| char::from(b'A' + (it % 26) as u8)));
            let name = String::from_iter(letters.iter().rev());
            text = format!(
                "a formula in {name}{} that no spreadsheet program has worked out",
                line + 1
            );
            Cell::Unfit(&text)
        }
        DataRef::SharedString(text) => Cell::Text(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text)
        }
        DataRef::Int(number) => Cell::Integer((*number).into()),
        // It may be a code such as 1.1.
        DataRef::Float(number) if number.fract() != 0.0 => {
            text = number.to_string();
            Cell::Text(&text)
        }
        DataRef::Float(number) => Cell::below(EXACT, *number),
        DataRef::Bool(truth) => Cell::Bool(*truth),
        DataRef::Error(_) => Cell::Missing,
        DataRef::DateTime(span) if span.is_duration() || span.as_f64() < 1.0 => {
            Cell::Unfit("a duration or a time of day")
        }
        DataRef::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            text = format!(
                "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}"
            );
            Cell::Text(&text)
        }
    })
}

/// Checks what the parts unpack to, since the crate sets no limit. Returns the size of the largest.
fn measure(file: &mut BufReader<File>, limit: u64) -> Result<u64, Message> {
    let (mut archive, mut room, mut largest) =
        (zip::ZipArchive::new(file).map_err(damaged)?, limit, 0);
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let mut bytes = BufReader::new(part.take(room));
        let is_list =
            ["styles.xml", "workbook.xml", "workbook.xml.rels"].iter().any(|it| name.ends_with(it));
        if is_list && is_too_long_a_list(&mut bytes) {
            return Err("the workbook has too many styles or sheets; save it as CSV".into());
        }
        io::copy(&mut bytes, &mut io::sink()).map_err(damaged)?;
        (largest, room) = (largest.max(room - bytes.get_ref().limit()), bytes.get_ref().limit());
        if room == 0 {
            let mib = limit >> 20;
            return Err(format!(
                "the workbook unpacks to more than the limit of {mib} MiB; save it as CSV"
            )
            .into());
        }
    }
    Ok(largest)
}

/// The crate may give each style or sheet a copy of another's text. Bad XML is left for it to report.
fn is_too_long_a_list(xml: impl BufRead) -> bool {
    let (mut reader, mut buffer, mut tags, mut longest) =
        (quick_xml::Reader::from_reader(xml), Vec::new(), 0, 0);
    reader.config_mut().check_end_names = false;
    reader.config_mut().allow_unmatched_ends = true;
    while tags * (longest + 1024) <= 512 << 20 {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) => {
                (tags, longest) = (tags + 1, longest.max(tag.len()))
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
    true
}

/// Makes a call to the crate, which can panic on a damaged file.
fn guarded<T>(call: impl FnOnce() -> Result<T, XlsxError>) -> Result<T, Message> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|_| damaged("bad data"))?.map_err(damaged)
}

fn damaged(cause: impl Display) -> Message {
    let advice = "unpack it, or save it as .xlsx or CSV";
    let cause = shortened(cause);
    format!("the file is a zip archive that is damaged, or no spreadsheet of Excel's ({cause}); {advice}").into()
}
