//! What people call their columns.

use crate::formats::rows::is_integer;
use crate::wording::excerpt;

/// Names for the source and for the target. A header needs both from one pair.
const ROLES: [(&str, &str); 13] = [
    ("source src", "target tgt trg dst dest destination"),
    ("from", "to"),
    ("source", "sink"),
    ("start", "end"),
    ("origin", "destination dest"),
    ("citing", "cited"),
    ("sender", "receiver recipient"),
    ("follower", "followee followed following"),
    ("caller", "callee"),
    ("subject", "object"),
    ("quelle", "ziel"),
    ("von", "nach"),
    ("origen", "destino"),
];

/// How many of `ROLES` are a header on sight. The others are everyday words, so they could be nodes.
const SURE_ROLES: usize = 2;

/// Kinds of node. The first two pick the others, and of each two the first is preferred.
const KINDS: [&str; 4] = [
    "user uid customer cust member visitor buyer shopper client reviewer reader listener subscriber student player patient \
     person employee contact account",
    "session visit basket cart order invoice transaction playlist email",
    "item iid aid product sku asin isbn stock movie film book song track album article paper document video game \
     anime business restaurant venue place location hotel listing recipe course page url post app repo",
    "artist author actor director tag genre brand topic word gene disease drug company subreddit",
];
/// What one node is to another of its own kind.
const RELATIVES: &str = "friend follower followee follow following manager parent child neighbor neighbour \
    reference referenced citation cite contact partner link node vertex other similar related";
/// What a row says about its edge.
const ATTRIBUTES: &str = "amount click confidence cost count created date datetime day distance duration event \
    freq frequency index interaction kind length month n overall play predicate price probability qty quantity \
    rank rating rel relation relationship row score sign similarity star strength time timestamp ts type \
    value view w weight year at";
pub(crate) const TIME_TITLES: [&str; 4] = ["timestamp", "time", "at", "date"];
const IDS: &str = "id ids no nr num number code key idx uuid";
const NAMES: &str = "name title description";
/// What RecBole and Neo4j write after a title and a colon.
const TYPES: &str = "token token_seq float float_seq int long double string";
/// How many titles of a header are searched for the endpoints.
const MAX_TITLES: usize = 256;

