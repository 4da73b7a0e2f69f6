//! Cytoscape's simple interaction format: a source, a kind of interaction, and its targets.

use super::adjacency_list;
use crate::error::Result;
use crate::formats::builder::Builder;
use crate::formats::detect::Top;
use crate::formats::options::ReadOptions;
use crate::formats::text::{Delimiter, Fields, Lines};
use crate::graph::InputFormat;
use crate::wording::message;

/// Reads the rest of the file, and returns a description of its layout.
pub(super) fn read(
    lines: &mut Lines,
    top: &Top,
    options: &ReadOptions,
    graph: &mut Builder,
) -> Result<String> {
    // The format's own rule: if there is a tab, names may hold spaces.
    let has_tabs = top.sample.lines.iter().any(|(_, text)| text.trim().contains('\t'));
    let mut fields = Fields::new(match has_tabs && top.preamble.delimiter.is_none() {
        true => Delimiter::of("\t"),
        false => top.delimiter(options).map_err(|fault| lines.fault(fault))?,
    });
    let mut is_header = options.header == Some(true);
    while lines.advance_to_content()? {
        fields.split_record(lines)?;
        match fields.width() {
            0 => {}
            _ if std::mem::take(&mut is_header) => {}
            2 => {
                return Err(lines.error(message![
                    "the target is missing after the kind of interaction; ",
                    "to read the file as a table, give ",
                    InputFormat::Edges.remedy()
                ]));
            }
            _ => adjacency_list::add(fields.get(0), fields.iter().skip(2), lines.number(), graph)
                .map_err(|cause| lines.error(cause))?,
        }
    }
    Ok("SIF, column 1 -> columns 3 and up".into())
}
