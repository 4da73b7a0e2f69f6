//! What the caller knows about a file.

use encoding_rs::Encoding;

use super::input::Input;
use super::text::{Delimiter, Lines, Text, Unpacked, io_error, is_integer, item_separator};
use crate::error::{Error, Result};
use crate::graph::{Column, InputFormat, Reading, Repeats, check_weight};
use crate::wording::{Message, Remedy, message};

/// How to read a file. Whatever is left unset is detected.
///
/// A bad value is reported by the call that reads.
///
/// ```
/// use simrank_store::formats::{Input, ReadOptions, read_edges};
///
/// let text = "day,buyer,seller,amount\n3,ann,bob,2.5\n";
/// let options = ReadOptions::default().source("buyer").target("seller").weight_column("4");
/// let (_, summary) = read_edges(Input::from_reader("sales.csv", text.as_bytes()), &options)?;
/// assert_eq!(summary.edges, 1);
/// # Ok::<(), simrank_store::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(super) reverse: bool,
    pub(super) bipartite: bool,
    pub(super) undirected: bool,
    pub(super) source: Option<String>,
    pub(super) target: Option<String>,
    pub(super) weight_column: Option<String>,
    pub(super) time_column: Option<String>,
    time_format: Option<String>,
    pub(super) split: Option<String>,
    pub(super) weights: Vec<(String, f64)>,
    pub(super) min_weight: Option<f64>,
    pub(super) sheet: Option<String>,
    pub(super) repeats: Option<Repeats>,
    pub(super) header: Option<bool>,
    delimiter: Option<String>,
    encoding: Option<String>,
    pub(super) format: Option<InputFormat>,
    node_names: Option<String>,
    hashtags: bool,
    pub(super) integer_ids: bool,
    skip_bad_weights: bool,
    skip_missing_ids: bool,
    /// How a store's own file was read.
    pub(super) like: Option<Reading>,
    /// How the first file of this input was read, once it has been.
    pub(super) first_part: Option<Reading>,
}

impl ReadOptions {
    /// Turns every edge round.
    pub fn reverse(self, reverse: bool) -> Self {
        Self { reverse, ..self }
    }

    /// Keeps the two columns' ids apart, as `left:ID` and `right:ID`, and links them both ways.
    pub fn bipartite(self, bipartite: bool) -> Self {
        Self { bipartite, ..self }
    }

    /// Makes every edge run both ways. With `false`, the file still may declare that they do.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// The column where edges start: a name from the header, or a number from 1.
    pub fn source(self, column: &str) -> Self {
        Self { source: Some(column.to_owned()), ..self }
    }

    /// The column where edges end: a name from the header, or a number from 1.
    pub fn target(self, column: &str) -> Self {
        Self { target: Some(column.to_owned()), ..self }
    }

    /// The column of weights: a name, or a number from 1. Without it every edge weighs 1.
    pub fn weight_column(self, column: &str) -> Self {
        Self { weight_column: Some(column.to_owned()), ..self }
    }

    /// Says that the column of weights holds these words, such as kinds of event, and what each
    /// weighs. Any other word is a bad weight. If no column is named, it is the one that holds them.
    pub fn weights(self, weights: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        let weights = weights.into_iter().map(|(word, weight)| (word.into(), weight)).collect();
        Self { weights, ..self }
    }

    /// Passes over rows that weigh less than this. A note counts them.
    pub fn min_weight(self, least: f64) -> Self {
        Self { min_weight: Some(least), ..self }
    }

    /// Says that the target's field holds a list, with this text between its items. Blanks round
    /// them are dropped. It also takes the words that [`delimiter`](Self::delimiter) does.
    pub fn split(self, separator: &str) -> Self {
        Self { split: Some(separator.to_owned()), ..self }
    }

    /// The sheet to read, by its name, in a workbook that has several.
    pub fn sheet(self, name: &str) -> Self {
        Self { sheet: Some(name.to_owned()), ..self }
    }

    /// The column of times, for a store with a window or a half-life: a name, or a number from 1.
    pub fn time_column(self, column: &str) -> Self {
        Self { time_column: Some(column.to_owned()), ..self }
    }

    /// How times are written, if not in a way that [`Time`](crate::Time) knows: a pattern such as
    /// `%d/%m/%Y %H:%M`, or the unit of a number, `s`, `ms`, `us` or `ns`, or `excel` for a
    /// spreadsheet's days.
    pub fn time_format(self, format: &str) -> Self {
        Self { time_format: Some(format.to_owned()), ..self }
    }

