//! Changes files. Each line is judged alone, so that a slow pipe never holds one back.

use super::change_columns::ChangeColumns;
use super::ends::Ends;
use super::stream::{Changes, Parser};
use super::titles::skip_titles;
use crate::error::Result;
use crate::formats::input::Input;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields, Lines, MARKS, Weights, excerpt, is_number};
use crate::graph::{Change, Time, check_name, has_side};
use crate::wording::{Message, Remedy, message};

const FORMS: &str = "`+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`, `+= SOURCE TARGET [AMOUNT [2024-03-01]]`, \
                     `-= SOURCE TARGET [AMOUNT]`, `+node NAME`, `-node NAME`, \
                     `merge FROM INTO`, `watch NAME` or `unwatch NAME`";

/// Starts to read a changes file: one `+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`,
/// `+= SOURCE TARGET [AMOUNT [DATE]]`, `-= SOURCE TARGET [AMOUNT]`, `+node NAME`, `-node NAME`,
/// `merge FROM INTO`, `watch NAME`, `unwatch NAME` or `advance DATE` a line. A [`Change`] displays as such a line.
///
/// Under a header such as `target,source,weight,op`, the columns may be in any order. Of the options,
/// `reverse`, `bipartite`, `integer_ids`, `delimiter`, `sheet` and `encoding` apply, and `like` for the first
/// three. Each line gives one change: linking both ways is up to an undirected store.
///
/// ```
/// use simrank_store::Change;
/// use simrank_store::formats::{Input, ReadOptions, read_changes};
///
/// let input = Input::from_reader("today.txt", "+ a b 2.5\n-node \"New York\"\n".as_bytes());
/// let changes: Vec<_> = read_changes(input, &ReadOptions::default())?.collect::<Result<_, _>>()?;
/// assert_eq!(changes[1], (2, Change::RemoveNode("New York".into())));
/// # Ok::<(), simrank_store::Error>(())
/// ```
pub fn read_changes(input: Input, options: &ReadOptions) -> Result<Changes> {
    let mut lines = options.lines(input)?.encoded_like(options.earlier_encoding());
    lines.hashtags = false;
    let parser = ChangeParser {
        given: options.delimiter_of(&lines)?,
        ends: Ends::new(options),
        needs_sides: options.bipartite && !options.is_for_bipartite_store(),
        header: None,
        splitters: Vec::new(),
        weights: Weights::default(),
        started: false,
        skipped: None,
    };
    Ok(Changes::new(lines, parser))
}

struct ChangeParser {
    given: Option<Delimiter>,
    ends: Ends,
    /// The edges get sides, but no store is known that would complete a lone id.
    needs_sides: bool,
    header: Option<ChangeColumns>,
    /// One for each delimiter met so far, because they are slow to set up.
    splitters: Vec<Fields>,
    weights: Weights,
    started: bool,
    /// The note on lines of title.
    skipped: Option<Message>,
}

/// What a line's first field asks for.
#[derive(Clone, Copy, PartialEq)]
enum Action {
    Add,
    Remove,
    AddAmount,
    SubtractAmount,
    Merge,
    AddNode,
    RemoveNode,
    Watch,
    Unwatch,
}

impl Action {
    /// The longer before those that they start with.
    const SPELLINGS: [(&str, Self); 9] = [
        ("+node", Self::AddNode),
        ("-node", Self::RemoveNode),
        ("+=", Self::AddAmount),
        ("-=", Self::SubtractAmount),
        ("+", Self::Add),
        ("-", Self::Remove),
        ("merge", Self::Merge),
        ("watch", Self::Watch),
        ("unwatch", Self::Unwatch),
    ];

    fn most_fields(self) -> usize {
        match self {
            Self::Add | Self::AddAmount | Self::SubtractAmount => 3,
            Self::Remove | Self::Merge => 2,
            Self::AddNode | Self::RemoveNode | Self::Watch | Self::Unwatch => 1,
        }
    }
}

/// Takes the action off the front of a line.
fn split_action(line: &str) -> Option<(Action, &str)> {
    let line = line.trim_start();
    let quoted = line.strip_prefix('"');
    let after = |(spelling, action): (&str, Action)| {
        let (start, rest) = quoted.unwrap_or(line).split_at_checked(spelling.len())?;
        // "Watch list" and "watcher" are titles.
        let fits = match spelling.starts_with(['+', '-']) {
            true => start.eq_ignore_ascii_case(spelling),
            false => {
                start == spelling && !rest.starts_with(|it: char| it.is_alphanumeric() || it == '_')
            }
        };
        fits.then_some((action, rest))
    };
    let (action, rest) = Action::SPELLINGS.into_iter().find_map(after)?;
    Some((action, if quoted.is_some() { rest.strip_prefix('"')? } else { rest }))
}

