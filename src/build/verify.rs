//! Checks a commit: its structure, its checksums, and its scores against the graph.

use super::rebuild::Resources;
use super::sample::scattered;
use crate::error::{Error, Result};
use crate::events::{Amount, EventKey};
use crate::graph::{ALL_IDS, Balance, Catalogue, Entry, Link, NodeId, Time, join, stamp};
use crate::interrupt::Interrupt;
use crate::simrank::{Column, Measure, Solver, jeh_widom};
use crate::storage::{Kept, Queued, Survey, View, open};

/// What [`Store::verify`](crate::Store::verify) found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// Columns that were recomputed from the graph and compared.
    pub columns_checked: u64,
    /// The largest error in those columns, measured to a hundredth of the tolerance.
    pub worst_error: f64,
    /// In a Jeh-Widom store, the nodes whose own score was computed from the graph and compared with 1.
    pub own_scores_checked: u64,
    /// What is wrong. Empty for a sound store.
    pub faults: Vec<String>,
}

impl Verification {
    /// Whether no fault was found.
    pub fn is_sound(&self) -> bool {
        self.faults.is_empty()
    }
}

pub(crate) fn verify(
    view: &View,
    sample: Option<usize>,
    resources: &Resources,
) -> Result<Verification> {
    let mut found = Verification::default();
    let checked = check_structure(view)
        .and_then(|columns| check_scores(view, &columns, sample, resources, &mut found))
        .and_then(|()| check_own_scores(view, sample, resources, &mut found));
    match checked {
        Err(Error::Corrupt(fault)) => found.faults.push(fault),
        other => other?,
    }
    Ok(found)
}

/// Checks all but the values of the scores, and returns the stored columns.
pub(crate) fn check_structure(view: &View) -> Result<Vec<NodeId>> {
    // The view may be served from memory, and what counts is whether the files would open again.
    let folder = view.database().folder();
    open::to_read(folder)?;
    Survey::of(folder)?.check_tables(u64::MAX)?;
    check_columns(view, &check_graph(view)?)
}

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Corrupt(fault.into())) }
}

/// Returns which ids have a node.
fn check_graph(view: &View) -> Result<Vec<bool>> {
    let (head, mut names) = (view.head(), Balance::default());
    let mut present = vec![false; head.ids as usize];
    for node in view.names() {
        let (id, name) = node?;
        present[id as usize] = true;
        names.add((name, id));
    }
    view.ids().try_for_each(|node| node.map(|node| names.take(node)))?;
    require(names.is_even(), "names and ids disagree")?;
    require(
        present.iter().filter(|&&is| is).count() as u64 == head.nodes,
        "the count of nodes is wrong",
    )?;

    let (ageing, undirected) = (head.settings.counting.ageing, head.settings.undirected);
    // Under a half-life, each row has a scale of its own.
    let unscaled = |weight: f64| ageing.half_life.is_none().then_some(weight.to_bits());
    let (mut edges, mut directions, mut uncounted) = (0, Balance::default(), Balance::default());
    for row in view.rows() {
        let (target, row) = row?;
        edges += row.len() as u64;
        for Link { id: source, weight } in row {
            require(
                present[source as usize] && present[target as usize],
                "an edge touches a removed node",
            )?;
            directions.add_edge([source, target], unscaled(weight));
            if ageing.window.is_some() && (!undirected || source <= target) {
                uncounted.add((source, target, unscaled(weight)));
            }
        }
    }
    require(edges == head.edges, "the count of edges is wrong")?;
    require(!head.settings.undirected || directions.is_even(), "an undirected edge runs one way")?;
    check_events(view, |edge, sum| {
        uncounted.take((edge.source, edge.target, unscaled(sum.weight())))
    })?;
    require(uncounted.is_even(), "an edge's weight is not the sum of its events")?;
    check_stamps(view)?;
    check_attributes(view, &present)?;
    view.reading()?;
    view.positions()?;
    let kept = head.history.map_or(0..0, |reach| reach.first_commit..head.commit + 1);
    view.past(0).try_for_each(|it| {
        require(kept.contains(&it?.0.0), "the history has a commit that it should not")
    })?;
    view.queue().try_for_each(|bytes| Queued::decode(&bytes?).map(drop))?;
    view.eras().try_for_each(|era| era.map(drop))?;
    let sums = view.sums()?;
    require(sums == head.sums, "the graph or the cursor fails its checksum")?;
    view.ledger()?;
    if head.settings.measure == Measure::JehWidom {
        view.diagonal_pages().try_for_each(|first| view.accounts(first).map(drop))?;
    }
    Ok(present)
}

