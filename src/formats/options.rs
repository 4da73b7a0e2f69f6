//! What the caller knows about a file.

use crate::error::{Error, Result};
use crate::graph::{Column, InputFormat, Reading, Repeats, check_weight};

/// How to read a file. The rules in `docs/file-formats.md` settle whatever is left unset.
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
    /// Those that a store remembers.
    pub(super) given: Reading,
    pub(super) bipartite: Option<bool>,
    pub(super) undirected: bool,
    pub(super) header: Option<bool>,
    pub(super) weighted: Option<bool>,
    pub(super) events: Option<bool>,
    /// How a store's own file was read.
    pub(super) like: Option<Reading>,
    /// How the first file of this input was read, once it has been.
    pub(super) first_part: Option<Reading>,
}

impl ReadOptions {
    fn with(mut self, set: impl FnOnce(&mut Reading)) -> Self {
        set(&mut self.given);
        self
    }

    /// Turns every edge round.
    pub fn reverse(self, reverse: bool) -> Self {
        self.with(|it| it.reverse = reverse)
    }

    /// Says whether the two columns hold two kinds of node, whatever their titles. Those get the names
    /// `left:ID` and `right:ID`, and are linked both ways.
    pub fn bipartite(self, bipartite: bool) -> Self {
        Self { bipartite: Some(bipartite), ..self }
    }

    /// Says that both columns hold one kind of node, whatever their titles.
    pub fn directed(self, directed: bool) -> Self {
        if directed { self.bipartite(false) } else { self }
    }

    /// Makes every edge run both ways. With `false`, the file still may declare that they do.
    pub fn undirected(self, undirected: bool) -> Self {
        Self { undirected, ..self }
    }

    /// The column where edges start: a title, or a number from 1.
    pub fn source(self, column: &str) -> Self {
        self.with(|it| it.source = Some(Column::named(column)))
    }

    /// The column where edges end: a title, or a number from 1.
    pub fn target(self, column: &str) -> Self {
        self.with(|it| it.target = Some(Column::named(column)))
    }

    /// The column of weights, if its title is not `weight`: a title, or a number from 1.
    pub fn weight_column(self, column: &str) -> Self {
        self.with(|it| it.weight = Some(Column::named(column)))
    }

    /// With `false` every edge weighs 1. With `true` the values of a matrix are its weights.
    pub fn weighted(self, weighted: bool) -> Self {
        Self { weighted: Some(weighted), ..self }
    }

    /// Says that the column of weights holds these words, such as kinds of event, and what each
    /// weighs. Any other word is a bad weight. If no column is named, it is the one that holds them.
    pub fn weights(self, weights: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        let weights = weights.into_iter().map(|(word, weight)| (word.into(), weight));
        self.with(|it| it.weights = weights.collect())
    }

    /// Leaves out edges that weigh less than this once their repeats are settled. A note counts them.
    pub fn min_weight(self, least: f64) -> Self {
        self.with(|it| it.min_weight = Some(least))
    }

    /// Says that the target's field holds a list, with this text between its items, or with `none` that
    /// it is one name. It also takes the words that [`delimiter`](Self::delimiter) does.
    pub fn split(self, separator: &str) -> Self {
        self.with(|it| it.split = Some(separator.into()))
    }

    /// The sheet to read, by its name, in a workbook that has several.
    pub fn sheet(self, name: &str) -> Self {
        self.with(|it| it.sheet = Some(name.into()))
    }

    /// The column of times, if its title is not `time`, `timestamp`, `date` or `at`.
    pub fn time_column(self, column: &str) -> Self {
        self.with(|it| it.time = Some(Column::named(column)))
    }

    /// Takes no column for times because of its title.
    pub fn no_times(self, no_times: bool) -> Self {
        self.with(|it| it.no_times = no_times)
    }

    /// How times are written, if not in a way that [`Time`](crate::Time) knows: a pattern such as
    /// `%d/%m/%Y %H:%M`, or the unit of a number, `s`, `ms`, `us` or `ns`, or `excel` for a
    /// spreadsheet's days.
    pub fn time_format(self, format: &str) -> Self {
        self.with(|it| it.time_format = Some(format.into()))
    }

    /// Which of several rows for one edge counts. By default it is the newest, or the heaviest if
    /// [`weights`](Self::weights) has words.
    pub fn repeats(self, repeats: Repeats) -> Self {
        self.with(|it| it.repeats = Some(repeats))
    }

    /// Says whether the list is for a store with a window or a half-life, where each row is an event.
    /// Unless this says no, rows with times are all kept, since they may be needed as events.
    pub fn events(self, events: bool) -> Self {
        Self { events: Some(events), ..self }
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
        self.with(|it| it.delimiter = Some(delimiter.into()))
    }

    /// The encoding of a file that is not UTF-8 and has no byte-order mark, such as `windows-1250`.
    pub fn encoding(self, label: &str) -> Self {
        self.with(|it| it.encoding = Some(label.into()))
    }

    /// Whether the first row names the columns.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// The format, in place of the one that a mark in the file or its extension shows.
    pub fn input_format(self, format: InputFormat) -> Self {
        self.with(|it| it.format = Some(format))
    }