/// A number is no time here, since it could as well be part of a name or an amount.
fn date(text: &str) -> Option<Time> {
    text.parse().ok().filter(|_| !is_number(text.trim()))
}

impl Parser for ChangeParser {
    fn next_change(&mut self, lines: &mut Lines) -> Result<Option<(u64, Change)>> {
        while lines.advance_to_content()? {
            let parsed = self.line(lines.text(), lines.number());
            if parsed.is_err() && self.skips_titles(lines)? {
                continue;
            }
            let change = parsed.map_err(|cause| lines.error(cause))?;
            // Under a header, a row can start with a name.
            lines.hashtags = self.header.as_ref().is_some_and(ChangeColumns::starts_with_name);
            if let Some(change) = change {
                self.started = true;
                return Ok(Some((lines.number(), change)));
            }
        }
        Ok(None)
    }

    fn notes(&self) -> Vec<Message> {
        self.skipped.iter().cloned().collect()
    }
}

impl ChangeParser {
    fn skips_titles(&mut self, lines: &mut Lines) -> Result<bool> {
        let is_change = |text: &str| split_action(text).is_some();
        if self.started || self.header.is_some() || is_change(lines.text()) {
            return Ok(false);
        }
        let header_in =
            |text: &str| Some(ChangeColumns::of(text, self.given.as_ref()).ok()??.fields);
        self.skipped = skip_titles(lines, header_in, is_change)?;
        Ok(self.skipped.is_some())
    }

    fn line(&mut self, text: &str, line: u64) -> Result<Option<Change>, Message> {
        if let Some(time) =
            text.strip_prefix("advance").and_then(|rest| date(rest.strip_prefix([' ', '\t'])?))
        {
            return Ok(Some(Change::Advance(time)));
        }
        if self.skips(text)? {
            return Ok(None);
        }
        let not_a_change = || {
            format!("{} is not a change; write {FORMS}, or start a comment with #", excerpt(text))
        };
        if let Some(header) = &mut self.header
            && let Some((sign, cells)) = header.row(text)?
        {
            let delimiter = header.fields.delimiter().clone();
            let (action, _) = split_action(&sign).ok_or_else(not_a_change)?;
            let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            return self.change(action, &cells[..filled], &delimiter, line);
        }
        let (action, rest) = split_action(text).ok_or_else(not_a_change)?;
        let (delimiter, rest) = self.delimiter(action, rest)?.ok_or_else(not_a_change)?;
        let cells = self.split(&delimiter, rest)?;
        self.change(action, &cells, &delimiter, line)
    }

    /// `cells` are the line's names and its weight.
    fn change(
        &mut self,
        action: Action,
        cells: &[String],
        delimiter: &Delimiter,
        line: u64,
    ) -> Result<Option<Change>, Message> {
        let may_have_time = cells.len() == 4 && action == Action::AddAmount;
        let time = may_have_time.then(|| date(&cells[3])).flatten();
        let cells = if time.is_some() { &cells[..3] } else { cells };
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let most = action.most_fields();
        if cells.len() > most
            || (cells.len() == 3 && !is_number(cell(2)) && *delimiter == Delimiter::Blanks)
        {
            let fault = match cells.len() > most {
                true => "there are too many fields".into(),
                false => format!("{} is not a weight", excerpt(cell(2))),
            };
            return Err(format!(
                "{fault}; quote any name that holds a {delimiter}, and write {FORMS}"
            )
            .into());
        }
        let weight =
            (!cell(2).is_empty()).then(|| self.weights.parse(cell(2), line)).transpose()?;
        self.weights.semicolons = delimiter.starts_with(';');
        self.weights.check().map_err(|(_, cause)| cause)?;
        let (node, amount) = (|at| self.node_name(cell(at)), weight.unwrap_or(1.0));
        let edge = |change: &dyn Fn(String, String) -> Change| {
            self.ends.of([cell(0), cell(1)]).map(|[source, target]| change(source, target))
        };
        Ok(Some(match action {
            Action::Add => edge(&|source, target| Change::AddEdge { source, target, weight })?,
            Action::Remove => edge(&|source, target| Change::RemoveEdge { source, target })?,
            Action::AddAmount => edge(&|source, target| match time {
                Some(time) => Change::Record { source, target, amount, time },
                None => Change::AddAmount { source, target, amount },
            })?,
            Action::SubtractAmount => {
                edge(&|source, target| Change::SubtractAmount { source, target, amount })?
            }
            Action::Merge => Change::Merge { from: node(0)?, into: node(1)? },
            Action::AddNode => Change::AddNode(node(0)?),
            Action::RemoveNode => Change::RemoveNode(node(0)?),
            Action::Watch => Change::Watch(node(0)?),
            Action::Unwatch => Change::Unwatch(node(0)?),
        }))
    }

