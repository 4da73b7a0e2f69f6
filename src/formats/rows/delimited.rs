//! Delimited text.

use super::cell::{Cell, Row};
use super::delimiter::{Delimiter, MARKS};
use super::fields::Fields;
use super::json_lines::is_object;
use super::preamble::Preamble;
use super::separator::{Purpose, separator, unclear};
use super::source::{Sample, Source, Top};
use super::spelling::{is_integer, is_missing, is_number};
use crate::error::{Error, Result};
use crate::formats::bytes::{Lines, is_tag};
use crate::formats::options::ReadOptions;
use crate::wording::Message;

/// How many lines show the separator.
const TELLING_LINES: usize = 100;

pub(super) struct Delimited {
    lines: Lines,
    preamble: Preamble,
    options: ReadOptions,
    splitter: Splitter,
}

struct Splitter {
    purpose: Purpose,
    given: Option<Delimiter>,
    hashtags: Option<bool>,
    /// Each line starts with its action.
    is_signed: bool,
    /// One for each delimiter so far, because they are slow to set up. The first is the table's.
    fields: Vec<Fields>,
}

impl Delimited {
    /// Reads the comments at the top.
    pub fn new(mut lines: Lines, options: &ReadOptions, purpose: Purpose) -> Result<Self> {
        let reading = options.reading();
        let given = reading.delimiter.as_deref().map(Delimiter::parse).transpose();
        let (mut given, mut preamble) = (given.map_err(Error::invalid)?, Preamble::default());
        while purpose != Purpose::Names && lines.advance()? {
            let declared = Delimiter::from_sep_line(lines.text()).filter(|_| !preamble.exported);
            if lines.is_comment() && !is_tag(lines.text()) {
                preamble.interpret(lines.number(), lines.text());
            } else if declared.is_some() {
                given = given.or(declared);
            } else if !lines.text().trim().is_empty() {
                lines.back();
                break;
            }
        }
        if preamble.exported || purpose == Purpose::Names {
            given = Some(Delimiter::of("\t"));
        }
        let hashtags = (reading.hashtags || reading.no_hashtags).then_some(reading.hashtags);
        // An export has its times in lines that start with `#at`.
        let hashtags = hashtags.filter(|_| !preamble.exported);
        let splitter = Splitter { purpose, given, hashtags, is_signed: false, fields: Vec::new() };
        Ok(Self { lines, preamble, options: options.clone(), splitter })
    }
}

impl Source for Delimited {
    fn top(&mut self, least: usize) -> Result<Top> {
        let (mut ahead, mut texts) = (self.lines.look_ahead(least).0, Vec::new());
        let (mut top, splitter) = (Top::default(), &mut self.splitter);
        top.preamble = self.preamble.clone();
        let line =
            |lines: &Lines| Sample { line: lines.number(), cells: vec![lines.text().into()] };
        let mut last_tag = None;
        // A line that cannot be read is reported when its turn comes, unless nothing comes before it.
        while texts.len() < TELLING_LINES {
            match ahead.advance() {
                Err(error) if texts.is_empty() => return Err(error),
                Ok(false) | Err(_) => break,
                _ if ahead.is_content()
                    || splitter.hashtags == Some(true) && is_tag(ahead.text()) =>
                {
                    texts.push(line(&ahead));
                }
                _ if ahead.is_comment() && texts.is_empty() => {
                    top.preamble.interpret(ahead.number(), ahead.text());
                    last_tag = is_tag(ahead.text()).then(|| line(&ahead));
                }
                _ => {}
            }
        }
        // With no other line, one such as `#rust,post` must still split, so that it can be asked about.
        texts.extend(last_tag.filter(|_| texts.is_empty()));
        let starts_with_action = texts.first().is_some_and(|it| cut_action(it.cell(0)).is_some());
        splitter.is_signed = splitter.purpose == Purpose::Changes && starts_with_action;
        let delimiter = match splitter.given.clone() {
            None if !splitter.is_signed => separator(&texts, splitter.purpose, &self.options)
                .map_err(|cause| self.lines.error_at(texts.first().map(|it| it.line), cause))?,
            given => given.unwrap_or(Delimiter::Blanks),
        };
        splitter.fields = vec![Fields::new(delimiter.clone())];
        let ((mut ahead, is_all), mut row) = (self.lines.look_ahead(least), Row::default());
        // Such a line is probably a row, and the sample needs it to find the header.
        let is_as_wide = |top: &Top, row: &Row| {
            top.rows.first().is_some_and(|it| it.cells.len().max(4) == row.cells.len())
        };
        loop {
            match splitter.read(&mut ahead, &mut row) {
                Ok(true) if row.may_be_comment && !is_as_wide(&top, &row) || top.push(&row) => {}
                Err(error) if top.rows.is_empty() && is_all => return Err(error),
                outcome => {
                    top.is_cut |= !is_all || outcome.is_err();
                    break;
                }
            }
        }
        (top.kind, top.delimiter) = (format!("{delimiter}-separated"), Some(delimiter));
        Ok(top)
    }

    fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.splitter.read(&mut self.lines, row)
    }

    fn lines(&mut self) -> Option<&mut Lines> {
        Some(&mut self.lines)
    }
}

