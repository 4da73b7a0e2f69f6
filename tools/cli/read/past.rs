//! `history` and `changed`.

use simrank_store::formats::Field;
use simrank_store::{ListChange, Moment, Point};

use super::arguments::{Changed, PairHistory};
use super::reader::Reader;
use crate::cli::input;
use crate::common::Outcome;

pub fn history(reader: &Reader, PairHistory { a, b, every, .. }: &PairHistory) -> Outcome {
    let moments = reader.with_hints(reader.snapshot.history(a, b, *every))?;
    let mut output = reader.output;
    output.decimals = output.decimals.max(output.for_tolerance(reader.stats.tolerance).decimals);
    let mut table = output.table(&["At", "Score", "Normalised"])?;
    for Moment { at, score, normalised, .. } in moments {
        let date = at.to_string();
        let at =
            if let Point::Commit(commit) = at { Field::Count(commit) } else { Field::Name(&date) };
        table.row(&[at, Field::Score(score), Field::Score(normalised)])?;
    }
    Ok(table.finish()?)
}

pub fn changed(reader: &Reader, Changed { since, k, nodes, showing, .. }: &Changed) -> Outcome {
    let nodes =
        nodes.as_ref().map(|file| input::names(file, showing.encoding.as_deref())).transpose()?;
    let nodes = nodes.map(|lines| Vec::from_iter(lines.into_iter().map(|(_, name)| name)));
    let changes = reader.with_hints(reader.snapshot.changed(*since, *k, nodes.as_deref()))?;
    let mut table = reader.table(&["Node", "Other", "Change"], &[1])?;
    for ListChange { node, other, has_entered, .. } in &changes {
        table.row(
            &[node.as_str(), other, if *has_entered { "entered" } else { "left" }].map(Field::Name),
        )?;
    }
    Ok(table.finish()?)
}
