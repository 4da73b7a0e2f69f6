//! A graph with its settings and its cuts, as bytes and back.

use std::borrow::Cow;
use std::io::{Read, Seek};

use super::file::{self, PartFile};
use super::label::{Content, Label, Origin};
use crate::build::NumberedGraph;
use crate::build::weighted_graph::WeightedGraph;
use crate::error::{Error, Result};
use crate::events::{EventLog, Weighed};
use crate::graph::{Account, Accounts, AdjacencyBuilder, ChangeList, Graph, Names, NodeId};
use crate::settings::Settings;
use crate::simrank::Measure;
use crate::simrank::jeh_widom::Limits;
use crate::storage::Kept;
use crate::storage::codec::values;

/// Each part's file has a section for every later one, so the cost of more grows as their square.
pub(super) const MOST_PARTS: usize = 1000;

// The sections, in order.
const SETTINGS: usize = 0;
const NAMES: usize = 1;
const ROWS: usize = 2;
/// The watch list, the events, how the file was read, the hidden items and the past.
const REST: usize = 3;
const CUTS: usize = 4;
/// Only under the Jeh-Widom measure.
const ACCOUNTS: usize = 5;

/// All that any step needs to know.
pub(crate) struct Planned {
    pub numbered: NumberedGraph<'static>,
    pub(super) origin: Origin,
    pub(super) columns: Vec<NodeId>,
    /// Where each part starts in the graph's columns, and where the last ends.
    cuts: Vec<usize>,
}

/// A plan's sections, without those that take long to find.
pub(super) struct Uncut(Vec<Vec<u8>>);

impl Uncut {
    pub fn of(numbered: &NumberedGraph) -> Result<Self> {
        let (mut names, mut rows) = (Vec::new(), Vec::new());
        for id in 0..numbered.order.len() as NodeId {
            file::push_item(&mut names, numbered.name(id).as_bytes());
            let Weighed { links, notes } = numbered.rows.get(id);
            let stamps = values::encode_row(&Vec::from_iter(numbered.stamps.row(id).links()));
            let beside = values::encode((notes, stamps))?;
            file::push_item(&mut rows, &[beside, values::encode_row(&links)].concat());
        }
        let settings = values::encode(numbered.settings.named()?)?;
        let NumberedGraph { kept, events, timeline, reading, hidden, past, .. } = numbered;
        let rest = values::encode((
            kept.watch_list(),
            events,
            timeline,
            reading,
            Vec::from_iter(hidden.hidden()),
            past,
        ))?;
        Ok(Self(vec![settings, names, rows, rest]))
    }

    pub fn origin(&self, cuts: u64) -> Origin {
        let sum = |at: usize| file::checksum(&self.0[at]);
        let graph = [NAMES, ROWS, REST].map(|at| sum(at).to_le_bytes());
        Origin { settings: sum(SETTINGS), graph: file::checksum(graph.as_flattened()), cuts }
    }

    pub fn into_plan(mut self, cuts: &[usize], graph: &Graph) -> Result<Vec<u8>> {
        self.0.push(values::encode(cuts)?);
        if let Some(accounts) = graph.accounts() {
            self.0.push(values::encode(Vec::from_iter(accounts.iter()))?);
        }
        let origin = self.origin(file::checksum(&self.0[CUTS..].concat()));
        file::pack(&Label { origin, content: Content::Plan }, self.0)
    }
}

