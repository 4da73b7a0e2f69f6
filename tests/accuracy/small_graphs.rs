//! The Jeh-Widom diagonal can be found for any graph at any settings, or a queued write could be stuck.
//! Small graphs are the hard ones, since their walks meet again and again.

use std::sync::LazyLock;

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, InMemory, Measure, Options};

use crate::common::*;
use crate::queue::order::open_held;

const LONG: &str = "SIMRANK_SMALL_GRAPHS";
const DAMPINGS: [f64; 6] = [1e-9, 0.3, 0.6, 0.9, 0.95, 0.99];
/// From 0.005 on, the own scores are held to the same 0.001.
const TOLERANCES: [f64; 5] = [0.1, 1e-3, 1e-4, 1e-7, 1e-10];

type Edges = Vec<(usize, usize)>;

fn all_settings() -> Vec<(f64, f64)> {
    DAMPINGS.iter().flat_map(|&damping| TOLERANCES.map(|tolerance| (damping, tolerance))).collect()
}

fn options((damping, tolerance): (f64, f64)) -> Options {
    Options::default().measure(Measure::JehWidom).damping(damping).tolerance(tolerance).threads(1)
}

fn pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..nodes).flat_map(move |a| (0..nodes).map(move |b| (a, b)))
}

fn orders(nodes: usize) -> Vec<Vec<usize>> {
    let Some(last) = nodes.checked_sub(1) else { return vec![Vec::new()] };
    let with_last =
        |order: Vec<_>| (0..nodes).map(move |at| [&order[..at], &[last], &order[at..]].concat());
    orders(last).into_iter().flat_map(with_last).collect()
}

/// Every directed graph without loops, up to isomorphism. The symmetric ones are the undirected graphs.
fn shapes(nodes: usize) -> Vec<Edges> {
    let edges = Vec::from_iter(pairs(nodes).filter(|(a, b)| a != b));
    let bit = |edge| 1usize << edges.iter().position(|&it| it == edge).unwrap();
    let renamed =
        |order: Vec<usize>| Vec::from_iter(edges.iter().map(|&(a, b)| bit((order[a], order[b]))));
    let renamings = Vec::from_iter(orders(nodes).into_iter().map(renamed));
    let (mut is_seen, mut all) = (vec![false; 1 << edges.len()], Vec::new());
    for set in 0..is_seen.len() {
        if !is_seen[set] {
            let members = Vec::from_iter((0..edges.len()).filter(|at| set >> at & 1 == 1));
            for bits in &renamings {
                is_seen[members.iter().map(|&at| bits[at]).sum::<usize>()] = true;
            }
            all.push(members.iter().map(|&at| edges[at]).collect());
        }
    }
    all
}

/// Those of one to five nodes, each with its number of nodes: the undirected ones, and the others.
fn small_graphs() -> &'static [Vec<(usize, Edges)>; 2] {
    static ALL: LazyLock<[Vec<(usize, Edges)>; 2]> = LazyLock::new(|| {
        let all = (1..=5).flat_map(|nodes| shapes(nodes).into_iter().map(move |it| (nodes, it)));
        let (undirected, directed): (Vec<_>, Vec<_>) =
            all.partition(|(_, edges)| edges.iter().all(|&(a, b)| edges.contains(&(b, a))));
        // OEIS A000088 and A000273.
        assert_eq!(undirected.len(), 1 + 2 + 4 + 11 + 34);
        assert_eq!(undirected.len() + directed.len(), 1 + 3 + 16 + 218 + 9608);
        [undirected, directed]
    });
    &ALL
}

/// `loops` has a bit for each node.
fn model(nodes: usize, edges: &Edges, loops: usize, undirected: bool) -> Model {
    let mut model = Model { measure: Measure::JehWidom, undirected, ..Model::default() };
    model.nodes.extend((0..nodes).map(|node| format!("n{node}")));
    let loops = (0..nodes.min(5)).filter(|node| loops >> node & 1 == 1).map(|node| (node, node));
    for (a, b) in edges.iter().copied().chain(loops) {
        model.apply(&add(&format!("n{a}"), &format!("n{b}"), 1.0));
    }
    model
}

fn weigh(model: &mut Model, random: &mut Rng) {
    let digits = [1.0, 4.0, 30.0, 300.0][random.usize(..4)];
    for (a, b) in model.edges.clone().into_keys() {
        model.apply(&add(&a, &b, 10f64.powf(digits * (2.0 * random.f64() - 1.0))));
    }
}

