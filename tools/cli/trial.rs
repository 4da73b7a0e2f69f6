//! `evaluate` and `tune`.

use std::path::PathBuf;

use clap::Args;
use simrank_store::formats::Field;
use simrank_store::{EdgeList, Options, Quality, Store, Trial, Tuning};

use super::output::Output;
use crate::common::input_arguments::GraphOptions;
use crate::common::{Outcome, graph_input, note};

const FIGURES: [&str; 7] =
    ["Method", "Recall", "NDCG", "Precision", "Coverage", "Few_recall", "Few_NDCG"];
const DECIMALS: usize = 4;

#[derive(Args)]
pub struct TrialOptions {
    pub store: PathBuf,
    /// Hide nothing, and look for the edges of this file, which is read as the store's own was
    #[arg(long, value_name = "EDGES")]
    test: Option<PathBuf>,
    /// Matches in each list
    #[arg(short, default_value_t = 10)]
    k: usize,
    /// Ask at most this many nodes [default: 3000, or all those of --test; 20000 to tune by time]
    #[arg(long, value_name = "N")]
    sample: Option<usize>,
    /// Chooses the nodes and the hidden edges
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// Let the lists have items that their askers have already
    #[arg(long)]
    include_own: bool,
    #[command(flatten)]
    input: GraphOptions,
}

impl TrialOptions {
    fn test_edges(&self, store: &Store) -> Outcome<Option<EdgeList>> {
        let (like, undirected) =
            (store.snapshot().reading()?.unwrap_or_default(), store.stats()?.undirected);
        let options = graph_input::graph_options(&self.input, Some(like), undirected);
        let read = |file| graph_input::edges(std::slice::from_ref(file), &options);
        Ok(self.test.as_ref().map(read).transpose()?)
    }

    fn trial<'a>(&self, test: Option<&'a EdgeList>) -> Trial<'a> {
        let trial = test.into_iter().fold(Trial::default().k(self.k).seed(self.seed), Trial::test);
        self.sample.into_iter().fold(trial.include_own(self.include_own), Trial::sample)
    }
}

pub fn evaluate(given: &TrialOptions, options: Options, output: Output) -> Outcome {
    let store = Store::open_with(&given.store, options.read_only(true))?;
    let found = store.evaluate(given.trial(given.test_edges(&store)?.as_ref()))?;
    let mut table = Output { decimals: DECIMALS, ..output }.table(&FIGURES)?;
    for quality in &found.methods {
        table.row(&cells(quality, &quality.method.to_string()))?;
    }
    table.finish()?;
    note(format!(
        "lists of {} for {} nodes, with {} edges to find; \"few\" are those with five items or fewer",
        given.k, found.askers, found.wanted
    ));
    if given.include_own && given.test.is_none() {
        note(
            "note: a hidden edge goes with all its repeats; to measure those, give later rows as --test",
        );
    }
    for Quality { method, askers, .. } in found.methods.iter().filter(|it| it.askers < found.askers)
    {
        note(format!("note: {method} is slow on this graph, and was judged by {askers} of them"));
    }
    if found.strangers > 0 {
        note(format!(
            "note: {} sources of test edges have no edges in the store, and were not asked",
            found.strangers
        ));
    }
    if found.repeats > 0 {
        note(format!(
            "{} test edges are in the store already, and count as missed without --include-own",
            found.repeats
        ));
    }
    Ok(())
}

pub fn tune(given: &TrialOptions, dry_run: bool, options: Options, output: Output) -> Outcome {
    let store = Store::open_with(&given.store, options.read_only(dry_run))?;
    let test = given.test_edges(&store)?;
    let search = if dry_run { Store::tuning } else { Store::tune };
    let Tuning { ranking, votes, before, after, .. } = search(&store, given.trial(test.as_ref()))?;
    if before == after {
        note("note: no other ranking did better by more than chance");
    }
    let mut table =
        Output { decimals: DECIMALS, ..output }.table(&[&["When"], &FIGURES[..]].concat())?;
    for (when, quality) in [("before", before), ("after", after)] {
        table.row(
            &[&[Field::Name(when)], &cells(&quality, &quality.method.to_string())[..]].concat(),
        )?;
    }
    table.finish()?;
    let verb = if dry_run { "would store" } else { "stored" };
    note(format!("{verb} the ranking {ranking}; the settings for votes: {votes}"));
    Ok(())
}

fn cells<'a>(quality: &Quality, method: &'a str) -> [Field<'a>; 7] {
    let Quality { recall, ndcg, precision, coverage, few_recall, few_ndcg, .. } = *quality;
    let [recall, ndcg, precision, coverage] = [recall, ndcg, precision, coverage].map(Field::Score);
    let [few_recall, few_ndcg] =
        [few_recall, few_ndcg].map(|it| it.map_or(Field::Missing, Field::Score));
    [Field::Name(method), recall, ndcg, precision, coverage, few_recall, few_ndcg]
}
