//! The evidence for each pair of columns as the endpoints.

use std::collections::HashSet;

use super::evidence::{Evidence, weigh};
use super::titles::{are_twins, default_prefix, is_attribute, is_thing, label, lone_role, roles};
use crate::formats::text::{
    Row, as_integer, column, is_attributes, is_integer, is_missing, is_number, is_quantity, number,
};
use crate::graph::{Time, looks_like_time};
use crate::wording::{Message, Remedy, message};

/// Columns further right are endpoints only if their titles or the options say so.
const MOST_COLUMNS: usize = 12;
/// The values of a scale from 0 to 10.
const MOST_RATINGS: usize = 11;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integers,
    Fractions,
    Times,
    Text,
}

/// What the sample shows of one column.
struct Profile<'a> {
    at: usize,
    title: &'a str,
    /// The evidence of its title.
    by_title: f64,
    kind: Kind,
    values: HashSet<&'a str>,
}

impl<'a> Profile<'a> {
    fn new(at: usize, title: &'a str, rows: &'a [Row]) -> Self {
        let values: HashSet<_> = column(rows, at).filter(|value| !is_missing(value)).collect();
        let all =
            |test: &dyn Fn(&str) -> bool| !values.is_empty() && values.iter().all(|v| test(v));
        let by_title = weigh(&[
            (is_thing(title) || lone_role(title).is_some(), 4.0),
            (!title.is_empty() && is_attribute(title), -8.0),
        ]);
        let is_time = |value: &str| match number(value) {
            Some(number) => looks_like_time(number),
            None => {
                is_quantity(value) && value.contains(['/', ':']) || value.parse::<Time>().is_ok()
            }
        };
        let is_whole = |value: &str| is_integer(as_integer(value).trim_start_matches('-'));
        let kind = if by_title <= 0.0 && all(&is_time) {
            Kind::Times
        } else if all(&is_whole) {
            Kind::Integers
        } else if all(&is_number) {
            Kind::Fractions
        } else {
            Kind::Text
        };
        Self { at, title, by_title, kind, values }
    }

    /// The share of the two columns' values that both hold.
    fn overlap(&self, other: &Self) -> f64 {
        let both = self.values.intersection(&other.values).count();
        both as f64 / (self.values.len() + other.values.len() - both).max(1) as f64
    }

    /// Whether this column only numbers the rows of the two after it.
    fn is_index(&self, [next, last]: [&Self; 2], rows: &[Row]) -> bool {
        let from = |start: u64| {
            rows.iter().zip(start..).all(|(row, n)| row.cell(self.at).parse() == Ok(n))
        };
        (from(0) || from(1))
            && (next.kind == last.kind && next.values.len() <= 2 * last.values.len())
            && rows.len() >= if next.kind == Kind::Text { 2 } else { 4 }
            && (rows.len() >= 50 || self.overlap(next) == 0.0)
    }

    /// Whether this column only rises, as times do, before two that share their values as nodes do.
    /// The sources of a sorted list rise too, but they are among its targets, and none is its own.
    fn may_be_times(&self, [next, last]: [&Self; 2], rows: &[Row]) -> bool {
        let times = Option::<Vec<_>>::from_iter(column(rows, self.at).map(number));
        let shared = |a: &Self, b: &Self| a.values.intersection(&b.values).count();
        let loops = |a: &Self, b: &Self| rows.iter().any(|row| row.cell(a.at) == row.cell(b.at));
        // Few values are shared by chance, as those of items and ratings are.
        let is_small_log = rows.len() >= 8 && 4 * self.values.len() > 3 * rows.len();
        let are_nodes = next.overlap(last) >= 0.3
            && (shared(next, last) > MOST_RATINGS || is_small_log && !loops(next, last));
        let is_apart =
            2 * shared(self, next) < self.values.len() || loops(self, next) && !loops(next, last);
        times.is_some_and(|times| times.is_sorted()) && are_nodes && is_apart
    }

    /// Whether this column holds the few kinds of relation between the two beside it.
    fn is_relation(&self, [head, tail]: [&Self; 2], rows: usize) -> bool {
        let (kinds, tails) = (self.values.len(), tail.values.len());
        let links_round = head.overlap(tail) > head.overlap(self);
        head.kind == tail.kind
            && match (self.kind, tail.kind) {
                (Kind::Text, Kind::Text) => 2 * kinds <= tails && head.overlap(self) == 0.0,
                (Kind::Text, _) => 2 * kinds <= tails && tails >= 3 && links_round,
                // Ratings, between a user and an item.
                (_, Kind::Text) => 2 * kinds <= tails && kinds <= MOST_RATINGS,
                _ => 4 * kinds <= tails && 2 * tails >= rows.max(40) && links_round,
            }
    }
}

