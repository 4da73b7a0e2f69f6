//! Cytoscape's simple interaction format: a source, a kind of interaction, and its targets.

use super::ReadOptions;
use super::builder::Builder;
use super::delimiter::Delimiter;
use super::fields::Fields;
use super::lines::{Line, Lines};
use super::sample::{column, split_rows};
use super::words::sure_columns;
use crate::error::Result;

fn usual_delimiter(sample: &[Line]) -> Delimiter {
    let has_tabs = sample.iter().any(|(_, text)| text.trim().contains('\t'));
    if has_tabs { Delimiter::of("\t") } else { Delimiter::Blanks }
}

/// The format has no marker, so it goes by the file's name or by Cytoscape's interaction codes.
pub(super) fn recognises(file: &str, sample: &[Line], options: &ReadOptions) -> bool {
    let has_header = sample.first().is_some_and(|(_, text)| sure_columns(text).is_some());
    if options.picks_endpoints() || options.header.unwrap_or(has_header) {
        return false;
    }
    let rows = split_rows(sample, &usual_delimiter(sample));
    let is_code = |kind| ["pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"].contains(&kind);
    let is_target = |name: &str| name.starts_with(char::is_alphabetic);
    file.to_lowercase().trim_end_matches(".gz").ends_with(".sif")
        || (column(&rows, 2).any(is_target)
            && rows.iter().all(|row| row.width() == 1 || (row.width() > 2 && is_code(row.cell(1)))))
}

/// Reads the rest of the file, and returns a description of its format.
pub(super) fn read(
    lines: &mut Lines,
    delimiter: Option<Delimiter>,
    sample: &[Line],
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    if options.weight_column.is_some() {
        let cause =
            "SIF has no weights; to read the file as a table, give --source and --target too";
        return Err(lines.error_at(None, cause));
    }
    let mut fields = Fields::new(delimiter.unwrap_or_else(|| usual_delimiter(sample)));
    while lines.advance_to_content()? {
        fields.split_record(lines)?;
        row(&fields, graph).map_err(|cause| lines.error(cause))?;
    }
    Ok("SIF, column 1 -> columns 3 and up".into())
}

fn row(fields: &Fields, graph: &mut Builder) -> Result<(), String> {
    match fields.width() {
        0 => return Ok(()),
        2 => {
            return Err("the target is missing after the kind of interaction; to read the file \
                        as a table, give --source and --target"
                .into());
        }
        _ => {}
    }
    let source = graph.node(0, fields.get(0))?;
    for name in fields.iter().skip(2).filter(|name| !name.is_empty()) {
        let target = graph.node(1, name)?;
        graph.edge([source, target], 1.0, false);
    }
    Ok(())
}
