//! The header of a changes file, which may have its columns in any order.

use crate::formats::detect::{roles, separator, words};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields, Sample, excerpt};
use crate::wording::Message;

const ACTION_TITLES: [&str; 5] = ["op", "operation", "action", "change", "sign"];
/// These may as well say what kind of edge it is.
const VAGUE_TITLES: [&str; 3] = ["event", "kind", "type"];
const WEIGHT_TITLES: [&str; 4] = ["weight", "amount", "w", "value"];

pub(super) struct ChangeColumns {
    pub fields: Fields,
    width: usize,
    action: usize,
    ends: [usize; 2],
    weight: Option<usize>,
}

impl ChangeColumns {
    /// `None` if the line is no header.
    pub fn of(text: &str, given: Option<&Delimiter>) -> Result<Option<Self>, String> {
        let delimiter = given
            .cloned()
            .or_else(|| separator(&Sample::of_line(1, text), &ReadOptions::default()).ok());
        let mut fields = Fields::new(delimiter.unwrap_or(Delimiter::Blanks));
        let is_split = fields.split(text).is_ok();
        let titles = Vec::from_iter(fields.iter().filter(|_| is_split).map(str::to_owned));
        let Some(ends) = roles(&titles).filter(|roles| roles.sure).map(|roles| roles.columns)
        else {
            return Ok(None);
        };
        let named = |word: &&str| {
            (0..titles.len())
                .find(|at| !ends.contains(at) && words(&titles[*at]).iter().any(|own| own == word))
        };
        // In the usual order, the other two columns need no known title.
        let is_usual = ends == [1, 2];
        let is_time = |at: usize| {
            words(&titles[at])
                .iter()
                .any(|word| word.starts_with("time") || word == "date" || word == "ts")
        };
        let weight = WEIGHT_TITLES.iter().find_map(named);
        let action =
            ACTION_TITLES.iter().find_map(named).or((is_usual && weight != Some(0)).then_some(0));
        let action = action.or_else(|| VAGUE_TITLES.iter().find_map(named)).ok_or(
            "the header has no column that says what to do; title one op, with +, -, += or -= in each row",
        )?;
        let weight =
            weight.or((is_usual && action == 0 && titles.len() == 4 && !is_time(3)).then_some(3));
        Ok(Some(Self { width: titles.len(), fields, action, ends, weight }))
    }

    pub fn starts_with_name(&self) -> bool {
        self.ends.contains(&0)
    }

    /// The row's action as a sign, and its source, target and weight. `None` if the line is not
    /// separated as the header is.
    pub fn row(&mut self, text: &str) -> Result<Option<(String, [String; 3])>, Message> {
        if self.fields.delimiter().cut(text.trim()).1.is_none() {
            return Ok(None);
        }
        self.fields.split(text)?;
        let (fields, width) = (&self.fields, self.fields.width());
        let is_usual = (self.action, self.ends, self.width) == (0, [1, 2], 3);
        // A header of three titles may stand above rows with a weight.
        let weight = self.weight.or(is_usual.then_some(3));
        if width > self.width + usize::from(is_usual) {
            return Err(format!(
                "the row has {width} fields where the header has {}; quote any name that holds a {}",
                self.width,
                fields.delimiter()
).into());
        }
        // Spreadsheets need an apostrophe before a sign.
        let action = fields.get(self.action).trim_start_matches('\'').to_lowercase();
        let sign = match action.replace(['_', ' '], "-").as_str() {
            "add" | "insert" | "set" | "add-edge" => "+",
            "remove" | "delete" | "remove-edge" => "-",
            "add-node" => "+node",
            "remove-node" => "-node",
            "+" | "-" | "+=" | "-=" | "+node" | "-node" | "merge" | "watch" | "unwatch" => &action,
            // A line such as "+ a,b" is clear without the header.
            _ if self.action == 0 && action.starts_with(['+', '-']) => return Ok(None),
            _ => {
                let action = excerpt(&action);
                return Err(format!(
                    "{action} is not a change; write +, -, +=, -=, +node, -node, add, remove, merge or watch"
                )
                .into());
            }
        };
        // A log of changes often repeats the weight of the edge that it removes.
        let weight =
            weight.filter(|_| matches!(sign, "+" | "+=" | "-=")).map_or("", |at| fields.get(at));
        let cells = [fields.get(self.ends[0]), fields.get(self.ends[1]), weight];
        Ok(Some((sign.to_owned(), cells.map(str::to_owned))))
    }
}