fn check_attributes(view: &View, present: &[bool]) -> Result<()> {
    let (mut catalogue, mut hidden) = (Catalogue::default(), Balance::default());
    for node in view.attributes_of(ALL_IDS) {
        let (id, attributes) = node?;
        require(present[id as usize], "a removed node has attributes")?;
        catalogue.count(&attributes, 1);
    }
    require(catalogue == view.catalogue()?, "the count of attributes is wrong")?;
    view.hidden().try_for_each(|pair| pair.map(|[source, target]| hidden.add((source, target))))?;
    view.hidden_by_target()
        .try_for_each(|pair| pair.map(|[target, source]| hidden.take((source, target))))?;
    require(hidden.is_even(), "the two lists of hidden items disagree")
}

/// Every time must be that of an edge, and no later than the head says.
fn check_stamps(view: &View) -> Result<()> {
    let stamps = view.all_stamps()?;
    let mut found = 0;
    for row in view.rows().take_while(|_| stamps.edges > 0) {
        let (target, row) = row?;
        let times = row.iter().filter_map(|link| stamps.row(link.id).weight_of(target));
        found += times.filter(|&it| Some(stamp(it)) <= view.head().newest).count();
    }
    require(found == stamps.edges, "the edges and their order disagree")
}

/// Visits each edge that has events, with their sum.
fn check_events(view: &View, mut visit: impl FnMut(EventKey, &Amount)) -> Result<()> {
    let (timeline, ageing) = (view.head().timeline, view.head().settings.counting.ageing);
    let window = ageing.first_live(timeline.clock)..=timeline.clock.unwrap_or(Time::MIN);
    let (mut events, mut by_time) = (view.stored_events().peekable(), Balance::default());
    let (mut count, mut sum, mut expired) = (0u64, Amount::default(), 0);
    while let Some((key, tally)) = events.next().transpose()? {
        by_time.add(key);
        if key.time < *window.start() && view.head().expired.is_some_and(|it| it.covers(key)) {
            expired += 1;
            continue;
        }
        require(window.contains(&key.time), "an event lies outside the window")?;
        count = count.saturating_add(tally.count);
        sum += &tally.amount;
        let goes_on = |next: &EventKey| (next.target, next.source) == (key.target, key.source);
        if !matches!(events.peek(), Some(Ok((next, _))) if goes_on(next)) {
            visit(key, &std::mem::take(&mut sum));
        }
    }
    view.events_between(Time::MIN..Time::MAX)
        .try_for_each(|key| key.map(|key| by_time.take(key)))?;
    require(
        by_time.is_even() && count == timeline.live && expired == view.head().expired_records(),
        "the events, their expiries and their count disagree",
    )
}

/// Returns the stored columns.
fn check_columns(view: &View, present: &[bool]) -> Result<Vec<NodeId>> {
    let kept = view.kept()?;
    let (mut stored, mut mirrored) = (Vec::new(), Balance::default());
    for column in view.columns() {
        let (node, entries) = column?;
        require(present[node as usize], "a removed node has a column")?;
        stored.push(node);
        for Entry { id: other, value: quanta } in entries {
            require(present[other as usize], "a removed node has a score")?;
            match other.cmp(&node) {
                std::cmp::Ordering::Less => mirrored.add((other, node, quanta)),
                std::cmp::Ordering::Greater => mirrored.take((node, other, quanta)),
                std::cmp::Ordering::Equal => {}
            }
        }
    }
    let complete = match kept {
        Kept::All => stored.len() as u64 == view.head().nodes,
        Kept::Watched(nodes) => stored == **nodes,
    };
    require(complete, "a column is missing, or stored without being watched")?;
    require(*kept != Kept::All || mirrored.is_even(), "a score differs between its two columns")?;
    for first in view.diagonal_pages().filter(|_| view.head().keeps_all()) {
        let agrees = view.diagonal(first)? == view.gather_diagonal(first)?;
        require(agrees, "the stored diagonal differs from the columns and edges")?;
    }
    Ok(stored)
}

