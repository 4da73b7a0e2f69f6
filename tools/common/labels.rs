//! Titles to show beside names, from `--labels`.

use std::collections::HashMap;
use std::path::PathBuf;

use clap::Args;
use simrank_store::Snapshot;
use simrank_store::formats::{self, ReadOptions};

use super::graph_input::{open, with};
use super::{Outcome, note};

pub type Labels = HashMap<String, String>;

#[derive(Args)]
pub struct Showing {
    /// Show titles from this table of ids and titles
    #[arg(long, value_name = "FILE")]
    pub labels: Option<PathBuf>,
    /// That of the files of names and titles, such as windows-1252 [default: UTF-8, or by the byte-order mark]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// The sheet of titles, in a workbook that has several
    #[arg(long, value_name = "NAME", requires = "labels")]
    pub sheet: Option<String>,
}

pub fn labels_for(
    store: &Snapshot,
    Showing { labels, encoding, sheet }: &Showing,
) -> Outcome<Option<Labels>> {
    let Some(path) = labels else { return Ok(None) };
    let options = ReadOptions::default().hashtags(true);
    let options = store.reading()?.into_iter().fold(options, ReadOptions::like);
    let options = with(options, encoding.as_deref(), ReadOptions::encoding);
    let options = with(options, sheet.as_deref(), ReadOptions::sheet);
    let labels = formats::read_labels(open(path)?, &options)?;
    if !labels.keys().any(|name| store.contains(name).unwrap_or(false)) {
        note("note: no id in the first column of --labels is a node of the store");
    }
    Ok(Some(labels))
}
