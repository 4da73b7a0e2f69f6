//! `explain`: the shares that make up a score or a recommendation.

use simrank_store::Query;
use simrank_store::formats::{Field, OutputFormat};

use super::arguments::Explain;
use super::reader::{Reader, SCREENFUL};
use crate::common::{Outcome, note};

/// A name, a detail about it, and its share.
type Part = (String, Field<'static>, f64);

pub fn print(mut reader: Reader, query: &Explain) -> Outcome {
    let (header, parts) = if query.recommendation {
        reader = reader.normalised(&query.within)?;
        (["Item", "Score", "Share"], reasons(&reader, query)?)
    } else {
        (["Ancestor", "Distance", "Share"], ancestors(&reader, query)?)
    };
    let output = reader.output;
    let unasked = if output.format == OutputFormat::Table { SCREENFUL } else { usize::MAX };
    let (shown, rest) = parts.split_at(query.k.unwrap_or(unasked).min(parts.len()));
    // Many rounded shares must still add up.
    reader.output.decimals += shown.len().max(1).ilog10() as usize + 1;
    let mut table = reader.table(&header, &[0])?;
    for (name, detail, share) in shown {
        table.row(&[Field::Name(name), *detail, Field::Score(*share)])?;
    }
    table.finish()?;
    if !rest.is_empty() {
        let sum = output.score(rest.iter().map(|(_, _, share)| share).sum());
        note(format!("note: {} smaller shares add {sum}; -k lists more", rest.len()));
    }
    Ok(())
}

fn ancestors(reader: &Reader, Explain { a, b, .. }: &Explain) -> Outcome<Vec<Part>> {
    let shares = reader.with_hints(reader.snapshot.explain(a, b))?;
    if shares.is_empty() {
        note("these nodes have no ancestor at the same distance that adds to their score");
    }
    Ok(shares
        .into_iter()
        .map(|it| (it.ancestor, Field::Count(it.distance.into()), it.share))
        .collect())
}

fn reasons(reader: &Reader, Explain { a, b, ranked_by, .. }: &Explain) -> Outcome<Vec<Part>> {
    let search = reader.snapshot.query(Query { ranking: ranked_by.ranking, ..Query::default() });
    let reasons = reader.with_hints(search.explain_recommendation(a, b))?;
    if reasons.is_empty() {
        note(format!("nothing that {a:?} points to is like {b:?}"));
    }
    Ok(reasons.into_iter().map(|it| (it.item, Field::Score(it.score), it.share)).collect())
}