fn check_in_memory(model: &Model, settings @ (damping, tolerance): (f64, f64)) {
    let all = Vec::from_iter(0..model.nodes.len());
    let columns = InMemory::new(&model.edge_list(), options(settings))
        .and_then(|scores| scores.columns(&all))
        .unwrap_or_else(|error| panic!("{error}, at {settings:?} for {model:?}"));
    let truth = model.solve(damping);
    for (a, b) in pairs(all.len()) {
        let error = (columns[a][b] - truth.scores[a][b]).abs();
        assert!(error <= tolerance, "S({a}, {b}) is off by {error}, at {settings:?} for {model:?}");
    }
}

/// Two nodes' walks meet at a common neighbour, or else go on as another such pair.
fn score_in_complete_graph(nodes: usize, damping: f64) -> f64 {
    let meet = (nodes - 2) as f64 / ((nodes - 1) as f64).powi(2);
    damping * meet / (1.0 - damping * (1.0 - meet))
}

fn complete(nodes: usize) -> Edges {
    pairs(nodes).filter(|(a, b)| a < b).collect()
}

#[test]
fn the_dense_solver_is_far_finer_than_the_finest_tolerance() {
    for (nodes, damping) in [3, 5, 20].into_iter().flat_map(|nodes| DAMPINGS.map(|it| (nodes, it)))
    {
        let truth = model(nodes, &complete(nodes), 0, true).solve(damping);
        assert_near(truth.get("n0", "n1"), score_in_complete_graph(nodes, damping), 1e-13);
    }
}

#[test]
fn an_edge_can_grow_into_a_path() {
    let (_folder, store) = build(&model(2, &complete(2), 0, true), options((0.9, 1e-3)));
    store.apply(Batch::new().add_edge("n1", "n2")).unwrap();
    assert_near(store.score("n0", "n2").unwrap(), 0.9, 1e-3);
}

#[test]
fn five_nodes_can_all_be_joined() {
    check_in_memory(&model(5, &complete(5), 0, true), (0.95, 1e-3));
}

#[test]
fn undirected_graphs_with_any_loops_keep_every_tolerance() {
    let [undirected, _] = small_graphs();
    let graphs = undirected.iter().flat_map(|it| (0..1 << it.0).map(move |loops| (it, loops)));
    let cases = graphs.flat_map(|graph| all_settings().into_iter().map(move |it| (graph, it)));
    for (((nodes, edges), loops), settings) in sample(LONG, 400, cases) {
        check_in_memory(&model(*nodes, edges, loops, true), settings);
    }
}

/// Each takes a third of the settings, which has every damping and every tolerance.
#[test]
fn directed_graphs_keep_every_tolerance() {
    let [_, directed] = small_graphs();
    for (at, (nodes, edges)) in sample(LONG, 40, directed).into_iter().enumerate() {
        let model = model(*nodes, edges, 0, false);
        let third = all_settings().into_iter().skip(at % 3).step_by(3);
        third.for_each(|settings| check_in_memory(&model, settings));
    }
}

#[test]
fn graphs_with_random_loops_and_weights_keep_the_tolerance() {
    let (random, settings) = (&mut Rng::with_seed(1), all_settings());
    for (graphs, undirected) in small_graphs().iter().zip([true, false]) {
        for (nodes, edges) in sample(LONG, 200, graphs.iter().cycle().take(10_000)) {
            let mut model = model(*nodes, edges, random.usize(..32), undirected);
            if undirected || random.bool() {
                weigh(&mut model, random);
            }
            check_in_memory(&model, *random.choice(&settings).unwrap());
        }
    }
}

/// One store of each kind goes from graph to graph by a batch, and then changes one edge.
#[test]
fn changes_reach_small_graphs_in_every_kind_of_store() {
    let random = &mut Rng::with_seed(2);
    let cases = all_settings().into_iter().flat_map(|it| (0..6).map(move |kind| (it, kind)));
    for (settings, kind) in sample(LONG, 15, cases) {
        let (undirected, keeps) = (kind % 2 == 0, kind / 2);
        println!("{settings:?}, kind {kind}");
        let options = match keeps {
            0 => options(settings),
            1 => options(settings).on_demand(true),
            _ => options(settings).watch(["n0"]),
        };
        let mut now = model(1, &Vec::new(), 0, undirected);
        let (_folder, store) = build(&now, options);
        let mut graphs = Vec::from_iter(&small_graphs()[usize::from(!undirected)]);
        random.shuffle(&mut graphs);
        for (nodes, edges) in graphs.into_iter().take(if is_long(LONG) { 52 } else { 4 }) {
            let loops = if random.bool() { 0 } else { random.usize(..32) };
            now = model(*nodes, edges, loops, undirected);
            if random.u8(..4) == 0 {
                weigh(&mut now, random);
            }
            store.sync(&now.edge_list()).unwrap();
            now.check(&store.snapshot());
            store.apply(Batch::from_iter([now.toggle(random, 5, 8)])).unwrap();
            now.check(&store.snapshot());
        }
        assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
    }
}

