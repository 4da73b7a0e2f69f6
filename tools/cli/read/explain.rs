//! `explain`: the shares that make up a score or a recommendation.

use simrank_store::formats::{Field, OutputFormat};
use simrank_store::{Query, Ranking};

use super::reader::{Reader, SCREENFUL};
use super::titles::Titled;
use crate::cli::output::Output;
use crate::common::{Outcome, note};

struct Part<'a> {
    name: &'a str,
    detail: Field<'a>,
    share: f64,
}

pub fn score(reader: &Reader, a: &str, b: &str, k: Option<usize>) -> Outcome {
    let shares = reader.with_hints(reader.snapshot.explain(a, b))?;
    if shares.is_empty() {
        note("these nodes have no ancestor at the same distance that adds to their score");
    }
    let parts = shares.iter().map(|share| Part {
        name: &share.ancestor,
        detail: Field::Count(share.distance.into()),
        share: share.share,
    });
    print(reader, &["Ancestor", "Distance", "Share"], parts.collect(), k)
}

pub fn recommendation(
    reader: &Reader,
    [node, other]: [&str; 2],
    ranking: Option<Ranking>,
    k: Option<usize>,
) -> Outcome {
    let search = reader.snapshot.query(Query { ranking, ..Query::default() });
    let reasons = reader.with_hints(search.explain_recommendation(node, other))?;
    if reasons.is_empty() {
        note(format!("nothing that {node:?} points to is like {other:?}"));
    }
    let parts = reasons.iter().map(|reason| Part {
        name: &reason.item,
        detail: Field::Score(reason.score),
        share: reason.share,
    });
    print(reader, &["Item", "Score", "Share"], parts.collect(), k)
}

fn print(reader: &Reader, header: &[&str], parts: Vec<Part>, k: Option<usize>) -> Outcome {
    let output = reader.output;
    let k = k.unwrap_or(if output.format == OutputFormat::Table { SCREENFUL } else { usize::MAX });
    let (shown, rest) = parts.split_at(k.min(parts.len()));
    // Many rounded shares must still add up.
    let decimals = output.decimals + shown.len().max(1).ilog10() as usize + 1;
    let mut table =
        Titled::new(Output { decimals, ..output }, header, &[0], reader.labels.as_ref())?;
    for part in shown {
        table.row(&[Field::Name(part.name), part.detail, Field::Score(part.share)])?;
    }
    table.finish()?;
    if !rest.is_empty() {
        let sum = output.score(rest.iter().map(|part| part.share).sum());
        note(format!("note: {} smaller shares add {sum}; -k lists more", rest.len()));
    }
    Ok(())
}
