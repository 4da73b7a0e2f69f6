//! What separates fields, and how to tell from a sample.

use std::fmt;

use super::fields::is_attributes;
use super::header::names_endpoints;
use super::lines::Line;
use super::sample::{Row, split_rows};
use super::words::is_number;

/// The separators that are detected, apart from blanks.
pub(super) const MARKS: [&str; 5] = ["\t", ",", ";", "|", "::"];

/// How many rows may stand above a header.
pub(super) const MAX_TITLE_ROWS: usize = 10;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Delimiter {
    /// Any run of spaces and tabs.
    Blanks,
    Text(String),
}

impl Delimiter {
    pub fn of(text: &str) -> Self {
        Self::Text(text.to_owned())
    }

    pub fn parse(option: &str) -> Result<Self, String> {
        let text = match option {
            "space" | "whitespace" | " " => return Ok(Self::Blanks),
            "tab" | "\\t" | "\t" => "\t",
            "comma" => ",",
            "semicolon" => ";",
            "pipe" => "|",
            text => text.trim(),
        };
        let is_word = text.chars().count() > 1 && text.chars().all(char::is_alphabetic);
        if text.is_empty() || is_word || text.contains(['"', '\n', '\r']) {
            return Err(format!(
                "--delimiter cannot be {option:?}; give the separator itself, or tab or space"
            ));
        }
        Ok(Self::of(text))
    }

    /// Reads the `sep=;` line that Excel takes at the top of a file.
    pub fn from_sep_line(line: &str) -> Option<Self> {
        let (key, value) = line.trim_start_matches('"').split_once('=')?;
        let mark = value.chars().next().filter(|mark| !mark.is_alphanumeric())?;
        let alone = value.chars().all(|other| other == mark || other == '"' || other == ' ');
        Self::parse(&mark.to_string()).ok().filter(|_| alone && key.eq_ignore_ascii_case("sep"))
    }

    /// What [`parse`](Self::parse) reads back.
    pub fn as_option(&self) -> String {
        match self {
            Self::Blanks => "space".into(),
            Self::Text(text) => text.replace('\t', "tab"),
        }
    }

    pub fn starts_with(&self, mark: char) -> bool {
        matches!(self, Self::Text(text) if text.starts_with(mark))
    }

    /// The text before the first delimiter, and the text after it if there is one.
    pub fn cut<'a>(&self, line: &'a str) -> (&'a str, Option<&'a str>) {
        let (at, length) = match self {
            Self::Blanks => (line.bytes().position(|byte| byte == b' ' || byte == b'\t'), 1),
            Self::Text(text) => match text.as_bytes() {
                &[mark] => (line.bytes().position(|byte| byte == mark), 1),
                _ => (line.find(text), text.len()),
            },
        };
        at.map_or((line, None), |at| (&line[..at], Some(&line[at + length..])))
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Text(text) = self else { return f.write_str("space") };
        match text.as_str() {
            "\t" => f.write_str("tab"),
            "," => f.write_str("comma"),
            ";" => f.write_str("semicolon"),
            "|" => f.write_str("pipe"),
            text => write!(f, "'{text}'"),
        }
    }
}

/// The sample as one separator splits it.
struct Trial {
    mark: &'static str,
    rows: Vec<Row>,
}

impl Trial {
    /// How many rows have two fields.
    fn coverage(&self) -> usize {
        self.rows.iter().filter(|row| row.filled() >= 2).count()
    }

    fn header_line(&self) -> Option<u64> {
        let header = self.rows.iter().take(MAX_TITLE_ROWS + 1).position(names_endpoints)?;
        let fits = self.rows.get(header + 1).is_none_or(|next| next.cells.len() >= 2);
        fits.then_some(self.rows[header].line)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().filter(|row| row.filled() >= 2).flat_map(|row| [row.cell(0), row.cell(1)])
    }

    fn leaves(&self, mark: &str) -> bool {
        self.names().any(|name| name.contains(mark))
    }

    fn is_uniform(&self) -> bool {
        self.rows.windows(2).all(|pair| pair[0].cells.len() == pair[1].cells.len())
    }
}

