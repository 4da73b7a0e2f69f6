//! `inspect`.

use std::io::{self, Write};

use serde_json::json;
use simrank_store::EdgeList;
use simrank_store::formats::{Field, OutputFormat, Summary};

use super::output::Output;
use crate::common::wording::worded;
use crate::common::{Outcome, note};

/// Shows the reading, its notes, and the first `k` edges.
pub fn print(edges: &EdgeList, summary: &Summary, k: usize, output: Output) -> Outcome {
    let (first, notes) = (edges.edges().take(k), summary.messages().iter().map(worded));
    if output.format == OutputFormat::Json {
        let object = |(source, target, weight)| json!({"source": source, "target": target, "weight": weight});
        return Ok(output.record(&json!({
            "reading": summary.to_string(),
            "nodes": summary.nodes,
            "edges": summary.edges,
            "repeats": summary.repeats,
            "self_loops": summary.self_loops,
            "notes": Vec::from_iter(notes),
            "first_edges": Vec::from_iter(first.map(object)),
        }))?);
    }
    let notes = notes.map(|text| format!("note: {text}"));
    for line in [summary.to_string()].into_iter().chain(notes) {
        match output.format {
            OutputFormat::Table => writeln!(io::stdout(), "{line}")?,
            OutputFormat::Tsv => writeln!(io::stdout(), "# {line}")?,
            _ => note(line),
        }
    }
    let mut table = output.table(&["Source", "Target", "Weight"])?;
    for (source, target, weight) in first {
        table.row(&[source, target, &weight.to_string()].map(Field::Name))?;
    }
    Ok(table.finish()?)
}