    /// What repeated edges do: see [`EdgeList::set_repeats`](crate::EdgeList::set_repeats).
    pub fn repeats(self, repeats: Repeats) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// Reads as a store's own file was read, from [`Snapshot::reading`](crate::Snapshot::reading),
    /// wherever no other option says and the file fits.
    ///
    /// An export is taken as it is. For a bipartite store, so is a name that starts with `left:` or
    /// `right:`, and a bare id in its row is on the other side.
    pub fn like(self, reading: Reading) -> Self {
        Self { like: Some(reading), ..self }
    }

    /// What separates fields: the text itself, `tab` or `\t`, or `space` for any run of blanks.
    pub fn delimiter(self, delimiter: &str) -> Self {
        Self { delimiter: Some(delimiter.to_owned()), ..self }
    }

    /// The encoding of a file without a byte-order mark, such as `windows-1250` or `shift_jis`.
    pub fn encoding(self, label: &str) -> Self {
        Self { encoding: Some(label.to_owned()), ..self }
    }

    /// Whether the first row names the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// The format, in place of the one that would be detected.
    pub fn input_format(self, format: InputFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The attribute that names the nodes of a GraphML, GEXF or GML file, or `id`. Without it they
    /// go by their labels, if those differ.
    pub fn node_names(self, attribute: &str) -> Self {
        Self { node_names: Some(attribute.to_owned()), ..self }
    }

    /// Takes a line that starts like `#rust` for a row. A comment then needs a space after its mark.
    pub fn hashtags(self, hashtags: bool) -> Self {
        Self { hashtags, ..self }
    }

    /// Reads an id such as `2.0` as `2`.
    pub fn integer_ids(self, integer_ids: bool) -> Self {
        Self { integer_ids, ..self }
    }

    /// Passes over rows whose weight is zero, negative, blank or no number. A note counts them.
    pub fn skip_bad_weights(self, skip_bad_weights: bool) -> Self {
        Self { skip_bad_weights, ..self }
    }

    /// Passes over rows with an id that is blank, or `NA`, `NULL` and the like. A note counts them.
    pub fn skip_missing_ids(self, skip_missing_ids: bool) -> Self {
        Self { skip_missing_ids, ..self }
    }

    /// The reading of a file that this one should be like.
    pub(super) fn earlier(&self) -> Option<&Reading> {
        self.first_part.as_ref().or(self.like.as_ref())
    }

    /// The columns that are asked for by title.
    pub(super) fn wanted_titles(&self) -> Vec<&str> {
        self.given_columns().filter(|name| !is_integer(name)).collect()
    }

    #[cfg(feature = "parquet")]
    pub(super) fn numbers_a_column(&self) -> bool {
        self.given_columns().any(is_integer)
    }

    fn given_columns(&self) -> impl Iterator<Item = &str> {
        let given = [&self.source, &self.target, &self.weight_column, &self.time_column];
        given.into_iter().filter_map(Option::as_deref)
    }

    pub(super) fn text(&self, name: &str, bytes: Unpacked) -> Result<Text> {
        let failed = |cause| io_error(name, None, cause);
        #[cfg(feature = "xlsx")]
        if bytes.is_zip() {
            use super::text::workbook::{SheetChoice, open};
            let earlier = self.like.as_ref().and_then(|like| like.sheet.as_deref());
            let choice =
                SheetChoice { named: self.sheet.as_deref(), earlier, titles: self.wanted_titles() };
            let sheet = bytes.into_file().and_then(|(file, size)| open(file, size, &choice));
            return sheet.map_err(failed);
        }
        let text = bytes.into_text(self.given_encoding()?).map_err(failed)?;
        match self.format {
            Some(InputFormat::Xlsx) => Err(Error::input(name, None, "the file is no workbook")),
            _ => Ok(text),
        }
    }

    /// Those of an input that must be a single text.
    pub(super) fn lines(&self, input: Input) -> Result<Lines> {
        let part = input.into_single()?;
        let bytes = part.source.unpack(&part.name)?;
        let is_all_there = bytes.is_all_there;
        let text = self.text(&part.name, bytes)?;
        let mut lines = Lines::new(part.name, text, self.reading().hashtags);
        lines.is_all_there |= is_all_there;
        Ok(lines)
    }

    /// The delimiter of these lines, if it need not be detected.
    pub(super) fn delimiter_of(&self, lines: &Lines) -> Result<Option<Delimiter>> {
        Ok(lines.sheet().map(|_| Delimiter::of("\t")).or(self.given_delimiter()?))
    }

    /// An export has a store's own names and weights, so few options can apply to it.
    pub(super) fn for_export(&self) -> Self {
        Self { reverse: self.reverse, min_weight: self.min_weight, ..Self::default() }
    }

    pub(super) fn reverses(&self) -> bool {
        self.reverse || self.like.as_ref().is_some_and(|like| like.reverse)
    }

    pub(super) fn is_for_bipartite_store(&self) -> bool {
        self.like.as_ref().is_some_and(|like| like.bipartite)
    }

    pub(super) fn given_time_format(&self) -> Option<&str> {
        self.time_format.as_deref().or_else(|| self.like.as_ref()?.time_format.as_deref())
    }

    pub(super) fn earlier_encoding(&self) -> Option<&'static Encoding> {
        Self::default().encoding(self.like.as_ref()?.encoding.as_deref()?).given_encoding().ok()?
    }

