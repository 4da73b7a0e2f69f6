//! Opens a store to read, and answers `score`, `column` and `pairs`.

use std::io::{self, Write};
use std::path::Path;

use simrank_store::formats::{Field, OutputFormat};
use simrank_store::{Error, Filter, Match, Options, Pair, Query, Result, Snapshot, Stats, Store};

use super::arguments::{Filters, Pairs, Scale, Score, StoreToRead, Within};
use super::titles::Titled;
use super::unknown::Unknown;
use crate::cli::output::Output;
use crate::cli::{hints, input};
use crate::common::labels::{Showing, labels_for};
use crate::common::stats::StoreStats;
use crate::common::{Failure, Outcome, note};

pub const SCORE_HEADER: [&str; 3] = ["Node", "Other", "Score"];
const PAIR_HEADER: [&str; 3] = ["A", "B", "Score"];
/// Rows of an endless listing that a person is shown unasked.
pub const SCREENFUL: usize = 20;

pub struct Reader {
    store: Store,
    pub snapshot: Snapshot,
    pub stats: Stats,
    pub output: Output,
    normalised: bool,
    is_past: bool,
}

impl Reader {
    pub fn open(asked: &StoreToRead, options: Options, output: Output) -> Outcome<Self> {
        let store = Store::open_with(&asked.path, options.read_only(true))?;
        let snapshot = if asked.latest { store.latest()? } else { store.snapshot() };
        let snapshot = asked.at.map_or(Ok(snapshot.clone()), |point| snapshot.at(point))?;
        let stats = snapshot.stats()?;
        let output = output.for_tolerance(stats.tolerance);
        Ok(Self { store, snapshot, stats, output, normalised: false, is_past: asked.at.is_some() })
    }

    pub fn exact(self, exact: bool) -> Self {
        Self { snapshot: if exact { self.snapshot.exact() } else { self.snapshot }, ..self }
    }

    pub fn normalised(mut self, Within { within }: &Within) -> Outcome<Self> {
        if let Some(error) = *within {
            self.snapshot = self.snapshot.within(error)?;
        }
        // Votes print to six places. The library has rounded normalised scores already.
        self.output = self.output.for_tolerance(within.unwrap_or(1.0).min(0.05) / 100.0);
        Ok(Self { normalised: true, ..self })
    }

    pub fn scaled(self, scale: &Scale) -> Outcome<Self> {
        if scale.normalised { self.normalised(&scale.within) } else { Ok(self) }
    }

    pub fn showing(self, showing: &Showing) -> Outcome<Self> {
        let labels = labels_for(&self.snapshot, showing)?;
        Ok(Self {
            snapshot: labels.map_or(self.snapshot.clone(), |it| self.snapshot.with_titles(it)),
            ..self
        })
    }

    /// The names in the columns at `named` get their titles.
    pub fn table<'a>(&'a self, header: &[&str], named: &'a [usize]) -> Outcome<Titled<'a>> {
        Titled::new(self.output, header, named, &self.snapshot, self.stats.bipartite)
    }

    pub fn filters(&self, given: &Filters, showing: &Showing) -> Outcome<Vec<Filter>> {
        // A catalogue may well hold more than the graph does, but a note catches the wrong list.
        let names = |file: &Path| -> Outcome<Vec<String>> {
            let (mut unknown, mut names) = (self.unknown(true), Vec::new());
            for (line, name) in input::names(file, showing.encoding.as_deref())? {
                if !self.snapshot.contains(&name)? {
                    unknown.meet(&name, Some(input::place(file, line)))?;
                }
                names.push(name);
            }
            unknown.finish();
            Ok(names)
        };
        let filters = [
            given.prefix.clone().map(Filter::Prefix),
            given.among.as_deref().map(names).transpose()?.map(Filter::among),
            given.except.as_deref().map(names).transpose()?.map(Filter::except),
            given.unlinked.then_some(Filter::Unlinked),
            given.min.map(Filter::Min),
            Some(Filter::MinDegree(given.min_degree)),
            Some(Filter::MinShared(given.min_shared)),
        ];
        let conditions = given.conditions.iter().cloned().map(Filter::Where);
        Ok(filters.into_iter().flatten().chain(conditions).chain(given.at_most.clone()).collect())
    }

    fn score_of(&self, a: &str, b: &str) -> Result<f64> {
        if self.normalised {
            self.snapshot.normalised_score(a, b)
        } else {
            self.snapshot.score(a, b)
        }
    }

