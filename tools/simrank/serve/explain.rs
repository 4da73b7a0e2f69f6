//! `score` and `explain`.

use serde_json::{Value, json};
use simrank_store::{Reason, Search, Share, Snapshot};

use super::failure::Answer;
use super::fields::Fields;
use super::service::Service;

pub fn score(service: &Service, mut fields: Fields) -> Answer {
    let (a, b, is_normalised) =
        (fields.needed("a")?, fields.needed("b")?, fields.flag("normalised")?);
    let snapshot = service.snapshot(&mut fields)?;
    fields.finish()?;
    let score =
        if is_normalised { snapshot.normalised_score(&a, &b) } else { snapshot.score(&a, &b) };
    Ok(json!({"score": score?}))
}

pub fn explain(service: &Service, mut fields: Fields) -> Answer {
    let (a, b, k) = (fields.needed("a")?, fields.needed("b")?, fields.k(20)?);
    let snapshot = service.snapshot(&mut fields)?;
    if !fields.flag("recommendation")? {
        let has_paths = fields.flag("paths")?;
        return fields
            .finish()
            .and_then(|()| ancestors(service, &snapshot, [&a, &b], k, has_paths));
    }
    let ranking = fields.text("ranking")?.map(|name| name.parse()).transpose()?;
    fields.finish()?;
    let search = ranking.into_iter().fold(snapshot.search(), Search::ranking);
    let reasons = search.explain_recommendation(&a, &b)?;
    let object = |Reason { item, score, share, .. }: &Reason| {
        service.titled(json!({"item": item, "score": score, "share": share}), &["item"])
    };
    Ok(answer(reasons.iter().take(k).map(object).collect(), reasons.iter().map(|it| it.share)))
}

fn ancestors(
    service: &Service,
    snapshot: &Snapshot,
    [a, b]: [&str; 2],
    k: usize,
    has_paths: bool,
) -> Answer {
    let shares = snapshot.explain(a, b)?;
    let shown = &shares[..k.min(shares.len())];
    let object = |Share { ancestor, distance, share, .. }: &Share| {
        let object = json!({"ancestor": ancestor, "distance": distance, "share": share});
        service.titled(object, &["ancestor"])
    };
    let mut objects = Vec::from_iter(shown.iter().map(object));
    for (key, end) in [("path_to_a", a), ("path_to_b", b)].into_iter().filter(|_| has_paths) {
        for (object, path) in objects.iter_mut().zip(snapshot.paths_to(end, shown)?) {
            let step = |node| service.titled(json!({"node": node}), &["node"]);
            object[key] = path.into_iter().map(step).collect();
        }
    }
    let mut answer = answer(objects, shares.iter().map(|it| it.share));
    let direct = Vec::from_iter(shares.iter().filter(|it| it.distance == 1).map(|it| it.share));
    answer["direct"] = json!({"count": direct.len(), "total": direct.iter().sum::<f64>() + 0.0});
    Ok(answer)
}

fn answer(shown: Vec<Value>, all: impl ExactSizeIterator<Item = f64>) -> Value {
    // Adding 0 turns the -0 of an empty sum into 0.
    json!({"shares": shown, "count": all.len(), "total": all.sum::<f64>() + 0.0})
}