    /// The attribute that names the nodes of a GraphML, GEXF or GML file, or `id`. Without it they
    /// go by their labels, if those differ.
    pub fn node_names(self, attribute: &str) -> Self {
        self.with(|it| it.node_names = Some(attribute.into()))
    }

    /// Whether a line that starts like `#rust` is a row, or else a comment.
    pub fn hashtags(self, hashtags: bool) -> Self {
        self.with(|it| (it.hashtags, it.no_hashtags) = (hashtags, !hashtags))
    }

    /// Reads an id such as `2.0` as `2`.
    pub fn integer_ids(self, integer_ids: bool) -> Self {
        self.with(|it| it.integer_ids = integer_ids)
    }

    /// Passes over rows whose weight is zero, negative, blank or no number. A note counts them.
    pub fn skip_bad_weights(self, skip_bad_weights: bool) -> Self {
        self.with(|it| it.skip_bad_weights = skip_bad_weights)
    }

    /// Passes over rows with an id that is blank, or `NA`, `NULL` and the like. A note counts them.
    pub fn skip_missing_ids(self, skip_missing_ids: bool) -> Self {
        self.with(|it| it.skip_missing_ids = skip_missing_ids)
    }

    /// Takes `NA`, `NULL` and the like for names.
    pub fn keep_missing_ids(self, keep_missing_ids: bool) -> Self {
        self.with(|it| it.keep_missing_ids = keep_missing_ids)
    }

    /// The reading of a file that this one should be like.
    pub(super) fn earlier(&self) -> Option<&Reading> {
        self.first_part.as_ref().or(self.like.as_ref())
    }

    /// What the options say, and else the store. The layout is left out: each file has its own.
    pub(super) fn reading(&self) -> Reading {
        let (given, like) = (self.given.clone(), self.like.clone().unwrap_or_default());
        let is_weighted = given.weight.is_some() || !given.weights.is_empty();
        Reading {
            reverse: given.reverse || like.reverse,
            bipartite: self.bipartite.unwrap_or(like.bipartite),
            time_format: given.time_format.or_else(|| self.earlier()?.time_format.clone()),
            node_names: given.node_names.or(like.node_names),
            hashtags: given.hashtags || like.hashtags && !given.no_hashtags,
            no_hashtags: given.no_hashtags || like.no_hashtags && !given.hashtags,
            integer_ids: given.integer_ids || like.integer_ids,
            skip_bad_weights: given.skip_bad_weights || like.skip_bad_weights,
            skip_missing_ids: given.skip_missing_ids || like.skip_missing_ids,
            keep_missing_ids: given.keep_missing_ids
                || like.keep_missing_ids && !given.skip_missing_ids,
            no_weights: !self.weighted.unwrap_or(is_weighted || !like.no_weights),
            no_times: given.no_times || like.no_times && given.time.is_none(),
            split: given.split.or(like.split),
            weights: if given.weights.is_empty() { like.weights } else { given.weights },
            min_weight: given.min_weight.or(like.min_weight),
            sheet: given.sheet.or(like.sheet),
            numbered: like.numbered,
            repeats: given.repeats.or(like.repeats),
            has_events: self.events.unwrap_or(like.has_events),
            counts_seconds: like.counts_seconds,
            ..given
        }
    }

    /// An export has a store's own names, directions and weights, so few options can apply to it.
    pub(super) fn for_export(&self) -> Self {
        let Reading { reverse, min_weight, .. } = self.given;
        let given = Reading { reverse, min_weight, keep_missing_ids: true, ..Reading::default() };
        // Its full names stay as they are.
        let sides = Reading { bipartite: self.bipartite == Some(true), ..Reading::default() };
        Self { given, like: Some(sides), bipartite: None, first_part: None, ..*self }
    }

    pub(super) fn picks_endpoints(&self) -> bool {
        self.given.source.is_some() || self.given.target.is_some()
    }

    /// The titles that columns are asked for by.
    pub(super) fn wanted_titles(&self) -> Vec<&str> {
        let Reading { source, target, weight, time, .. } = &self.given;
        [source, target, weight, time]
            .into_iter()
            .flatten()
            .filter_map(|it| it.title.as_deref())
            .collect()
    }

    /// Refuses weights that no row could have, and options that contradict each other.
    pub(super) fn check(&self) -> Result<()> {
        let Reading { weights, min_weight, weight, time, no_times, .. } = &self.given;
        for (at, (word, weight)) in weights.iter().enumerate() {
            let is_new = weights[..at].iter().all(|(earlier, _)| earlier != word);
            let checked = if is_new { check_weight(*weight) } else { Err("it has two".into()) };
            checked.map_err(|cause| Error::invalid(format!("the weight of {word:?}: {cause}")))?;
        }
        Err(Error::invalid(if min_weight.is_some_and(|least| !least.is_finite()) {
            "the least weight must be finite"
        } else if self.weighted == Some(false) && (weight.is_some() || !weights.is_empty()) {
            "the options both give weights and turn them off"
        } else if self.events == Some(true)
            && self.given.repeats.is_some_and(|it| it != Repeats::Sum)
        {
            "with a window or a half-life, repeats always add up"
        } else if *no_times && time.is_some() {
            "the options both give times and turn them off"
        } else {
            return Ok(());
        }))
    }
}