impl Planned {
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::read(PartFile::open(Content::Plan, std::io::Cursor::new(bytes))?)
    }

    pub(super) fn read(plan: PartFile<impl Read + Seek>) -> Result<Self> {
        let mut plan = plan.holding(Content::Plan)?;
        let sections: Vec<_> = (0..=CUTS).map(|at| plan.section(at)).collect::<Result<_>>()?;
        let settings =
            values::decode(&sections[SETTINGS]).and_then(|it| Settings::from_named(it).ok());
        let settings = settings.ok_or_else(|| plan.damaged())?;
        let accounts =
            (settings.measure == Measure::JehWidom).then(|| plan.section(ACCOUNTS)).transpose()?;
        let damaged = || plan.damaged();
        let names = decode_names(&sections[NAMES]).ok_or_else(damaged)?;
        let ids = names.len() as NodeId;
        let rows = file::items(&sections[ROWS]).filter(|rows| rows.len() == names.len());
        let mut stamps = AdjacencyBuilder::new();
        let mut decode = |(id, mut row): (NodeId, &[u8])| {
            let (notes, times): (_, Vec<u8>) = values::take(&mut row)?;
            stamps.push(id, &values::decode_row(&times, ids)?);
            Some(Weighed { notes, links: values::decode_row(row, ids)? })
        };
        let mut rows = (0..).zip(rows.ok_or_else(damaged)?);
        let mut rows = WeightedGraph::new(|push| {
            rows.try_for_each(|row| push(decode(row).ok_or_else(damaged)?))
        })?;
        if let Some(bytes) = accounts {
            rows.graph.set_accounts(decode_accounts(&bytes, settings, ids).ok_or_else(damaged)?);
        }
        let (watched, events, timeline, reading, pairs, past): (
            _,
            EventLog,
            _,
            _,
            Vec<[String; 2]>,
            _,
        ) = values::decode(&sections[REST]).ok_or_else(damaged)?;
        let cuts: Vec<usize> = values::decode(&sections[CUTS]).ok_or_else(damaged)?;
        let kept = Kept::of(settings, || Ok::<_, Error>(watched))?;
        let columns = kept.nodes(ids).into_owned();
        let is_sound = columns.last().is_none_or(|&last| last < ids)
            && (2..=MOST_PARTS + 1).contains(&cuts.len())
            && events.is_sound(ids)
            && cuts.is_sorted()
            && cuts[0] == 0
            && cuts.last() == Some(&columns.len());
        if !is_sound {
            return Err(damaged());
        }
        let mut hidden = ChangeList::default();
        pairs.iter().for_each(|[source, target]| hidden.hide(source, target, true));
        let (names, order) = (Cow::Owned(names), (0..ids).collect());
        let numbered = NumberedGraph {
            settings,
            rows,
            stamps: stamps.finish(ids as usize),
            attributes: Vec::new(),
            hidden,
            past,
            names,
            order,
            kept,
            events,
            timeline,
            reading,
            cursor: None,
            positions: Default::default(),
        };
        Ok(Self { numbered, origin: plan.label.origin, columns, cuts })
    }

    pub fn parts(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The nodes whose columns are this part's.
    pub(super) fn nodes(&self, part: usize) -> Result<&[NodeId]> {
        if part >= self.parts() {
            let last = self.parts() - 1;
            return Err(Error::invalid(format!(
                "there is no part {part}; they go from 0 to {last}"
            )));
        }
        Ok(&self.columns[self.cuts[part]..self.cuts[part + 1]])
    }

    /// The nodes of a part that exists, in a plan for all pairs.
    pub(super) fn range(&self, part: usize) -> std::ops::Range<NodeId> {
        self.cuts[part] as NodeId..self.cuts[part + 1] as NodeId
    }

    /// The part of a node, in a plan for all pairs.
    pub(super) fn part_of(&self, node: NodeId) -> usize {
        self.cuts.partition_point(|&start| start <= node as usize) - 1
    }
}

fn decode_accounts(bytes: &[u8], settings: Settings, ids: NodeId) -> Option<Accounts> {
    let (all, budget): (Vec<Account>, _) = (values::decode(bytes)?, settings.budget());
    let limits = Limits::new(&budget);
    let is_sound = all.len() == ids as usize && all.iter().all(|&account| limits.allow(account));
    is_sound.then(|| Accounts::new(all, budget.most_own_score()))
}

fn decode_names(bytes: &[u8]) -> Option<Names> {
    let mut names = Names::default();
    for (id, name) in (0..).zip(file::items(bytes)?) {
        names.intern(str::from_utf8(name).ok()?).ok().filter(|&given| given == id)?;
    }
    Some(names)
}
