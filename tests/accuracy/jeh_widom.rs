//! What is special to the Jeh-Widom measure. The random histories of other files take both measures.

use fastrand::Rng;
use simrank_store::{Batch, EdgeList, Measure, Options, Store};

use crate::common::*;
use crate::queue::order::while_held;

fn jeh_widom(model: Model) -> Model {
    Model { measure: Measure::JehWidom, ..model }
}

fn numbered(edges: impl IntoIterator<Item = (usize, usize)>, undirected: bool) -> Model {
    let mut model = jeh_widom(Model { undirected, ..Model::default() });
    edges.into_iter().for_each(|(a, b)| model.apply(&add(&format!("n{a}"), &format!("n{b}"), 1.0)));
    model
}

/// Figure 1 of Jeh and Widom's paper, which prints three decimals.
#[test]
fn the_universitys_scores_are_the_papers() {
    let model = Model::of(
        "univ prof-a, univ prof-b, prof-a student-a, student-a univ, prof-b student-b, student-b prof-b",
    );
    let (_folder, store) = build(&jeh_widom(model), Options::default().damping(0.8));
    for (a, b, printed) in [
        ("prof-a", "prof-b", 0.414),
        ("student-a", "student-b", 0.331),
        ("univ", "prof-b", 0.132),
        ("prof-a", "student-b", 0.106),
        ("prof-b", "student-b", 0.088),
        ("prof-b", "student-a", 0.042),
        ("univ", "student-b", 0.034),
    ] {
        assert_near(store.score(a, b).unwrap(), printed, 6e-4);
    }
    assert_eq!(store.score("univ", "univ").unwrap(), 1.0);
}

#[test]
fn cycles_stars_and_loops_converge_at_the_highest_damping() {
    let shapes = [
        numbered([(0, 1), (1, 0)], false),
        numbered((0..40).map(|at| (at, (at + 1) % 40)), false),
        numbered((0..21).map(|at| (at, (at + 1) % 21)), true),
        numbered((1..40).map(|leaf| (0, leaf)), true),
        numbered((0..20).flat_map(|at| [(at, at), (at, at + 1)]), false),
        // Diamonds in a ring, whose walks meet only at every second step.
        numbered(
            (0..30).step_by(3).flat_map(|at| {
                [at + 1, at + 2]
                    .into_iter()
                    .flat_map(move |side| [(at, side), (side, (at + 3) % 30)])
            }),
            false,
        ),
    ];
    for (seed, mut model) in (0..).zip(shapes) {
        let (random, nodes) = (&mut Rng::with_seed(seed), model.nodes.len());
        let tolerance = [1e-4, 1e-9][seed as usize % 2];
        let (_folder, store) = build(&model, Options::default().damping(0.99).tolerance(tolerance));
        for _ in 0..5 {
            model.check(&store.snapshot());
            let change = model.toggle(random, nodes, model.edges.len().max(1));
            store.apply(Batch::from_iter([change])).unwrap();
        }
        model.check(&store.snapshot());
        assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
    }
}

/// Every pair of leaves has the score C, and the hub's row is long enough to round badly.
#[test]
fn a_large_star_keeps_the_finest_tolerance() {
    let (mut edges, folder) = (EdgeList::new(), tempfile::tempdir().unwrap());
    (0..3000).for_each(|leaf| _ = edges.add_edge("hub", &format!("n{leaf}")).unwrap());
    let options = Options::default().measure(Measure::JehWidom).damping(0.99).tolerance(1e-10);
    let store =
        Store::build(folder.path(), &edges, options.undirected(true).on_demand(true)).unwrap();
    assert_near(store.score("n1", "n2").unwrap(), 0.99, 1e-10);
    assert_eq!(store.score("n1", "hub").unwrap(), 0.0);
}

