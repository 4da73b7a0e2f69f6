//! Ends a reading: the checks and filters that need the whole graph, and its summary.

use super::Builder;
use crate::error::{Error, Result};
use crate::formats::graph::by_number::ByNumber;
use crate::formats::graph::kinds;
use crate::formats::graph::repeats::Settler;
use crate::formats::graph::summary::Summary;
use crate::formats::rows::{Sample, is_integer};
use crate::formats::schema::{Kinds, OddNames};
use crate::graph::{
    EdgeList, Edges, NodeId, Reading, Repeats, Side, Time, check_crosses, has_side, looks_like_time,
};
use crate::wording::{Message, Remedy, counted, excerpt, message};

impl Builder {
    /// `layout` names the file, its format and its columns.
    pub fn finish(mut self, name: &str, layout: &str) -> Result<(EdgeList, Summary)> {
        let refused = |cause| Error::input(name, None, cause);
        self.by_number = ByNumber::default();
        if self.rows == 0 {
            self.settler.undirected = self.is_all_undirected();
        }
        let is_distinct = self.settler.settle(self.names.len());
        self.check().map_err(refused)?;
        self.settle_times()?;
        if self.settler.edges.times().is_some_and(|all| all.iter().all(|&it| it == Time::LONG_AGO))
        {
            self.settler.edges.drop_times();
        }
        let spare = self.filter()?;
        self.notes.extend(self.values.notes());
        if self.names.len() == spare.len()
            && let Some(skipped) =
                self.notes.iter().find(|it| it.to_string().starts_with("skipped"))
        {
            return Err(refused(message![
                "nothing is left, so the columns or options are probably wrong; ",
                skipped.clone()
            ]));
        }
        let mut summary = self.summary(layout, is_distinct);
        summary.nodes -= spare.len() as u64;
        let (is_bipartite, Self { names, settler, clock, options, values, reading, hidden, .. }) =
            (self.is_bipartite(), self);
        let (undirected, rule, [mut rows, counting]) =
            (settler.undirected, settler.rule, settler.finish());
        let replaced = rows.len();
        rows.append(counting);
        // An export of a bipartite store has the sides in its names.
        let crosses = |ends: &[NodeId; 2]| check_crosses(ends.map(|end| names.get(end))).is_ok();
        let has_sides = undirected
            && rows.len() > 0
            && names.iter().all(has_side)
            && rows.ends.iter().all(crosses);
        let reading = Reading {
            reverse: values.reading.reverse,
            bipartite: is_bipartite || has_sides,
            ..reading
        };
        let repeats = options.given.repeats.or((rule != Repeats::Last).then_some(rule));
        let reading = Some(reading);
        let mut list =
            EdgeList { names, rows, replaced, spare, undirected, clock, repeats, reading, hidden };
        if replaced == 0 && !list.spare.is_empty() {
            list.drop_spare_nodes().map_err(Error::invalid)?;
        }
        Ok((list, summary))
    }

    fn check(&self) -> Result<(), Message> {
        let given = &self.options.given;
        let needs_weights = if given.weights.is_empty() {
            given.min_weight.map(|_| Remedy::MinWeight)
        } else {
            Some(Remedy::Weights)
        };
        if let Some(option) = needs_weights.filter(|_| self.rows > 0 && !self.values.has_weighed) {
            return Err(message![
                option,
                " needs a column of weights; give ",
                Remedy::WeightColumn(None)
            ]);
        }
        let doubt = |(titles, rows): &(Kinds, Vec<Sample>)| {
            let is_answered = *titles == Kinds::Untitled && self.settler.undirected;
            Some(kinds::one_kind_or_two(
                &kinds::doubt(*titles, &self.names, &self.settler.edges)
                    .filter(|_| !is_answered)?,
                rows,
            ))
        };
        self.open_kinds.as_ref().and_then(doubt).map_or(Ok(()), Err)
    }

    /// Times that a title offered, and that could not be read, are left out unless they decide a weight.
    fn settle_times(&mut self) -> Result<()> {
        let Some(Error::Input { file, line, cause }) = self.values.unread_times.take() else {
            return Ok(());
        };
        if self.settler.has_chosen && self.settler.rule == Repeats::Last {
            let why = "; the times decide which of an edge's rows counts, and with ";
            return Err(Error::input(
                &file,
                line,
                message![cause, why, Remedy::NoTimes, " the last one does"],
            ));
        }
        self.settler.edges.drop_times();
        (self.reading.time, self.reading.no_times) = (None, true);
        self.note(message!["left out the times: ", Error::input(&file, line, cause).message()]);
        Ok(())
    }