impl Splitter {
    fn read(&mut self, lines: &mut Lines, row: &mut Row) -> Result<bool> {
        while lines.advance()? {
            row.clear();
            row.line = lines.number();
            let (text, fields) = (lines.text(), &mut self.fields[0]);
            let is_row = || self.hashtags == Some(true) || is_missing(fields.delimiter.cut(text).0);
            if lines.is_comment() && !(is_tag(text) && is_row()) {
                if is_tag(text) && self.hashtags.is_none() && fields.split(text, row).is_ok() {
                    row.may_be_comment = true;
                    return Ok(true);
                }
                continue;
            }
            match self.is_signed.then(|| cut_action(text)).flatten() {
                Some((action, rest)) => {
                    self.signed(action, rest, row).map_err(|it| lines.error(it))?
                }
                None if self.is_signed => {
                    row.push(Cell::Text(text.trim_matches([',', ';', '|', '"'])))
                }
                None => fields.record(lines, row)?,
            }
            // Some public lists of numbers have a row with spaces among those with tabs.
            let words = lines.text().split_whitespace();
            if row.cells.len() == 1
                && self.purpose == Purpose::Edges
                && self.given.is_none()
                && words.clone().all(is_integer)
                && self.fields[0].delimiter.starts_with('\t')
            {
                row.clear();
                words.for_each(|word| row.push_exact(word));
            }
            if row.width() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A line is split by the mark that follows its action. After a space, its names must show it.
    fn signed(&mut self, action: &str, rest: &str, row: &mut Row) -> Result<(), Message> {
        // A quote in a name is doubled, so this starts the JSON.
        let is_json = |&(at, _): &(usize, _)| {
            rest[at..].trim_end() == "{}"
                || is_object(&rest[at..]) && !rest[at..].starts_with("{\"\"")
        };
        if let Some((at, _)) =
            rest.match_indices('{').find(is_json).filter(|_| action == "set_attributes")
        {
            row.push(Cell::Text(action));
            self.fields_for(&Delimiter::of("\t")).split(rest[..at].trim(), row)?;
            row.push_exact(&rest[at..]);
            return Ok(());
        }
        let unpadded = rest.trim_start_matches(' ');
        let follows = |mark: &Delimiter| match mark.cut(unpadded) {
            // After a space, a mark may start a name, as in "+ ::1 ::2".
            ("", Some(after)) => {
                unpadded == rest || after.starts_with(' ') || mark.starts_with('\t')
            }
            _ => false,
        };
        let mark = self.given.clone().into_iter().chain(MARKS.map(Delimiter::of)).find(follows);
        let rest = mark.as_ref().and_then(|mark| mark.cut(unpadded).1).unwrap_or(rest).trim_end();
        let delimiter = match self.given.clone().or(mark) {
            Some(delimiter) => delimiter,
            None if rest.contains('\t') => Delimiter::of("\t"),
            None if action.ends_with("node") || action.ends_with("watch") => Delimiter::Blanks,
            None => self.between_names(rest)?,
        };
        row.push(Cell::Text(action));
        Ok(self.fields_for(&delimiter).split(rest, row)?)
    }

    /// The separator that leaves two names and perhaps a weight, as in "+ a,b".
    fn between_names(&mut self, text: &str) -> Result<Delimiter, Message> {
        const PUNCTUATION: [char; 3] = [',', ';', '|'];
        let marks = PUNCTUATION.into_iter().filter(|&mark| text.contains(mark));
        let mut rivals = Vec::from_iter(marks.map(|mark| Delimiter::Text(mark.into())));
        rivals.extend((!rivals.is_empty()).then_some(Delimiter::Blanks));
        let mut fitting = Vec::new();
        for delimiter in rivals {
            let mut row = Row::default();
            let is_split = self.fields_for(&delimiter).split(text, &mut row).is_ok();
            if is_split && (row.width() == 2 || row.width() >= 3 && is_number(row.text(2))) {
                let is_whole = |name: &str| {
                    !name.contains([',', ';', '|', ' ']) || text.contains(&format!("\"{name}\""))
                };
                if is_whole(row.text(0)) && is_whole(row.text(1)) {
                    return Ok(delimiter);
                }
                fitting.push(delimiter);
            }
        }
        match fitting.len() {
            0 | 1 => Ok(fitting.pop().unwrap_or(Delimiter::Blanks)),
            _ => Err(unclear(&[Sample { line: 0, cells: vec![text.trim().into()] }], &fitting)),
        }
    }

    fn fields_for(&mut self, delimiter: &Delimiter) -> &mut Fields {
        let known = self.fields.iter().position(|fields| fields.delimiter == *delimiter);
        let at = known.unwrap_or(self.fields.len());
        self.fields.extend(known.is_none().then(|| Fields::new(delimiter.clone())));
        &mut self.fields[at]
    }
}

/// The action that a line of changes starts with, and the rest of the line.
pub(crate) fn cut_action(line: &str) -> Option<(&'static str, &str)> {
    const ACTIONS: [&str; 13] = [
        "+",
        "-",
        "+=",
        "-=",
        "+node",
        "-node",
        "merge",
        "watch",
        "unwatch",
        "advance",
        "hide",
        "unhide",
        "set_attributes",
    ];
    // Spreadsheets need an apostrophe before a sign.
    let line = line.trim_start().trim_start_matches(['"', '\'']);
    let end = line.find(|it: char| !it.is_alphanumeric() && !"+-=_".contains(it));
    let (word, rest) = line.split_at(end.unwrap_or(line.len()));
    // "Watch list" is a title.
    let is = |action: &&str| {
        **action == *word || word.starts_with(['+', '-']) && action.eq_ignore_ascii_case(word)
    };
    Some((ACTIONS.into_iter().find(is)?, rest.strip_prefix('"').unwrap_or(rest)))
}
