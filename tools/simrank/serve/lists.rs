//! `similar`, `recommend` and `top`.

use serde_json::json;
use simrank_store::{Match, Search};

use super::failure::{Answer, Kind};
use super::fields::{Fields, invalid, wrong};
use super::service::Service;

pub fn similar(service: &Service, mut fields: Fields) -> Answer {
    let (node, set) = (fields.text("node")?, fields.weighted("together")?);
    list(service, fields, |search, k| match (node, set) {
        (Some(node), None) => Ok(search.similar(&node, k)?),
        (None, Some(set)) => Ok(search.weighted_together(set, k)?),
        _ => Err(invalid("give either \"node\" or \"together\"")),
    })
}

pub fn recommend(service: &Service, mut fields: Fields) -> Answer {
    let (node, basket) = (fields.text("node")?, fields.weighted("basket")?);
    let ranking = fields.text("ranking")?.map(|name| name.parse()).transpose()?;
    list(service, fields, |search, k| {
        let search = ranking.into_iter().fold(search, Search::ranking);
        match (node, basket) {
            (Some(node), None) => Ok(search.recommend(&node, k)?),
            (None, Some(basket)) => Ok(search.recommend_weighted_basket(basket, k)?),
            _ => Err(invalid("give either \"node\" or \"basket\"")),
        }
    })
}

pub fn top(service: &Service, mut fields: Fields) -> Answer {
    let node = fields.needed("node")?;
    list(service, fields, |search, k| Ok(search.top(&node, k)?))
}

fn list(
    service: &Service,
    mut fields: Fields,
    ask: impl FnOnce(Search, usize) -> Answer<Vec<Match>>,
) -> Answer {
    let k = fields.k(10)?;
    let search = filtered(service.snapshot(&mut fields)?.search(), &mut fields)?;
    let skips_unknown = fields.flag("skip_unknown")?;
    fields.finish()?;
    let matches = match ask(if skips_unknown { search.skip_unknown() } else { search }, k) {
        Err(refusal) if skips_unknown && refusal.kind == Kind::UnknownNode => Vec::new(),
        other => other?,
    };
    let object = |Match { node, score, .. }| {
        service.titled(json!({"node": node, "score": score}), &["node"])
    };
    Ok(json!({"matches": Vec::from_iter(matches.into_iter().map(object))}))
}

fn filtered<'a>(search: Search<'a>, fields: &mut Fields) -> Answer<Search<'a>> {
    let mut search = fields.text("prefix")?.into_iter().fold(search, Search::prefix);
    search = fields.texts("among")?.into_iter().fold(search, Search::among);
    search = fields.texts("except")?.into_iter().fold(search, Search::except);
    search = fields.number("min")?.into_iter().fold(search, Search::min);
    search = fields.count("min_degree")?.into_iter().fold(search, Search::min_degree);
    search = fields.count("min_shared")?.into_iter().fold(search, Search::min_shared);
    if fields.flag("unlinked")? {
        search = search.unlinked();
    }
    match fields.take("fill") {
        None => Ok(search),
        Some(with) if with == "popular" => Ok(search.fill_popular()),
        Some(other) => Err(wrong("fill", "\"popular\"", &other)),
    }
}
