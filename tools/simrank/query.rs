//! The commands that read scores.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;
use simrank_store::{Error, Snapshot, Stats, Store};

use crate::common::{Outcome, note};
use crate::hints;
use crate::output::Output;
use crate::table::{Cell, Format, score_text};

pub const SCORE_HEADER: [&str; 3] = ["Node", "Other", "Score"];
/// Rows of an endless listing that a person is shown unasked.
const SCREENFUL: usize = 20;

pub struct Reader {
    pub snapshot: Snapshot,
    pub stats: Stats,
    pub output: Output,
}

impl Reader {
    pub fn open(path: &Path, exact: bool, output: Output) -> Outcome<Self> {
        let snapshot = Store::open_read_only(path)?.snapshot();
        let stats = snapshot.stats()?;
        let output = output.for_tolerance(stats.tolerance);
        Ok(Self { snapshot: if exact { snapshot.exact() } else { snapshot }, stats, output })
    }

    pub fn score(&self, a: &str, b: &str) -> Outcome {
        self.require([a, b])?;
        Ok(writeln!(
            io::stdout(),
            "{}",
            score_text(self.snapshot.score(a, b)?, self.output.decimals)
        )?)
    }

    /// The top `k` of each node, or its whole column.
    pub fn matches(&self, nodes: &[String], k: Option<usize>) -> Outcome {
        self.require(nodes.iter().map(String::as_str))?;
        let mut table = self.output.table(&SCORE_HEADER)?;
        for node in nodes {
            let matches =
                k.map_or_else(|| self.snapshot.column(node), |k| self.snapshot.top(node, k))?;
            if matches.is_empty() && k > Some(0) {
                note(hints::why_no_matches(&self.snapshot, node)?);
            }
            for found in matches {
                table.row(&[
                    Cell::Name(node),
                    Cell::Name(&found.node),
                    Cell::Score(found.score),
                ])?;
            }
        }
        Ok(table.finish()?)
    }

    pub fn pairs(&self, min: Option<f64>, k: Option<usize>) -> Outcome {
        let screenful = (self.output.format == Format::Table && min.is_none() && k.is_none())
            .then_some(SCREENFUL);
        let pairs = self.snapshot.pairs(min.unwrap_or(0.0), k.or(screenful))?;
        // Gephi imports an edge table by these names.
        let header = if self.output.format == Format::Csv {
            ["Source", "Target", "Weight"]
        } else {
            ["A", "B", "Score"]
        };
        let (mut table, mut listed) = (self.output.table(&header)?, 0);
        for pair in pairs {
            let pair = pair?;
            table.row(&[Cell::Name(&pair.a), Cell::Name(&pair.b), Cell::Score(pair.score)])?;
            listed += 1;
        }
        table.finish()?;
        if screenful == Some(listed) {
            note(format!("note: these are the best {listed}; -k or --min lists more"));
        }
        if self.stats.watching {
            note("note: only pairs with a watched node are listed");
        }
        Ok(())
    }

    pub fn explain(&self, a: &str, b: &str, k: Option<usize>) -> Outcome {
        self.require([a, b])?;
        let shares = self.snapshot.explain(a, b)?;
        let k =
            k.unwrap_or(if self.output.format == Format::Table { SCREENFUL } else { usize::MAX });
        let (shown, rest) = shares.split_at(k.min(shares.len()));
        // Many rounded shares must still add up.
        let decimals = self.output.decimals + shown.len().max(1).ilog10() as usize + 1;
        let mut table =
            Output { decimals, ..self.output }.table(&["Ancestor", "Distance", "Share"])?;
        for share in shown {
            table.row(&[
                Cell::Name(&share.ancestor),
                Cell::Count(share.distance.into()),
                Cell::Score(share.share),
            ])?;
        }
        table.finish()?;
        if shares.is_empty() {
            note("these nodes have no ancestor at the same distance that adds to their score");
        } else if !rest.is_empty() {
            let sum = score_text(rest.iter().map(|share| share.share).sum(), self.output.decimals);
            note(format!("note: {} smaller shares add {sum}; -k lists more", rest.len()));
        }
        Ok(())
    }

    pub fn stats(&self) -> Outcome {
        let Self { snapshot, stats, output } = self;
        Ok(output.record(&json!({
            "nodes": stats.nodes,
            "edges": stats.edges,
            "scores": snapshot.count_scores()?,
            "commit": stats.commit,
            "bytes": stats.bytes,
            "damping": stats.damping,
            "tolerance": stats.tolerance,
            "undirected": stats.undirected,
            "watched": stats.watching.then_some(snapshot.watched()?.len()),
            "cursor": snapshot.cursor()?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()),
            "format_version": stats.format_version,
        }))?)
    }

    /// Fails before anything is printed.
    fn require<'a>(&self, nodes: impl IntoIterator<Item = &'a str>) -> Outcome {
        for node in nodes {
            if !self.snapshot.contains(node)? {
                return Err(hints::with_near_names(
                    Error::UnknownNode(node.into()),
                    &self.snapshot,
                ));
            }
        }
        Ok(())
    }
}
