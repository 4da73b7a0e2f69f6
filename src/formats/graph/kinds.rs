//! Whether two columns that were read as one kind of node may hold two.

use crate::formats::rows::{Sample, question};
use crate::formats::schema::Kinds;
use crate::graph::{Edges, Names};
use crate::wording::{Message, Remedy};

/// Fewer ids show no range.
const FEWEST: u64 = 10;

pub(super) fn one_kind_or_two(doubt: &str, rows: &[Sample]) -> Message {
    let readings = vec![
        ("two kinds of node, such as users and items".into(), vec![Remedy::Bipartite]),
        ("one kind".into(), vec![Remedy::Directed]),
    ];
    question(doubt, rows, readings)
}

/// Only numbers are shared by chance. Under titles that differ, one shared number raises the doubt.
/// Without titles, it takes two numberings of different lengths.
pub(super) fn doubt(titles: Kinds, names: &Names, edges: &Edges) -> Option<String> {
    let mut is_end = vec![[false; 2]; names.len()];
    for &[source, target] in &edges.ends {
        is_end[source as usize][0] = true;
        is_end[target as usize][1] = true;
    }
    let ids = || names.iter().map(|name| name.parse::<u64>().ok()).zip(&is_end);
    let shared = ids().find_map(|(id, ends)| id.filter(|_| *ends == [true; 2]))?;
    if titles == Kinds::Unclear {
        return Some(format!("the id {shared} is in both columns, whose titles differ"));
    }
    let range = |end: usize| {
        let mut all = ids().filter(|(_, ends)| ends[end]).map(|(id, _)| id);
        all.try_fold((0, u64::MAX, 0), |(count, least, most), id| {
            Some((count + 1, least.min(id?), most.max(id?)))
        })
    };
    let mut ranges: [(u64, u64, u64); 2] = [range(0)?, range(1)?];
    ranges.sort_by_key(|range| range.2);
    let is_filled = |(count, least, most): (u64, u64, u64)| {
        least <= 1 && count as f64 >= 0.9 * ((most - least) as f64 + 1.0)
    };
    let [short, long] = ranges;
    let is_longer = |times: f64| long.2 as f64 > times * short.2 as f64;
    let are_two = is_filled(long) && long.0 >= FEWEST && is_longer(1.1)
        || short.0 >= FEWEST && is_longer(10.0);
    (is_filled(short) && are_two)
        .then(|| format!("one column counts up to {}, and the other up to {}", short.2, long.2))
}
