//! Computes a store's columns from the graph, and streams them out in order.

use std::sync::Arc;
use std::time::Duration;

use super::mirror::{Lower, MOST_WAITING_BYTES, Mirror};
use super::sample::{LONG_BUILD, Sample};
use crate::error::{Error, Result};
use crate::graph::{Entry, Graph, NodeId};
use crate::interrupt::Interrupt;
use crate::simrank::{BLOCK, Budget, Column, Solver};
use crate::storage::codec::column;
use crate::storage::{Database, Folder, Head, Kept, write_columns};
use crate::wording::{Message, Remedy, message};

/// No score takes more of the disk during a build.
const MOST_SCORE_BYTES: f64 = 12.0;
/// The check of free space samples one block in this many, and so adds little to a build.
const SAMPLED_ONE_IN: usize = 32;
const FEWEST_SAMPLED: usize = 4;
const MOST_SAMPLED: usize = 64;
/// A build can be long only if its columns, edges and levels multiply to more than this. A few
/// blocks then tell.
const WORK_WORTH_TIMING: f64 = 4e11;
const TIMED_BLOCKS: usize = 8;

/// How far a long job has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Columns computed so far.
    pub done: u64,
    /// Columns to compute in all.
    pub total: u64,
    /// Set in one early call if the columns are expected to take over ten minutes: that time.
    pub long_wait: Option<Duration>,
}

impl Progress {
    /// What to tell the user of a [`long_wait`](Self::long_wait).
    pub fn message(&self) -> Option<Message> {
        let minutes = self.long_wait?.as_secs() / 60;
        Some(message![
            format!(
                "computing the columns will take about {minutes} minutes; a store that is built with "
            ),
            Remedy::OnDemand,
            " needs none, and answers from the graph"
        ])
    }
}

/// What long jobs may use, and whom they tell.
#[derive(Clone, Default)]
pub(crate) struct Resources {
    /// 0 for one on each core.
    pub threads: usize,
    pub disk_limit: Option<u64>,
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Resources {
    pub fn room_in(&self, folder: &Folder) -> Result<u64> {
        Ok(folder.free_bytes()?.min(self.disk_limit.unwrap_or(u64::MAX)))
    }

    pub(super) fn check_room(&self, folder: &Folder, needed: u64) -> Result<()> {
        let available = self.room_in(folder)?;
        if needed > available { Err(Error::TooLarge { needed, available }) } else { Ok(()) }
    }

    pub fn report(&self, done: usize, all: usize) {
        if let Some(progress) = &self.progress {
            progress(Progress { done: done as u64, total: all as u64, long_wait: None });
        }
    }
}

pub(crate) struct Rebuild<'a> {
    pub graph: &'a Graph,
    /// The columns to compute, ascending.
    pub nodes: &'a [NodeId],
    pub kept: &'a Kept,
    pub budget: Budget,
    pub solver: &'a Solver,
    pub resources: &'a Resources,
}

impl Rebuild<'_> {
    /// Writes the columns as `head`'s score generation, and shows each to `observe`, packed.
    pub fn write(
        &self,
        database: &Database,
        head: &Head,
        mut observe: impl FnMut(NodeId, &[u8]) -> Result<()>,
    ) -> Result<()> {
        write_columns(database, head, self.graph, |deliver| {
            self.stream(database.folder(), |node, packed| {
                observe(node, packed)?;
                deliver(node, packed)
            })
        })
    }

    /// Fails early if the columns would not fit beside `folder`.
    pub fn stream(
        &self,
        folder: &Folder,
        mut deliver: impl FnMut(NodeId, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let budget = self.budget;
        self.look_ahead(folder)?;
        let (graph, nodes, mut done) = (self.graph, self.nodes, 0);
        self.resources.report(done, nodes.len());
        let mut deliver = |node, packed: Vec<u8>| {
            Interrupt::check()?;
            deliver(node, &packed)?;
            done += 1;
            if done % BLOCK == 0 || done == nodes.len() {
                self.resources.report(done, nodes.len());
            }
            Ok(())
        };
        if let Kept::Watched(_) = self.kept {
            let pack = |computed: &Column| column::encode(&budget.quantised(&computed.scores));
            return self.solver.columns(graph, nodes, budget.accuracy(), pack, deliver);
        }
        let mut mirror = Mirror::new(folder.path(), graph.len(), MOST_WAITING_BYTES);
        let cut = |&Column { node, ref scores, .. }: &Column| {
            let lower = scores.iter().skip(scores.ids.partition_point(|&id| id < node));
            Lower::new(
                node,
                &Vec::from_iter(lower.map(|(id, score)| Entry::new(id, budget.quanta(score)))),
            )
        };
        self.solver.columns(graph, nodes, budget.accuracy().lower_half(), cut, |node, lower| {
            let whole = mirror.complete(node, &lower);
            deliver(node, whole.map_err(folder.cannot("use a temporary file in"))?)
        })
    }

    /// Samples some columns if the build may be too large or long.
    fn look_ahead(&self, folder: &Folder) -> Result<()> {
        let Self { graph, nodes, budget, solver, resources, .. } = self;
        let most_bytes = MOST_SCORE_BYTES * nodes.len() as f64 * graph.len() as f64;
        let levels = budget.equation.steps_to(budget.tolerance);
        let most_work = nodes.len() as f64 * (graph.incoming.edges * levels) as f64;
        let blocks = if most_bytes > resources.room_in(folder)? as f64 {
            (nodes.len() / BLOCK / SAMPLED_ONE_IN).clamp(FEWEST_SAMPLED, MOST_SAMPLED)
        } else if most_work > WORK_WORTH_TIMING && resources.progress.is_some() {
            TIMED_BLOCKS
        } else {
            return Ok(());
        };
        let sample = Sample::of(solver, graph, nodes, budget, blocks);
        resources.check_room(folder, sample.bytes_to_build(nodes.len(), self.kept))?;
        let time = sample.time_for(nodes.len(), solver.threads());
        if let Some(progress) = resources.progress.as_ref().filter(|_| time > LONG_BUILD) {
            progress(Progress { done: 0, total: nodes.len() as u64, long_wait: Some(time) });
        }
        Ok(())
    }
}