    pub fn score(&self, query: &Score) -> Outcome {
        if let Some(file) = &query.pairs {
            return self.score_pairs(file, query);
        }
        let [a, b] = [&query.a, &query.b].map(|name| name.as_deref().unwrap_or_default());
        let score = self.with_hints(self.score_of(a, b))?;
        Ok(writeln!(io::stdout(), "{}", self.output.score(score))?)
    }

    fn score_pairs(&self, file: &Path, query: &Score) -> Outcome {
        let pairs = input::pairs(file, &query.endpoints, &query.splitting)?;
        // Only a bipartite store has other names than the ones given, and looking them up takes time.
        let has_sides = self.stats.bipartite;
        let in_full =
            |name: String| if has_sides { self.snapshot.full_name(&name) } else { Ok(name) };
        let score = |row: &Result<(u64, [String; 2])>| {
            row.as_ref().map_or(Ok(0.0), |(_, [a, b])| self.score_of(a, b))
        };
        let mut unknown = self.unknown(query.skip_unknown);
        let mut table = self.output.table(&PAIR_HEADER)?;
        for (row, score) in self.snapshot.each(pairs, score) {
            let (line, [a, b]) = row?;
            if let Some(score) = unknown.check(score, || Some(input::place(file, line)))? {
                let (a, b) = (in_full(a)?, in_full(b)?);
                table.row(&[Field::Name(&a), Field::Name(&b), Field::Score(score)])?;
            }
        }
        unknown.finish();
        Ok(table.finish()?)
    }

    pub fn columns(&self, nodes: &[String]) -> Outcome {
        // A bad name fails before anything is printed.
        let nodes = self.with_hints(
            nodes.iter().map(|node| self.snapshot.full_name(node)).collect::<Result<Vec<_>>>(),
        )?;
        let mut table = self.table(&SCORE_HEADER, &[1])?;
        for node in &nodes {
            for Match { node: other, score, .. } in self.snapshot.column(node)? {
                table.row(&[Field::Name(node), Field::Name(&other), Field::Score(score)])?;
            }
        }
        Ok(table.finish()?)
    }

    pub fn pairs(mut self, Pairs { k, filters, showing, .. }: &Pairs) -> Outcome {
        let screenful =
            (self.output.format == OutputFormat::Table && filters.min.is_none() && k.is_none())
                .then_some(SCREENFUL);
        let query = Query { filters: self.filters(filters, showing)?, ..Query::default() };
        let (search, limit) = (self.snapshot.query(query), k.or(screenful));
        let pairs: Box<dyn Iterator<Item = Result<Pair>>> = match self.normalised {
            true => Box::new(search.normalised_pairs(0.0, limit)?),
            false => Box::new(search.pairs(0.0, limit)?),
        };
        if let OutputFormat::GraphMl { undirected } = &mut self.output.format {
            *undirected = true;
        }
        let header = match self.output.format {
            // Gephi imports an edge table by these names.
            OutputFormat::Csv { .. } => ["Source", "Target", "Weight"],
            _ => PAIR_HEADER,
        };
        let (mut table, mut listed) = (self.table(&header, &[0, 1])?, 0);
        for pair in pairs {
            let pair = pair?;
            table.row(&[Field::Name(&pair.a), Field::Name(&pair.b), Field::Score(pair.score)])?;
            listed += 1;
        }
        table.finish()?;
        if screenful == Some(listed) {
            note(format!("note: these are the best {listed}; -k or --min lists more"));
        }
        if !self.snapshot.watched()?.is_empty() {
            note("note: only pairs with a watched node are listed");
        }
        Ok(())
    }

    pub fn print_stats(&self, count_scores: bool) -> Outcome {
        let stats = StoreStats::of(&self.store, &self.snapshot, count_scores.then_some(true))?;
        Ok(self.output.record(&serde_json::json!(stats))?)
    }

    pub fn with_hints<T>(&self, answer: Result<T>) -> Outcome<T> {
        answer.map_err(|error| self.hinted(error))
    }

    pub fn unknown(&self, skip: bool) -> Unknown<'_> {
        Unknown::new(|error| self.hinted(error), skip)
    }

    /// Suggests names, if the error is that a node is unknown.
    fn hinted(&self, error: Error) -> Failure {
        match &error {
            Error::UnknownNode(node)
                if self.is_past && self.store.snapshot().full_name(node).is_ok() =>
            {
                Failure::Other(format!("{node:?} did not exist at that point"))
            }
            _ => hints::with_near_names(error, &self.snapshot),
        }
    }
}
