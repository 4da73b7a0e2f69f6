//! Opens a sheet of an Excel workbook as tab-separated text, so that every reader of text reads it.
//! Each row is the line with its number.

mod damage;
mod rows;
mod size;

use std::fs::File;
use std::io::{self, BufReader};

use calamine::{Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use self::damage::guarded;
use self::rows::{SheetText, Workbook, text_of};
use super::decode::{Text, invalid};
use crate::wording::{Message, Remedy, excerpt, message};

/// How many cells of each sheet are searched for the wanted titles.
const TOP_CELLS: usize = 500;
const MOST_NAMED: usize = 8;

/// What says which sheet to read, in order of precedence.
pub(crate) struct SheetChoice<'a> {
    pub named: Option<&'a str>,
    /// That of an earlier file, which this one may lack.
    pub earlier: Option<&'a str>,
    pub titles: Vec<&'a str>,
}

/// `packed_bytes` is the size that the limits go by.
pub(crate) fn open(file: File, packed_bytes: u64, choice: &SheetChoice) -> io::Result<Text> {
    let mut file = BufReader::new(file);
    size::check(&mut file, packed_bytes)?;
    let mut workbook = guarded(|| Xlsx::new(file))?;
    let sheet = choose(&mut workbook, choice)?;
    let rows = guarded(|| SheetText::new(workbook, &sheet))?;
    Ok(Text { sheet: Some(sheet), ..Text::new(Box::new(rows), Some(encoding_rs::UTF_8)) })
}

fn choose(workbook: &mut Workbook, choice: &SheetChoice) -> io::Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let find = |name: &str| sheets.iter().find(|it| it.name.to_lowercase() == name.to_lowercase());
    if let Some(sheet) = choice.named.or(choice.earlier).and_then(find) {
        return Ok(sheet.name.clone());
    } else if let Some(name) = choice.named {
        let question = format!("no sheet is called {}; the workbook has", excerpt(name));
        return Err(which_of(question, sheets.into_iter().map(|sheet| sheet.name)));
    }
    sheets.retain(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut filled, mut titled) = (Vec::new(), Vec::new());
    for name in sheets.iter().map(|sheet| &sheet.name).take(size::MOST_SHEETS) {
        let cells = guarded(|| top_cells(workbook, name))?;
        let has = |title: &&str| cells.contains(&title.to_lowercase());
        filled.extend((!cells.is_empty()).then_some(name));
        titled.extend((!cells.is_empty() && choice.titles.iter().all(has)).then_some(name));
    }
    match &(if titled.is_empty() { filled } else { titled })[..] {
        [] => Err(invalid("the workbook has no visible sheet with any cells")),
        [only] => Ok(only.to_string()),
        several => {
            let names = several.iter().map(|name| name.to_string());
            Err(which_of("the rows could be those of the sheet".into(), names))
        }
    }
}

/// In lower case, and without those that are empty or too long for a title.
fn top_cells(workbook: &mut Workbook, sheet: &str) -> Result<Vec<String>, XlsxError> {
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(sheet)?, Vec::new());
    while cells.len() < TOP_CELLS
        && let Some(cell) = reader.next_cell()?
    {
        let text = text_of(cell.get_value());
        let start = text.chars().take(1024).collect::<String>();
        cells.extend((!text.is_empty()).then(|| start.to_lowercase()));
    }
    Ok(cells)
}

fn which_of(question: String, sheets: impl Iterator<Item = String>) -> io::Error {
    let advice = |name: String| message![excerpt(&name), " (give ", Remedy::Sheet(Some(name)), ")"];
    let all = sheets.take(MOST_NAMED).map(advice).reduce(|all, next| message![all, ", or ", next]);
    invalid(message![question, " ", all.unwrap_or_else(|| Message::from("none"))])
}