/// The graph is large enough for several pages of accounts, and for a batch to find D afresh.
#[test]
fn a_follower_has_the_writers_diagonal_after_small_and_large_commits() {
    for on_demand in [false, true] {
        let random = &mut Rng::with_seed(7);
        let mut model = jeh_widom(Model::random(random, 1300, 1800));
        let (folder, store) = build(&model, Options::default().damping(0.3).on_demand(on_demand));
        let reader = Store::open_read_only(folder.path()).unwrap();
        for len in [1, 3, 100, 2, 1500, 1] {
            // Loads the graph, which the refresh then keeps.
            reader.snapshot().exact().top(model.nodes.first().unwrap(), 1).unwrap();
            store
                .apply(Batch::from_iter((0..len).map(|_| model.vary(random, 1300, 1800))))
                .unwrap();
            let [own, followed] = [&store, &reader].map(|it| it.latest().unwrap().exact());
            for node in model.nodes.iter().step_by(20) {
                assert_eq!(own.column(node).unwrap(), followed.column(node).unwrap());
            }
            assert_eq!(store.verify(None).unwrap().faults, [""; 0]);
        }
        model.check(&reader.snapshot());
    }
}

/// The first of them finds the diagonal, while the others hold the store's workers.
#[test]
fn bulk_queries_share_a_snapshot_that_is_ahead_of_the_scores() {
    let model = jeh_widom(Model::random(&mut Rng::with_seed(1), 20, 40));
    let solved = model.solve(0.6);
    let truth = &*solved;
    while_held(Options::default().measure(model.measure).threads(3), |_, store| {
        store.enqueue(Batch::from_iter(model.edges.keys().map(|(a, b)| add(a, b, 1.0)))).unwrap();
        let latest = store.latest().unwrap();
        let ask = || {
            for (node, score) in latest.each(&model.nodes, |node| latest.score(node, "n0")) {
                assert_near(score.unwrap(), truth.get(node, "n0"), 1e-4);
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(ask)));
    });
}

#[test]
fn the_shares_add_up_to_the_score() {
    let model = jeh_widom(Model::random(&mut Rng::with_seed(1), 20, 50));
    let (truth, (_folder, store)) = (model.solve(0.6), build(&model, Options::default()));
    for (a, b) in model.nodes.iter().flat_map(|a| model.nodes.iter().map(move |b| (a, b))) {
        let shares = store.snapshot().explain(a, b).unwrap();
        assert_near(shares.iter().map(|it| it.share).sum(), truth.get(a, b), 1e-4);
    }
}

#[test]
fn the_measure_is_fixed_and_limits_how_fine_a_normalised_score_can_be() {
    let (folder, store) = build(&jeh_widom(Model::of("r a, r b")), Options::default());
    assert_fails(store.snapshot().within(1e-5), "a tolerance of 5e-6 or less");
    store.compact_to(5e-6).unwrap();
    assert_near(
        store.snapshot().within(1e-5).unwrap().normalised_score("a", "b").unwrap(),
        1.0,
        1e-5,
    );
    drop(store);
    let linear = Options::default().measure(Measure::Linear);
    assert_fails(
        Store::open_with(folder.path(), linear),
        r#"measure is "jeh-widom", not "linear""#,
    );
}

#[test]
fn verify_finds_a_wrong_diagonal_without_any_column_and_repair_mends_it() {
    let (model, options) = (jeh_widom(Model::of("r a, r b, a r")), Options::default());
    let (folder, store) = build(&model, options.on_demand(true).tolerance(1e-10));
    drop(store);
    // Each of these lowers one entry of D by about 1e-12.
    plant_in(b'j', folder.path(), &[(0, 1); 500], 63);
    let faults = Store::open_read_only(folder.path()).unwrap().verify(None).unwrap().faults;
    assert!(faults[0].contains("own score"), "{faults:?}");
    Store::repair(folder.path(), Options::default()).unwrap();
    model.check(&Store::open(folder.path()).unwrap().snapshot());
}

#[test]
fn the_commands_take_the_measure() {
    let folder = built("r a\nr b\n", "--measure jeh-widom");
    let run = |line| run(folder.path(), line);
    assert_eq!(run("simrank column s a"), "a\ta\t1\na\tb\t0.6\n");
    assert!(run("simrank stats s --format json").contains("jeh-widom"));
    assert!(run("simrank estimate edges --measure jeh-widom").contains("scores\t5\n"));
    assert!(run("simrank-admin verify s").ends_with("; 3 own scores checked\n"));
    let (_, refusal) = run_for(2, folder.path(), "simrank build t edges --measure jw");
    assert!(refusal.contains(r#""linear" or "jeh-widom""#), "{refusal}");
}
