//! Opens files of changes, events, names and pairs as the options say.

use std::path::Path;

use simrank_store::Result;
use simrank_store::formats::{self, Changes, Input, ReadOptions, Reading};

use crate::common::graph_input::{is_stdin, open, splitting, text_options, with, with_endpoints};
use crate::common::input_arguments::{Endpoints, Splitting, TextOptions};
use crate::common::note;

/// A line of a file, as messages name it.
pub fn place(path: &Path, line: u64) -> String {
    let name =
        if is_stdin(path) { Input::stdin().name().into() } else { path.display().to_string() };
    format!("{name}, line {line}")
}

pub fn changes(path: &Path, given: &TextOptions, like: Reading) -> Result<Changes> {
    if like.reverse && !like.bipartite && !given.reverse {
        note(
            "note: edges are turned round, as they were in the build; --as-stored takes them as they are",
        );
    }
    formats::read_changes(open(path)?, &text_options(given, Some(like)))
}

/// Each name with its line. One such as `#rust` is no comment.
pub fn names(path: &Path, encoding: Option<&str>) -> Result<Vec<(u64, String)>> {
    let options = with(ReadOptions::default(), encoding, ReadOptions::encoding);
    formats::read_names(open(path)?, &options.hashtags(true))
}

pub fn pairs(
    path: &Path,
    endpoints: &Endpoints,
    given: &Splitting,
) -> Result<impl Iterator<Item = Result<(u64, [String; 2])>>> {
    formats::read_pairs(open(path)?, &with_endpoints(splitting(given), endpoints))
}