    /// What the options say, before a file has shown anything.
    pub(super) fn reading(&self) -> Reading {
        let column = |given: &Option<String>| given.as_deref().map(Column::named);
        let like = self.like.clone().unwrap_or_default();
        Reading {
            reverse: self.reverses(),
            bipartite: self.bipartite || self.is_for_bipartite_store(),
            source: column(&self.source),
            target: column(&self.target),
            weight: column(&self.weight_column),
            time: column(&self.time_column),
            time_format: self.given_time_format().map(str::to_owned),
            counts_seconds: self.like.as_ref().is_some_and(|like| like.counts_seconds),
            delimiter: self.delimiter.clone(),
            encoding: self.encoding.clone(),
            format: self.format,
            node_names: self.node_names.clone().or(like.node_names),
            hashtags: self.hashtags || like.hashtags,
            integer_ids: self.integer_ids || like.integer_ids,
            skip_bad_weights: self.skip_bad_weights || like.skip_bad_weights,
            skip_missing_ids: self.skip_missing_ids || like.skip_missing_ids,
            width: 0,
            split: self.split.clone().or(like.split),
            weights: if self.weights.is_empty() { like.weights } else { self.weights.clone() },
            min_weight: self.min_weight.or(like.min_weight),
            sheet: self.sheet.clone().or(like.sheet),
        }
    }

    pub(super) fn item_separator(&self) -> Option<Delimiter> {
        item_separator(self.split.as_deref().or_else(|| self.like.as_ref()?.split.as_deref())?)
    }

    /// Refuses weights that no row could have.
    pub(super) fn check_weights(&self) -> Result<()> {
        for (at, (word, weight)) in self.weights.iter().enumerate() {
            let is_new = self.weights[..at].iter().all(|(earlier, _)| earlier != word);
            let checked = if is_new { check_weight(*weight) } else { Err("it has two".into()) };
            checked.map_err(|cause| Error::invalid(format!("the weight of {word:?}: {cause}")))?;
        }
        match self.min_weight {
            Some(least) if !least.is_finite() => {
                Err(Error::invalid(format!("the least weight must be finite, not {least}")))
            }
            _ => Ok(()),
        }
    }

    /// For an input that has no weights: fails if an option needs them.
    pub(super) fn check_unweighted(&self) -> Result<(), Message> {
        let option = match (self.weights.is_empty(), self.min_weight) {
            (true, None) => return Ok(()),
            (true, _) => Remedy::MinWeight,
            (false, _) => Remedy::Weights,
        };
        Err(message![option, " needs a column of weights; give ", Remedy::WeightColumn(None)])
    }

    pub(super) fn given_delimiter(&self) -> Result<Option<Delimiter>> {
        self.delimiter.as_deref().map(Delimiter::parse).transpose().map_err(Error::invalid)
    }

    fn given_encoding(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        // The web's labels lack spellings that Python made common, such as latin-1 and utf_8.
        [label.clone(), label.replace('_', "-"), label.replace(['-', '_'], "")]
            .iter()
            .map(|label| label.trim_end_matches("-sig"))
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Some)
            .ok_or_else(|| {
                let names = " takes names such as utf-8, utf-16le, windows-1252 and shift_jis";
                Error::invalid(message![
                    format!("unknown encoding {label:?}; "),
                    Remedy::Encoding,
                    names
                ])
            })
    }

    pub(super) fn picks_endpoints(&self) -> bool {
        self.source.is_some() || self.target.is_some()
    }

    /// For formats with a fixed layout: whether the third field is to be the weight.
    pub(super) fn third_field_weighs(&self) -> Result<bool, Message> {
        if self.picks_endpoints() {
            return Err(message![
                "this format fixes the endpoints, so ",
                Remedy::Source(None),
                " and ",
                Remedy::Target(None),
                " do not apply; ",
                Remedy::Reverse,
                " swaps them"
            ]);
        }
        if self.time_column.is_some() {
            return Err(message![
                "this format has no times, so ",
                Remedy::TimeColumn,
                " does not apply"
            ]);
        }
        match self.weight_column.as_deref().map(str::to_lowercase).as_deref() {
            None => Ok(self
                .like
                .as_ref()
                .is_some_and(|like| like.source.is_none() && like.weight.is_some())),
            Some("3" | "weight" | "value") => Ok(true),
            Some(_) => {
                Err(message!["this format has its weights in ", Remedy::WeightColumn(Some(3))])
            }
        }
    }
}