fn lists(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn untyped(title: &str) -> &str {
    title.rsplit_once(':').filter(|(_, kind)| lists(TYPES, kind)).map_or(title, |(name, _)| name)
}

/// Whether a title is the one that an option asks for, in any letter case and with or without a type.
pub(crate) fn is_title(title: &str, wanted: &str) -> bool {
    [title, untyped(title)].iter().any(|title| title.to_lowercase() == wanted.to_lowercase())
}

/// The lower-case words of a title: `FromNodeId` and `:from_node(id)` both give from, node, id.
pub(crate) fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in untyped(title).chars() {
        if (before.is_lowercase() && letter.is_uppercase())
            || before.is_numeric() != letter.is_numeric()
        {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
        before = letter;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The entry of a list that a word is, also in the plural or joined to `id` and the like.
fn entry(list: &'static str, word: &str) -> Option<&'static str> {
    let is = |entry: &&str| {
        word.strip_prefix(entry).is_some_and(|rest| lists(" s id name code node nodeid", rest))
    };
    list.split(' ').find(is)
}

/// Whether a title names something about the edge or the row, rather than a node.
pub(crate) fn is_attribute(title: &str) -> bool {
    let is = |word: &String| {
        lists(ATTRIBUTES, word.strip_suffix('s').filter(|it| it.len() > 2).unwrap_or(word))
    };
    kind(title).is_none() && words(title.rsplit('.').next().unwrap_or(title)).iter().any(is)
}

/// Whether a title such as `created_at` or `InvoiceDate` says when a row happened. A `release_date`
/// or a `watch_time` does not.
pub(super) fn says_when(title: &str) -> bool {
    match &words(title)[..] {
        [.., what, last] if lists("time date", last) => {
            lists("event order invoice purchase review transaction click created date", what)
        }
        [.., last] => lists("at timestamp datetime ts", last),
        [] => false,
    }
}

/// Whether a title could hardly be a name, as `id`, `movieId` and `user` could not.
pub(crate) fn is_id(title: &str) -> bool {
    words(title).last().is_some_and(|last| last == "id")
        || kind(title).is_some_and(|it| it.class == 0)
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Kind {
    /// Its list in `KINDS`.
    class: usize,
    /// 0 for `user` and `user_id`, 1 for `user_name`, and 2 for `hashed_user_id`.
    fit: u8,
    word: &'static str,
}

fn kind(title: &str) -> Option<Kind> {
    let mut words = words(title);
    let has_stem = words.len() > 1;
    let suffix = words.pop_if(|it| lists(IDS, it) || lists(NAMES, it) || has_stem && it == "email");
    let word = words.pop()?;
    let fit = match () {
        _ if words.is_empty() || title.contains('.') => {
            u8::from(word.ends_with("name") || suffix.is_some_and(|it| !lists(IDS, &it)))
        }
        _ if suffix.is_some_and(|it| lists(IDS, &it)) || lists("sku asin isbn", &word) => 2,
        _ => return None,
    };
    let found = |(class, list), word| Some(Kind { class, fit, word: entry(list, word)? });
    (0..)
        .zip(KINDS)
        .find_map(|it| found(it, &word))
        .or_else(|| found((0, KINDS[0]), words.first()?))
}

/// Whether a title names a kind of node, or one end of an edge.
pub(crate) fn names_nodes(title: &str) -> bool {
    kind(title).is_some() || role(title).is_some()
}

/// The end of an edge that a title is likely for: 0 for users and sources, 1 for items and targets.
pub(crate) fn likely_end(title: &str) -> Option<usize> {
    role(title).or(kind(title).map(|it| it.class / 2))
}

/// The column of users and that of items, if one title is the best for each.
pub(crate) fn users_and_items(titles: &[String]) -> Option<[usize; 2]> {
    let best = |side: usize| {
        let kinds =
            titles.iter().take(MAX_TITLES).enumerate().filter_map(|(at, it)| Some((kind(it)?, at)));
        let mut all = Vec::from_iter(kinds.filter(|(kind, _)| kind.class / 2 == side));
        all.sort_by_key(|(kind, _)| (kind.class, kind.fit));
        let ((first, at), others) = all.split_first()?;
        let is_rival =
            |it: &Kind| it.class == first.class && (it.word != first.word || it.fit == first.fit);
        (!others.iter().any(|(kind, _)| is_rival(kind))).then_some(*at)
    };
    let ends = [best(0)?, best(1)?];
    // A bare word such as `page`, or a title such as `store_location_id`, does not beat the id of
    // something unknown. A `location` beats nothing unknown.
    let item = titles[ends[1]].to_lowercase();
    let is_vague =
        lists("page url post", &item) || kind(&titles[ends[1]]).is_some_and(|it| it.fit == 2);
    let is_rival = |it: &String| {
        let is_end = is_id(it) && words(it).len() > 1 || is_relative(it);
        let beats =
            is_vague && is_end || lists("stock location place", &item) && words(it) != ["id"];
        beats && !it.is_empty() && kind(it).is_none() && !is_attribute(it)
    };
    (!titles.iter().take(MAX_TITLES).any(is_rival)).then_some(ends)
}

/// Whether some titles name users, and others items.
pub(super) fn has_users_and_items(titles: &[String]) -> bool {
    [0, 1].iter().all(|&side| {
        titles.iter().take(MAX_TITLES).filter_map(|it| kind(it)).any(|it| it.class / 2 == side)
    })
}

/// The other words of a title that has one of these, unless they make it something else.
fn qualifiers(title: &str, list: &'static str) -> Option<Vec<String>> {
    // Neo4j puts the role after a colon, and an id space in brackets.
    let role = title.split_once(':').and_then(|(_, role)| role.split('(').next());
    let mut words = words(role.filter(|it| it.ends_with("_ID")).unwrap_or(title));
    words.remove(words.iter().position(|word| entry(list, word).is_some())?);
    (words.len() <= 2 && !words.iter().any(|word| lists(ATTRIBUTES, word) || is_integer(word)))
        .then_some(words)
}

fn is_generic(words: &[String]) -> bool {
    words.iter().all(|word| lists("id node name vertex", word))
}

/// Which end of an edge a title names by itself.
pub(crate) fn role(title: &str) -> Option<usize> {
    let names = |list| qualifiers(title, list).is_some_and(|others| is_generic(&others));
    ROLES[..SURE_ROLES]
        .iter()
        .find_map(|&(source, target)| [source, target].into_iter().position(names))
}

/// The columns that are titled as a source and its target, and whether nobody would so name two nodes.
pub(crate) fn roles(titles: &[String]) -> Option<([usize; 2], bool)> {
    let titles = &titles[..titles.len().min(MAX_TITLES)];
    ROLES.iter().enumerate().find_map(|(rank, &(source, target))| {
        let [sources, targets] = [source, target].map(|list| {
            Vec::from_iter(
                titles
                    .iter()
                    .enumerate()
                    .filter_map(|(at, it)| Some((qualifiers(it, list)?, at)))
                    .take(8),
            )
        });
        // `SourceID` goes with `TargetID`, and a bare pair comes first.
        let pairs =
            sources.iter().flat_map(|source| targets.iter().map(move |target| [source, target]));
        let leading = [sources.first()?, targets.first()?];
        let alike = pairs.filter(|pair| {
            pair[0].0 == pair[1].0
                && (pair[0].0.is_empty() || pair[0] == leading[0] || pair[1] == leading[1])
        });
        let pair = alike.min_by_key(|pair| pair[0].0.len()).unwrap_or(leading);
        let is_single = |at: usize| {
            titles.iter().filter(|it| it.eq_ignore_ascii_case(&titles[at])).count() == 1
        };
        let is_sure = rank < SURE_ROLES && pair.iter().any(|it| is_generic(&it.0))
            || titles[pair[0].1].contains(":START_ID");
        let ends = pair.map(|it| it.1);
        (ends[0] != ends[1] && ends.into_iter().all(is_single)).then_some((ends, is_sure))
    })
}

/// Whether two titles differ only as `gene_a` and `gene_b` do, `node1` and `node2`, or `u` and `v`.
fn are_twins(first: &str, second: &str) -> bool {
    let (a, b) = (words(first), words(second));
    let differences = Vec::from_iter(a.iter().zip(&b).filter(|(a, b)| a != b));
    let is_pair = |a, b| lists("a|b 1|2 0|1 i|j u|v x|y left|right", &format!("{a}|{b}"));
    a.len() == b.len() && matches!(differences[..], [(a, b)] if is_pair(a, b))
}

/// The first two columns that could hold nodes, if they have such titles. Not if they start a series,
/// or may be names, as `paper-a` may.
pub(crate) fn twins(titles: &[String]) -> Option<[usize; 2]> {
    let count = if numbered_titles(titles).len() > 2 { 0 } else { titles.len().min(32) };
    let mut nodes = (0..count).filter(|&at| titles[at].len() > 3 && !is_attribute(&titles[at]));
    let [a, b] = [nodes.next()?, nodes.next()?];
    (!titles[a].contains('-') && are_twins(&titles[a], &titles[b])).then_some([a, b])
}

/// The columns of a series such as `Item 1`, `Item 2` and `Item 3` that ends with the last title.
pub(crate) fn numbered_titles(titles: &[String]) -> std::ops::Range<usize> {
    let titles = &titles[..titles.iter().rposition(|it| !it.is_empty()).map_or(0, |last| last + 1)];
    let last = titles.last().map_or("", String::as_str);
    let stem = last.trim_end_matches(|mark: char| mark.is_ascii_digit());
    let numbers = (0..=last[stem.len()..].parse().unwrap_or(0usize)).rev();
    let count =
        titles.iter().rev().zip(numbers).take_while(|(it, n)| **it == format!("{stem}{n}")).count();
    let is_from_start =
        [0, 1].iter().any(|start| last == format!("{stem}{}", (start + count).wrapping_sub(1)));
    if count >= 2 && is_from_start { titles.len() - count..titles.len() } else { 0..0 }
}

/// Whether these are titles that pandas, R, Spark, Polars or Excel made up.
pub(super) fn are_default(titles: &[String]) -> bool {
    let series = numbered_titles(titles);
    let stem = titles.get(series.start).map(|it| it.trim_end_matches(['0', '1']).to_lowercase());
    let is_usual = titles.get(series.start).is_some_and(|it| it != "1")
        && stem.is_some_and(|it| lists(" v x _c column column_ col col_ field field_", it.trim()));
    !series.is_empty() && titles[..series.start].iter().all(String::is_empty) && is_usual
}

pub(super) fn is_relative(title: &str) -> bool {
    words(title).iter().any(|word| entry(RELATIVES, word).is_some())
}

/// Whether the first word of a title that is a kind of node stands for users (0), or for items.
fn kind_in(title: &str) -> Option<usize> {
    let class = |word: &String| KINDS.iter().position(|list| entry(list, word).is_some());
    words(title).iter().find_map(class).map(|class| class / 2)
}

/// What the titles of the two ends say about their nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kinds {
    One,
    Two,
    /// They differ, in words that are not known here.
    Unclear,
    /// There are none.
    Untitled,
}

pub(crate) fn kinds(titles: &[String], ends: [usize; 2]) -> Kinds {
    let pair = ends.map(|at| titles.get(at).cloned().unwrap_or_default());
    match (
        pair.each_ref().map(|it| Some(it.split_once("_ID(")?.1)),
        pair.each_ref().map(|it| kind(it)),
    ) {
        // Neo4j's id spaces, as in `:START_ID(User)`.
        ([Some(source), Some(target)], _) if source != target => Kinds::Two,
        _ if pair.contains(&String::new()) || are_default(titles) => Kinds::Untitled,
        (_, [Some(a), Some(b)]) if a.word == b.word => Kinds::One,
        (_, [Some(a), Some(b)]) if a.class != b.class || a.class == 3 => Kinds::Two,
        // As in `source_user` and `target_item`.
        _ if kind_in(&pair[0]).zip(kind_in(&pair[1])).is_some_and(|(a, b)| a != b) => {
            Kinds::Unclear
        }
        _ if roles(&pair).is_some() || pair.iter().any(|it| is_relative(it)) => Kinds::One,
        _ if are_twins(&pair[0], &pair[1]) || are_twins(&pair[1], &pair[0]) => Kinds::Untitled,
        _ => Kinds::Unclear,
    }
}

/// A column as messages name it.
pub(crate) fn label(titles: &[String], at: usize) -> String {
    match titles.get(at).filter(|title| !title.is_empty()) {
        Some(title) => excerpt(title),
        None => format!("column {}", at.saturating_add(1)),
    }
}