    /// Drops the edges whose weights do not pass, and returns the nodes that only those named.
    fn filter(&mut self) -> Result<Vec<NodeId>> {
        let are_sums = self.settler.rule == Repeats::Sum && !self.settler.keeps_events();
        let (has_sides, undirected) = (self.is_bipartite(), self.settler.undirected);
        let (edges, values) = (&self.settler.edges, &mut self.values);
        let (mut kept, mut light, mut cancelled) = (vec![true; edges.len()], 0, 0);
        for (at, &[source, target]) in edges.ends.iter().enumerate() {
            kept[at] = match edges.weight(at) {
                weight if values.is_light(weight) => {
                    light += 1;
                    let [a, b] = [source, target].map(|node| self.names.get(node));
                    let ways = [[a, b], [b, a]].into_iter().take(1 + usize::from(undirected));
                    let ways = ways.filter(|it| !has_sides || Side::of(it[0]) != Some(Side::Right));
                    ways.for_each(|[user, item]| self.hidden.hide(user, item, true));
                    false
                }
                weight if weight > 0.0 => true,
                0.0 if are_sums => {
                    cancelled += 1;
                    false
                }
                weight => {
                    let place =
                        self.losses.get(&[source, target]).or(self.losses.get(&[target, source]));
                    let (file, line) = place.copied().unwrap_or_default();
                    (values.origin, values.line) = (self.origins[file].clone(), line);
                    values.passes(weight).map_err(|cause| values.origin.error((line, cause)))?
                }
            };
        }
        let least = format!("weighed less than {}", values.reading.min_weight.unwrap_or(0.0));
        for (count, why) in [(light, least.as_str()), (cancelled, "added up to 0")] {
            let what = counted(count, if self.settler.keeps_events() { "event" } else { "edge" });
            self.notes.extend((count > 0).then(|| format!("skipped: {what} that {why}").into()));
        }
        if !kept.contains(&false) {
            return Ok(Vec::new());
        }
        self.settler.edges.retain(&kept);
        let mut is_used = std::mem::take(&mut self.is_declared);
        is_used.resize(self.names.len(), false);
        self.settler
            .edges
            .ends
            .as_flattened()
            .iter()
            .for_each(|&node| is_used[node as usize] = true);
        Ok((0..).zip(is_used).filter(|(_, is_used)| !is_used).map(|(node, _)| node).collect())
    }

    fn summary(&mut self, layout: &str, is_distinct: bool) -> Summary {
        let (is_bipartite, Settler { edges, undirected, .. }) =
            (self.is_bipartite(), &mut self.settler);
        let is_loop = |edges: &Edges, at: usize| u64::from(edges.ends[at][0] == edges.ends[at][1]);
        let (mut count, mut self_loops) =
            (edges.len() as u64, (0..edges.len()).map(|at| is_loop(edges, at)).sum::<u64>());
        if !is_distinct {
            edges.each_repeat(self.names.len(), *undirected, |edges, _, row| {
                (count, self_loops) = (count - 1, self_loops - is_loop(edges, row));
                row
            });
        }
        let mut messages = std::mem::take(&mut self.notes);
        if self.has_ignored_values && self.options.weighted.is_none() {
            messages.push(message![
                "ignored the edges' values; ",
                Remedy::WeightColumn(Some(3)),
                " makes them weights"
            ]);
        }
        if edges.len() > 0 && (0..edges.len()).all(|at| looks_like_time(edges.weight(at))) {
            messages.push(message![
                "the weights look like times; if they are, give ",
                Remedy::TimeColumn,
                " instead"
            ]);
        }
        let (words, mut odd) = (
            || self.names.iter().map(Side::id_in).filter(|id| !is_integer(id)),
            OddNames::default(),
        );
        words().for_each(|id| odd.see(id));
        messages.extend(odd.notes());
        let few = words().take(5).count();
        let stray = words().next().filter(|_| few < 5 && self.names.len() > 8 * few);
        messages.extend(stray.map(|id| {
            message![
                excerpt(id),
                " was read as a node's name, though nearly all others are numbers"
            ]
        }));
        let kind = match (*undirected, self.is_mixed) {
            _ if is_bipartite => "bipartite (left:ID and right:ID, linked both ways)",
            (true, _) => "undirected (edges count both ways)",
            (_, true) => "partly undirected",
            _ => "directed",
        };
        let reversed = if self.values.reading.reverse && !*undirected { ", reversed" } else { "" };
        Summary {
            nodes: self.names.len() as u64,
            edges: if *undirected { 2 * count - self_loops } else { count },
            repeats: edges.len() as u64 - count + self.settler.repeats,
            self_loops,
            messages,
            layout: format!("{layout}, {kind}{reversed}"),
        }
    }
}
