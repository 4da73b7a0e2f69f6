//! Votes, trials and a shop's controls, as a user runs them.

use std::fs;

use crate::common::*;

const STARS: &str = "user,film,stars\nme,western,5\nme,musical,1\nann,western,5\nann,sequel,5
bob,western,4\nbob,sequel,4\neve,sequel,3\ncy,musical,5\ncy,encore,5\ndi,musical,4\ndi,encore,4\n";

fn first(out: String, field: usize) -> String {
    out.lines().next().unwrap().split('\t').nth(field).unwrap().into()
}

#[test]
fn the_askers_stars_count_in_votes() {
    let folder = built(STARS, "--bipartite --weight-column stars --ranking votes");
    let best = |line: &str, field| first(run(folder.path(), &format!("simrank {line}")), field);
    assert_eq!(best("recommend s me", 1), "right:sequel");
    assert_eq!(best("recommend s me --ranking mean", 1), "right:encore");
    assert_eq!(best("explain s me sequel --recommendation", 0), "right:western");
    assert_eq!(best("recommend s --basket musical", 0), "right:encore");
    assert_eq!(best("recommend s --basket musical new --skip-unknown", 0), "right:encore");
    assert!(run_for(1, folder.path(), "simrank recommend s --basket new").1.contains("new"));
    assert_eq!(
        run(folder.path(), "simrank recommend s stranger --fill popular -k 2"),
        "stranger\tright:musical\t0\nstranger\tright:sequel\t0\n"
    );
    assert!(run(folder.path(), "simrank stats s").contains("ranking\tvotes\n"));
}

#[test]
fn a_least_overlap_leaves_out_an_item_with_one_buyer() {
    let wide: String = (1..=12).map(|user| format!("u{user} wide\n")).collect();
    let folder = built(&(wide + "u1 asked\nu2 asked\nu1 once\n"), "");
    let ask = |line: &str| run(folder.path(), &format!("simrank {line}"));
    assert_eq!(first(ask("similar s asked"), 1), "once");
    assert_eq!(ask("similar s asked --min-shared 2"), "asked\twide\t0.4082\n");
    assert_eq!(ask("similar s asked --min-degree 2"), "asked\twide\t0.4082\n");
    assert_eq!(ask("similar s asked --min 0.5"), "asked\tonce\t0.7071\n");
    assert_eq!(ask("pairs s --normalised --min-shared 2"), "asked\twide\t0.4082\n");
}

#[test]
fn titles_stand_beside_names() {
    let folder = built(STARS, "--bipartite --ranking votes");
    let at = folder.path();
    fs::write(at.join("titles"), "id,title,year\nsequel,\"Sequel, The\",1970\n").unwrap();
    let out = run(at, "simrank recommend s me --labels titles --format json");
    let rows: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert!(rows[0]["other"] == "right:encore" && rows[0]["title"].is_null(), "{out}");
    assert_eq!(rows[1]["title"], "Sequel, The");
    assert!(run(at, "simrank pairs s --labels titles").contains("\tSequel, The"));
    fs::write(at.join("titles"), "The Sequel,sequel\n").unwrap();
    assert!(run_for(0, at, "simrank top s me --labels titles").1.contains("no id in the first"));
    fs::write(at.join("titles"), "no titles here\n").unwrap();
    assert!(run_for(1, at, "simrank top s me --labels titles").1.contains("an id and a title"));
}

#[test]
fn a_guests_clicks_expire_on_time_after_a_merge() {
    let clicks = "user,item,at\nguest,tent,2024-03-01\nann,stove,2024-03-20\nbob,tent,2024-03-21\n";
    let folder = built(clicks, "--bipartite --time-column at --window 30d");
    let at = folder.path();
    let has_tent = || run(at, "simrank export s --edges").contains("left:ann\tright:tent");
    let notes = |line| run_for(0, at, line).1;
    assert!(notes("simrank merge s guest anm --dry-run").contains("\"anm\" is new"));
    assert!(!notes("simrank merge s guest ann --dry-run").contains("is new"));
    assert!(run_for(1, at, "simrank merge s guest right:tent").1.contains("different sides"));
    assert!(!has_tent());
    run(at, "simrank merge s guest ann");
    run(at, "simrank advance s 2024-03-30");
    assert!(has_tent() && !run(at, "simrank export s --edges").contains("guest"));
    run(at, "simrank advance s 2024-04-01");
    assert!(!has_tent());
}

#[test]
fn evaluate_and_tune_print_tables() {
    let folder = built(STARS, "--bipartite --weight-column stars --ranking mean");
    let at = folder.path();
    fs::write(at.join("later"), "user,film,stars\nme,sequel,5\n").unwrap();
    let out = run(at, "simrank evaluate s --test later -k 1 --format json");
    let rows: serde_json::Value = serde_json::from_str(&out).unwrap();
    assert!(rows[0]["method"] == "mean" && rows[0]["recall"] == 0.0, "{out}");
    assert!(rows[1]["method"] == "votes" && rows[1]["ndcg"] == 1.0, "{out}");
    // One asker proves nothing.
    let dry = run(at, "simrank tune s --test later -k 1 --dry-run");
    assert!(dry.starts_with("before\tmean\t0\t") && dry.contains("\nafter\tmean\t0\t"), "{dry}");
    assert_eq!(run(at, "simrank tune s --test later -k 1"), dry);
    assert_eq!(first(run(at, "simrank recommend s me"), 1), "right:encore");
}
