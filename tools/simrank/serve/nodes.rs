//! `nodes` and `edges`: finds nodes by name or title, and what points to them.

use serde_json::{Value, json};
use simrank_store::{Edge, Search};
use unicode_normalization::UnicodeNormalization;

use super::failure::Answer;
use super::fields::{Fields, invalid};
use super::service::Service;

pub fn nodes(service: &Service, mut fields: Fields) -> Answer {
    let (text, node, k) = (fields.text("q")?, fields.text("node")?, fields.k(10)?);
    let prefix = fields.text("prefix")?;
    fields.finish()?;
    let snapshot = service.store.latest()?;
    let found = match (text, node) {
        (text, None) => {
            let start = || prefix.iter().fold(snapshot.search(), Search::prefix);
            search(service, start, &folded(&text.unwrap_or_default()), k)?
        }
        (None, Some(node)) => vec![(snapshot.full_name(&node)?, snapshot.in_edges(&node)?.len())],
        _ => return Err(invalid("give either \"q\" or \"node\"")),
    };
    let object =
        |(node, edges)| service.titled(json!({"node": node, "in_edges": edges}), &["node"]);
    Ok(json!({"nodes": Vec::from_iter(found.into_iter().map(object))}))
}

/// Nodes whose name or title is the text come first, and then those that hold all its words.
fn search(
    service: &Service,
    start: impl Fn() -> Search<'static>,
    text: &str,
    k: usize,
) -> Answer<Vec<(String, usize)>> {
    let passing = |test: &(dyn Fn(&str) -> bool + Sync)| {
        let passes = |text: &str| test(&folded(text));
        let knows =
            |name: &str| passes(name) || service.labels.get(name).is_some_and(|it| passes(it));
        start().including(knows).nodes(k)
    };
    let mut found = passing(&|own| own == text.trim())?;
    for node in passing(&|own| text.split_whitespace().all(|word| own.contains(word)))? {
        if found.len() < k && !found.contains(&node) {
            found.push(node);
        }
    }
    Ok(found)
}

/// In lower case and without accents, so that "amelie" finds "Amélie".
fn folded(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_accent = |mark: &char| ('\u{300}'..='\u{36f}').contains(mark);
    // Unicode does not take these apart.
    let plain = |letter| match letter {
        'đ' => 'd',
        'ł' => 'l',
        'ø' => 'o',
        'ς' => 'σ',
        other => other,
    };
    let letters = text.nfkd().flat_map(char::to_lowercase).filter(|mark| !is_accent(mark));
    letters.map(plain).nfc().collect()
}

pub fn edges(service: &Service, mut fields: Fields) -> Answer {
    let (node, k) = (fields.needed("node")?, fields.k(10)?);
    fields.finish()?;
    let mut edges = service.store.latest()?.in_edges(&node)?;
    edges.sort_by(|a, b| b.weight.total_cmp(&a.weight).then_with(|| a.source.cmp(&b.source)));
    let object = |Edge { source, target, weight, .. }: &Edge| {
        let object = json!({"source": source, "target": target, "weight": weight});
        service.titled(object, &["source", "target"])
    };
    Ok(json!({"edges": Value::from_iter(edges.iter().take(k).map(object)), "count": edges.len()}))
}
