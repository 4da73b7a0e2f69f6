//! JSON Lines: a table with one object a row.

use super::edge_list::EdgeRows;
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::{Columns, Layout, Top, are_titles, is_title};
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Lines, Objects, Row};
use crate::graph::InputFormat;
use crate::wording::message;

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    let (mut objects, mut sample) = (Objects::new(options.wanted_titles()), Vec::new());
    for (line, text) in &top.sample.lines {
        objects.read(text).map_err(|cause| lines.error_at(Some(*line), cause))?;
        sample.push(Row { line: *line, cells: objects.cells.clone() });
    }
    if sample.is_empty() {
        return Ok("JSON Lines".into());
    }
    // A key may first come after the sample: in a list that was empty, or in rows that are skipped.
    let skips = options.reading().skip_missing_ids || options.reading().skip_bad_weights;
    for wanted in options.wanted_titles() {
        let is_in = |list: &String| wanted.strip_prefix(list).is_some_and(|it| it.starts_with('.'));
        let is_seen = objects.titles.iter().any(|title| is_title(title, wanted));
        if !is_seen && top.sample.is_cut && (skips || objects.titles.iter().any(is_in)) {
            objects.place(wanted);
        }
    }
    let (titles, at_top) = (objects.titles.clone(), |cause| lines.fault((top.line(), cause)));
    let is_said = options.format.is_some() || options.picks_endpoints();
    if sample.len() == 1 && !(is_said || options.earlier().is_some() || are_titles(&titles)) {
        return Err(at_top(message![
            "the file is one JSON object; write one object a line for each edge, or give ",
            InputFormat::JsonLines.remedy(),
            " if it is a single edge"
        ]));
    }
    objects.is_closed = true;
    sample.iter_mut().for_each(|row| row.cells.resize(titles.len(), String::new()));
    let width = titles.len();
    let columns = Columns::choose(titles, &sample, false, options).map_err(at_top)?;
    let layout = Layout::new(Delimiter::of(","), columns, width, sample);
    let mut rows = EdgeRows::begin(&layout, options, graph).map_err(at_top)?;
    while lines.advance_to_content()? {
        objects.read(lines.text()).map_err(|cause| lines.error(cause))?;
        rows.fields.fill(objects.cells.iter().map(String::as_str));
        rows.add(lines.number(), graph).map_err(|cause| lines.error(cause))?;
    }
    rows.review.conclude(&top.preamble, options, graph).map_err(|fault| lines.fault(fault))?;
    Ok(format!("JSON Lines, {}", layout.columns.describe()))
}