/// Picks two of the columns that `is_free` allows. `at_blanks` says that spaces separate them.
pub(super) fn endpoints(
    titles: &[String],
    rows: &[Row],
    is_free: impl Fn(usize) -> bool,
    at_blanks: bool,
) -> Result<[usize; 2], Message> {
    let named =
        roles(titles).filter(|roles| !roles.doubled && roles.columns.into_iter().all(&is_free));
    if let Some(roles) = named {
        return Ok(roles.columns);
    }
    let is_titled = !titles.is_empty() && default_prefix(titles).is_none();
    let title = |at: usize| titles.get(at).filter(|_| is_titled).map_or("", String::as_str);
    let is_unnamed =
        |at: usize| titles.get(at).is_some_and(|it| it.is_empty() || it.starts_with("Unnamed: "));
    let width = rows.iter().map(Row::width).fold(titles.len(), usize::max);
    let mut free = (0..width).filter(|&at| is_free(at) && !is_unnamed(at));
    let (Some(first), Some(second)) = (free.next(), free.next()) else { return Ok([0, 1]) };
    let is_full =
        |&at: &usize| 2 * column(rows, at).filter(|v| !is_attributes(v)).count() >= rows.len();
    let places = [first, second].into_iter().chain(free.take(MOST_COLUMNS).filter(is_full));
    let columns = Vec::from_iter(places.map(|at| Profile::new(at, title(at), rows)));

    let (mut is_index, mut is_relation, mut is_cut_name) = (false, false, false);
    if let [one, two, three, ..] = &columns[..] {
        if !is_titled && one.may_be_times([two, three], rows) {
            let [later, first] =
                [[two.at, three.at], [one.at, two.at]].map(|it| advice(titles, it));
            return Err(message!["the edges could be ", later, ", or ", first]);
        }
        is_index = one.by_title <= 0.0 && one.is_index([two, three], rows);
        is_relation = two.by_title <= 0.0 && two.is_relation([one, three], rows.len());
        is_cut_name = at_blanks
            && !is_titled
            && three.kind == Kind::Text
            && [one.kind, two.kind].contains(&Kind::Text)
            && one.overlap(two) == 0.0
            && 2 * three.values.len() > rows.len();
    }
    // The first two columns stay in the running against any pair that can only cast doubt.
    let (mut evidence, mut best_doubter) = (Evidence::new(), f64::MIN);
    for (a, b) in (1..columns.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let (x, y, overlap) = (&columns[a], &columns[b], columns[a].overlap(&columns[b]));
        let only_one_holds = |kind| (x.kind == kind) != (y.kind == kind) && overlap == 0.0;
        let could_be_weights = !is_titled && b >= 2 && y.kind != Kind::Text;
        let is_twin = are_twins(x.title, y.title);
        let points = weigh(&[
            (true, x.by_title + y.by_title),
            (is_twin, 6.0),
            (b == 1, if is_titled { 1.0 } else { 4.0 }),
            (a >= 2 && !is_titled, -5.0),
            (overlap > 0.0, 3.0 + 3.0 * overlap),
            (could_be_weights, if overlap > 0.0 { -4.0 } else { -6.0 }),
            (only_one_holds(Kind::Times), -10.0),
            (only_one_holds(Kind::Fractions), -6.0),
            (is_index && a == 0, -8.0),
            (is_index && (a, b) == (1, 2), 6.0),
            (is_relation && (a == 1 || b == 1), -8.0),
            (is_cut_name && b == 1, -4.0),
        ]);
        // Values can look alike by chance, so only titles can overrule the first two columns.
        let is_ruled_out = |pair: [&Profile; 2]| pair.iter().any(|one| one.by_title < 0.0);
        let has_support = overlap > 0.0 || is_twin || x.by_title.min(y.by_title) > 0.0;
        if !is_ruled_out([&columns[0], &columns[1]]) || is_ruled_out([x, y]) || !has_support {
            best_doubter = best_doubter.max(points);
        }
        let is_turned = lone_role(x.title) == Some(1) || lone_role(y.title) == Some(0);
        let ends = if is_turned { [y.at, x.at] } else { [x.at, y.at] };
        evidence.offer(ends, points, advice(titles, ends));
    }
    evidence.0[0].points = evidence.0[0].points.max(best_doubter - 1.0);
    let hint = match columns.len() {
        _ if is_cut_name => "; or quote the names that hold spaces",
        4.. => "; or name two other columns in that way",
        _ => "",
    };
    evidence.decide("the edges could be").map_err(|cause| cause.then(hint))
}

pub(super) fn advice(titles: &[String], ends: [usize; 2]) -> Message {
    let ([from, to], [source, target]) = (ends.map(|at| label(titles, at)), ends.map(|at| at + 1));
    let options = message![Remedy::Source(Some(source)), " ", Remedy::Target(Some(target))];
    message![format!("{from} -> {to} (give "), options, ")"]
}