#[test]
fn queued_changes_can_be_read_and_then_applied() {
    let high = all_settings().into_iter().filter(|&(damping, _)| damping >= 0.9);
    for settings @ (damping, tolerance) in sample(LONG, 3, high) {
        let mut now = model(2, &complete(2), 0, true);
        let (folder, _) = build(&now, options(settings));
        let store = open_held(folder.path(), Options::default(), |store| {
            for (a, b) in complete(5).into_iter().rev() {
                let change = add(&format!("n{a}"), &format!("n{b}"), 1.0);
                now.apply(&change);
                store.enqueue(Batch::from_iter([change])).unwrap();
                let (latest, truth) = (store.latest().unwrap(), now.solve(damping));
                for node in &now.nodes {
                    assert_near(
                        latest.score("n4", node).unwrap(),
                        truth.get("n4", node),
                        tolerance,
                    );
                }
            }
        });
        store.apply(Batch::new().add_node("n0")).unwrap();
        now.check(&store.snapshot());
    }
}

#[test]
fn larger_graphs_of_plain_shapes_keep_the_tolerance() {
    let random = &mut Rng::with_seed(3);
    let shapes = [7, 12, 30].into_iter().flat_map(|nodes| {
        let rules: [fn(usize, usize, usize) -> bool; 7] = [
            |a, b, _| a == 0 && b > 0,
            |a, b, _| b == a + 1,
            |a, b, nodes| b == (a + 1) % nodes,
            |a, b, _| a < b,
            |a, b, nodes| a < nodes / 3 && b >= nodes / 3,
            // Two complete graphs, apart and then joined by an edge.
            |a, b, _| a < b && (a < 4) == (b < 4),
            |a, b, _| a < b && (a < 4) == (b < 4) || (a, b) == (3, 4),
        ];
        rules.map(|rule| (nodes, Vec::from_iter(pairs(nodes).filter(|&(a, b)| rule(a, b, nodes)))))
    });
    let models = shapes.flat_map(|(nodes, edges)| {
        [(true, 0), (true, 5), (false, 0), (false, 5)]
            .map(|(undirected, loops)| model(nodes, &edges, loops, undirected))
    });
    let mut models = Vec::from_iter(models.flat_map(|model| [model.clone(), model]));
    models.iter_mut().step_by(2).for_each(|model| weigh(model, random));
    let cases =
        models.iter().flat_map(|model| all_settings().into_iter().map(move |it| (model, it)));
    sample(LONG, 60, cases)
        .into_iter()
        .for_each(|(model, settings)| check_in_memory(model, settings));
}

/// These are too large for the dense solver, but their scores have a closed form.
#[test]
fn large_complete_graphs_keep_the_tolerance() {
    let sizes = [(50, 0), (120, 0), (300, 0), (2, 100), (20, 30), (100, 150)];
    let cases =
        sizes.into_iter().flat_map(|size| all_settings().into_iter().map(move |it| (size, it)));
    for ((first, second), settings @ (damping, tolerance)) in sample(LONG, 6, cases) {
        let (edges, truth) = if second == 0 {
            (complete(first), score_in_complete_graph(first, damping))
        } else {
            // With two sides, a pair's walks meet on the other side, or on their own, or start over.
            let across = pairs(first + second).filter(|&(a, b)| a < first && b >= first);
            let (there, here) = (1.0 / second as f64, 1.0 / first as f64);
            let meet = damping * (there + (1.0 - there) * damping * here);
            (across.collect(), meet / (1.0 - damping * damping * (1.0 - there) * (1.0 - here)))
        };
        let mut list = EdgeList::new();
        (0..first).for_each(|node| _ = list.add_node(&node.to_string()).unwrap());
        edges.iter().for_each(|(a, b)| _ = list.add_edge(&a.to_string(), &b.to_string()).unwrap());
        let scores = InMemory::new(&list, options(settings).undirected(true)).unwrap();
        assert_near(scores.columns(&[0]).unwrap()[0][1], truth, tolerance);
    }
}
