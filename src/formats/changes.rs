//! Changes files. Each line is judged alone, so that a slow pipe never holds one back.

use super::delimiter::{Delimiter, MARKS, ambiguous};
use super::ends::Ends;
use super::fields::Fields;
use super::lines::Lines;
use super::stream::{Changes, Parser};
use super::weights::Weights;
use super::words::{is_number, sure_columns};
use super::{Input, ReadOptions, excerpt};
use crate::error::Result;
use crate::graph::{Change, check_name, has_side};

const FORMS: &str = "`+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`, `+= SOURCE TARGET [AMOUNT]`, \
                     `-= SOURCE TARGET [AMOUNT]`, `+node NAME` or `-node NAME`";

/// Starts to read a changes file: one `+ SOURCE TARGET [WEIGHT]`, `- SOURCE TARGET`,
/// `+= SOURCE TARGET [AMOUNT]`, `-= SOURCE TARGET [AMOUNT]`, `+node NAME` or `-node NAME` a line.
///
/// Of the options, `reverse`, `bipartite`, `delimiter` and `encoding` apply, and `like` for the
/// first two. Each line gives one change: linking both ways is up to an undirected store.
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
    let parser = ChangeParser {
        given: options.given_delimiter()?,
        ends: Ends::new(options),
        splitters: Vec::new(),
        weights: Weights::default(),
        weight_was_given: false,
        started: false,
    };
    Ok(Changes::new(Lines::open(input, options)?, parser))
}

struct ChangeParser {
    given: Option<Delimiter>,
    ends: Ends,
    /// One for each delimiter met so far, because they are slow to set up.
    splitters: Vec<Fields>,
    weights: Weights,
    weight_was_given: bool,
    started: bool,
}

/// What a line's first field asks for.
#[derive(Clone, Copy)]
struct Action {
    adds: bool,
    node: bool,
    /// It changes a weight by an amount.
    counts: bool,
}

/// Takes the action off the front of a line.
fn split_action(line: &str) -> Option<(Action, &str)> {
    let line = line.trim_start();
    let quoted = line.strip_prefix('"');
    let signed = quoted.unwrap_or(line);
    let rest = signed.strip_prefix(['+', '-'])?;
    let node = rest.get(..4).is_some_and(|word| word.eq_ignore_ascii_case("node"));
    let counts = rest.starts_with('=');
    let rest = &rest[if node { 4 } else { usize::from(counts) }..];
    let rest = if quoted.is_some() { rest.strip_prefix('"')? } else { rest };
    Some((Action { adds: signed.starts_with('+'), node, counts }, rest))
}

impl Parser for ChangeParser {
    fn next_change(&mut self, lines: &mut Lines) -> Result<Option<(u64, Change)>> {
        while lines.advance_to_content()? {
            let parsed = self.line(lines.text(), lines.number());
            if let Some(change) = parsed.map_err(|cause| lines.error(cause))? {
                self.started = true;
                return Ok(Some((lines.number(), change)));
            }
        }
        Ok(None)
    }

    fn weight_was_given(&self) -> bool {
        self.weight_was_given
    }
}

impl ChangeParser {
    fn line(&mut self, text: &str, line: u64) -> Result<Option<Change>, String> {
        let not_a_change = || format!("{} is not a change; write {FORMS}", excerpt(text));
        let Some((action, rest)) = split_action(text) else {
            return if self.skips(text) { Ok(None) } else { Err(not_a_change()) };
        };
        let (delimiter, rest) = self.delimiter(action, rest)?.ok_or_else(not_a_change)?;
        let cells = self.split(&delimiter, rest)?;
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let most = if action.node { 1 } else { 2 + usize::from(action.adds || action.counts) };
        self.weight_was_given = !cell(2).is_empty();
        if cells.len() > most
            || (cells.len() == 3 && !is_number(cell(2)) && delimiter == Delimiter::Blanks)
        {
            return Err(format!(
                "{} is not a weight or is one field too many; quote any name that holds a \
                 {delimiter}, and write {FORMS}",
                excerpt(cell(cells.len() - 1))
            ));
        }
        if action.node {
            let name = self.node_name(cell(0))?;
            return Ok(Some(if action.adds {
                Change::AddNode(name)
            } else {
                Change::RemoveNode(name)
            }));
        }
        let [source, target] = self.ends.of([cell(0), cell(1)])?;
        if !action.adds && !action.counts {
            return Ok(Some(Change::RemoveEdge { source, target }));
        }
        let weight = if cell(2).is_empty() { 1.0 } else { self.weights.parse(cell(2), line)? };
        self.weights.check(&delimiter).map_err(|(_, cause)| cause)?;
        Ok(Some(match action {
            Action { counts: false, .. } => Change::AddEdge { source, target, weight },
            Action { adds: true, .. } => Change::AddAmount { source, target, amount: weight },
            Action { adds: false, .. } => Change::SubtractAmount { source, target, amount: weight },
        }))
    }

    /// Whether a line is one that spreadsheets add: empty cells, `sep=` or a header.
    fn skips(&mut self, text: &str) -> bool {
        if text.chars().all(|mark| mark.is_whitespace() || ",;|\"".contains(mark)) {
            return true;
        }
        if self.started {
            return false;
        }
        if let Some(delimiter) = Delimiter::from_sep_line(text) {
            self.given.get_or_insert(delimiter);
            return true;
        }
        sure_columns(text) == Some([1, 2])
    }

    /// The line's delimiter and the text of its fields, or `None` if nothing sets the action off.
    fn delimiter<'a>(
        &mut self,
        action: Action,
        rest: &'a str,
    ) -> Result<Option<(Delimiter, &'a str)>, String> {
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
        Ok(Some((if action.node { Delimiter::Blanks } else { self.between_names(rest)? }, rest)))
    }

    /// The delimiter of an edge whose action is set off by a space, as in "+ a,b".
    fn between_names(&mut self, text: &str) -> Result<Delimiter, String> {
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
            return Err(format!("{}, or quote the names", ambiguous(one, other)));
        }
        Ok(readings.pop().unwrap_or(Delimiter::Blanks))
    }

    fn split(&mut self, delimiter: &Delimiter, text: &str) -> Result<Vec<String>, String> {
        let known = self.splitters.iter().position(|fields| fields.delimiter() == delimiter);
        let at = known.unwrap_or_else(|| {
            self.splitters.push(Fields::new(delimiter.clone()));
            self.splitters.len() - 1
        });
        let fields = &mut self.splitters[at];
        fields.split(text)?;
        Ok(fields.iter().take(fields.width()).map(str::to_owned).collect())
    }

    fn node_name(&self, name: &str) -> Result<String, String> {
        check_name(name)?;
        if self.ends.bipartite && !has_side(name) {
            return Err(format!(
                "with --bipartite, say which side the node is on: left:{name} or right:{name}"
            ));
        }
        Ok(name.to_owned())
    }
}