    /// Whether a line is one that spreadsheets add: empty cells, `sep=` or a header.
    fn skips(&mut self, text: &str) -> Result<bool, String> {
        if text.chars().all(|mark| mark.is_whitespace() || ",;|\"".contains(mark)) {
            return Ok(true);
        }
        if self.started || self.header.is_some() || split_action(text).is_some() {
            return Ok(false);
        }
        if let Some(delimiter) = Delimiter::from_sep_line(text) {
            self.given.get_or_insert(delimiter);
            return Ok(true);
        }
        self.header = ChangeColumns::of(text, self.given.as_ref())?;
        Ok(self.header.is_some())
    }

    /// The line's delimiter and the text of its fields, or `None` if nothing sets the action off.
    fn delimiter<'a>(
        &mut self,
        action: Action,
        rest: &'a str,
    ) -> Result<Option<(Delimiter, &'a str)>, Message> {
        let is_set_off = rest.is_empty() || rest.starts_with(char::is_whitespace);
        let unpadded = rest.trim_start_matches(|mark: char| mark.is_whitespace() && mark != '\t');
        let after = |delimiter: &Delimiter| match delimiter.cut(unpadded) {
            (before, after) if before.trim().is_empty() => after,
            _ => None,
        };
        if let Some(given) = &self.given {
            return Ok(after(given)
                .or(is_set_off.then_some(rest))
                .map(|rest| (given.clone(), rest)));
        }
        // After a space, a mark such as the one in "+ ::1 ::2" may start a name instead.
        let opens = |mark: &&str| {
            rest.starts_with(mark)
                || unpadded
                    .strip_prefix(mark)
                    .is_some_and(|rest| *mark == "\t" || rest.starts_with(' '))
        };
        if let Some(delimiter) = MARKS.into_iter().find(opens).map(Delimiter::of) {
            return Ok(after(&delimiter).map(|rest| (delimiter, rest)));
        }
        if !is_set_off {
            return Ok(None);
        }
        if rest.trim().contains('\t') {
            return Ok(Some((Delimiter::of("\t"), rest)));
        }
        Ok(Some((
            if action.most_fields() == 1 { Delimiter::Blanks } else { self.between_names(rest)? },
            rest,
        )))
    }

    /// The delimiter of an edge whose action is set off by a space, as in "+ a,b".
    fn between_names(&mut self, text: &str) -> Result<Delimiter, Message> {
        const PUNCTUATION: [char; 3] = [',', ';', '|'];
        if !text.contains(PUNCTUATION) {
            return Ok(Delimiter::Blanks);
        }
        let is_clean =
            |name: &String| !name.contains(PUNCTUATION) || text.contains(&format!("\"{name}\""));
        let marks = PUNCTUATION.map(|mark| Delimiter::Text(mark.into()));
        let mut readings = Vec::new();
        for delimiter in [Delimiter::Blanks].into_iter().chain(marks) {
            let cells = self.split(&delimiter, text).unwrap_or_default();
            if cells.len() == 2 || (cells.len() == 3 && is_number(&cells[2])) {
                let names = &cells[..2];
                let is_spaced = names.iter().any(|name| name.contains(' '));
                if names.iter().all(is_clean) && (delimiter == Delimiter::Blanks || !is_spaced) {
                    return Ok(delimiter);
                }
                readings.push(delimiter);
            }
        }
        if let [one, other, ..] = &readings[..] {
            return Err(message![
                format!("the fields could be separated by {one} or by {other}; say which with "),
                one.remedy(),
                " or ",
                other.remedy(),
                ", or quote the names"
            ]);
        }
        Ok(readings.pop().unwrap_or(Delimiter::Blanks))
    }

    fn split(&mut self, delimiter: &Delimiter, text: &str) -> Result<Vec<String>, Message> {
        let known = self.splitters.iter().position(|fields| fields.delimiter() == delimiter);
        let at = known.unwrap_or_else(|| {
            self.splitters.push(Fields::new(delimiter.clone()));
            self.splitters.len() - 1
        });
        let fields = &mut self.splitters[at];
        fields.split(text)?;
        Ok(fields.iter().take(fields.width()).map(str::to_owned).collect())
    }

    fn node_name(&self, name: &str) -> Result<String, Message> {
        check_name(name)?;
        if self.needs_sides && !has_side(name) {
            return Err(message![
                "with ",
                Remedy::Bipartite,
                format!(", say which side the node is on: left:{name} or right:{name}")
            ]);
        }
        Ok(self.ends.id(name).into())
    }
}