/// Picks the separator of an edge list, or says why it cannot.
pub(super) fn detect(sample: &[Line]) -> Result<Delimiter, String> {
    let mut trials: Vec<Trial> = MARKS
        .into_iter()
        .filter(|mark| sample.iter().any(|(_, line)| line.contains(mark)))
        .map(|mark| Trial { mark, rows: split_rows(sample, &Delimiter::of(mark)) })
        .collect();
    // Tabs go last, because they also pad the other separators.
    let headed = trials.iter().filter_map(|trial| Some((trial.header_line()?, trial.mark)));
    if let Some((_, mark)) = headed.min_by_key(|&(line, mark)| (line, mark == "\t")) {
        return Ok(Delimiter::of(mark));
    }
    let blanks = Trial { mark: " ", rows: split_rows(sample, &Delimiter::Blanks) };
    let best = trials.iter().map(Trial::coverage).max().unwrap_or(0);
    if let Some(trial) = trials.first().filter(|_| best == 0 && blanks.coverage() == 0) {
        // No row is whole, and the error will make more sense with a separator that is there.
        return Ok(Delimiter::of(trial.mark));
    }
    // One bad row must not hand the file to a separator that is merely part of its names.
    trials.retain(|trial| trial.coverage() > 0 && trial.coverage() * 10 >= best * 9);
    let Some(trial) = choose(&trials, sample, &blanks)? else { return Ok(Delimiter::Blanks) };
    Ok(if blanks_win(trial, &blanks)? { Delimiter::Blanks } else { Delimiter::of(trial.mark) })
}

pub(super) fn ambiguous(one: &Delimiter, other: &Delimiter) -> String {
    format!(
        "the fields could be separated by {one} or by {other}; \
         say which with --delimiter {one} or --delimiter {other}"
    )
}

/// Chooses among separators that each split about as many rows.
fn choose<'a>(
    trials: &'a [Trial],
    sample: &[Line],
    blanks: &Trial,
) -> Result<Option<&'a Trial>, String> {
    let rivals = |mark| trials.iter().map(|other| other.mark).filter(move |&other| other != mark);
    let only = |test: &dyn Fn(&Trial) -> bool| {
        let mut passing = trials.iter().filter(|trial| test(trial));
        passing.next().filter(|_| passing.next().is_none())
    };
    // A name holds no tab, so a tab separates unless it only pads another separator.
    let tab = |trial: &Trial| {
        let padded = |mark| {
            trial
                .rows
                .iter()
                .all(|row| row.cell(0).ends_with(mark) || row.cell(1).starts_with(mark))
        };
        trial.mark == "\t" && !rivals(trial.mark).any(padded)
    };
    let clean = |trial: &Trial| !rivals(trial.mark).any(|mark| trial.leaves(mark));
    // As in "Doe, J.;Roe, R.", where the commas are punctuation.
    let tight = |trial: &Trial| {
        let spaced = format!("{} ", trial.mark);
        sample
            .iter()
            .any(|(_, line)| line.matches(trial.mark).count() > line.matches(&spaced).count())
    };
    match (only(&tab).or_else(|| only(&clean)).or_else(|| only(&tight)), trials) {
        (None, [one, other, ..]) if one.coverage() * 2 >= blanks.coverage() => {
            Err(ambiguous(&Delimiter::of(one.mark), &Delimiter::of(other.mark)))
        }
        (chosen, _) => Ok(chosen),
    }
}

/// Whether blanks are the separator, although `trial`'s mark splits rows too.
fn blanks_win(trial: &Trial, blanks: &Trial) -> Result<bool, String> {
    let (covered, mark) = (trial.coverage(), trial.mark);
    if blanks.coverage() < covered {
        return Ok(false);
    }
    let spaced_names = trial.leaves(" ");
    if blanks.coverage() > covered {
        // Tabs mixed with spaces, or a mark that only some names hold.
        let padding =
            mark != "\t" && blanks.names().filter(|name| name.ends_with(mark)).count() >= covered;
        let regular = blanks.is_uniform() && (spaced_names || mark == "\t") && !padding;
        return Ok(regular || covered * 2 < blanks.coverage());
    }
    if !spaced_names {
        return Ok(false);
    }
    if mark == "\t" {
        let mut cells = blanks.rows.iter().flat_map(|row| &row.cells);
        return Ok(blanks.is_uniform() && cells.all(|cell| is_number(cell)));
    }
    if !blanks.leaves(mark) {
        // The mark lies beyond the endpoints: a decimal comma, or one in a networkx dictionary.
        let is_value = |cell: &str| is_number(cell) || is_attributes(cell);
        let values =
            blanks.rows.iter().filter(|row| row.cells.iter().skip(2).all(|cell| is_value(cell)));
        return Ok(values.count() == blanks.rows.len() || blanks.names().all(is_number));
    }
    // As in "std::fs std::io" or "0,1 0,2".
    let inside = |name: &str| name.trim_matches(|c| mark.contains(c)).contains(mark);
    if blanks.is_uniform() && blanks.names().all(inside) {
        return Err(ambiguous(&Delimiter::Blanks, &Delimiter::of(mark)));
    }
    Ok(false)
}