/// The scores to compare with are off by at most this share of the tolerance.
const REFERENCE_ERROR: f64 = 0.01;

/// How far one stored score is from the graph's.
#[derive(Clone, Copy, Default)]
struct Deviation {
    column: NodeId,
    row: NodeId,
    error: f64,
}

impl Deviation {
    fn worse(self, other: Self) -> Self {
        if other.error > self.error { other } else { self }
    }
}

/// Evenly spread ones, or all. In order.
fn some_of(nodes: &[NodeId], sample: Option<usize>) -> Vec<NodeId> {
    let count = sample.unwrap_or(usize::MAX).min(nodes.len());
    let mut some = Vec::from_iter((0..count).map(|index| nodes[scattered(index, nodes.len())]));
    some.sort_unstable();
    some
}

/// Checks that D is the Jeh-Widom measure's, also for nodes without a column.
fn check_own_scores(
    view: &View,
    sample: Option<usize>,
    resources: &Resources,
    found: &mut Verification,
) -> Result<()> {
    let budget = view.head().settings.budget();
    if budget.measure == Measure::Linear {
        return Ok(());
    }
    let nodes = some_of(&Vec::from_iter(0..view.head().ids), sample);
    let (solver, error) = (Solver::new(resources.threads), REFERENCE_ERROR * budget.own_error);
    let own_scores = jeh_widom::own_scores(&solver, view.graph()?, budget.equation, &nodes, error)?;
    found.own_scores_checked = nodes.len() as u64;
    nodes.iter().zip(own_scores).try_for_each(|(node, own)| {
        let holds = own.start <= budget.most_own_score() && budget.least_own_score() <= own.end;
        require(
            holds,
            &format!("the own score of node {node} comes to {}, and not to 1", own.start),
        )
    })
}

fn check_scores(
    view: &View,
    columns: &[NodeId],
    sample: Option<usize>,
    resources: &Resources,
    found: &mut Verification,
) -> Result<()> {
    let (nodes, budget) = (some_of(columns, sample), view.head().settings.budget());
    let worst_entry = |&Column { node, scores: ref exact, .. }: &Column| {
        let both = join(view.column(node)?.unwrap_or_default(), exact.iter());
        let errors = both.map(|(row, stored, exact)| {
            let (stored, exact) = (stored.unwrap_or(0), exact.unwrap_or(0.0));
            let error = match row == node {
                true => (budget.raw(stored) - exact).abs(),
                // D's error moves a score by a share of itself.
                false => (budget.score(stored) - exact).abs() + budget.own_error * exact,
            };
            Deviation { column: node, row, error }
        });
        Ok(errors.fold(Deviation::default(), Deviation::worse))
    };
    let mut worst = Deviation::default();
    let accuracy = budget.fine_accuracy(REFERENCE_ERROR);
    Solver::new(resources.threads).columns(
        view.graph()?,
        &nodes,
        accuracy,
        worst_entry,
        |_, in_column: Result<_>| {
            Interrupt::check()?;
            worst = worst.worse(in_column?);
            found.worst_error = worst.error;
            found.columns_checked += 1;
            resources.report(found.columns_checked as usize, nodes.len());
            Ok::<_, Error>(())
        },
    )?;
    if found.worst_error > view.head().settings.tolerance {
        let (a, b, error) =
            (view.live_name(worst.column)?, view.live_name(worst.row)?, worst.error);
        found.faults.push(format!(
            "the score of {a:?} and {b:?} is off by {error:.3e}, more than the tolerance"
        ));
    }
    Ok(())
}
