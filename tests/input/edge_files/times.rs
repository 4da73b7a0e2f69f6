//! A time is read rightly, or refused with a format that reads it rightly.

use simrank_store::formats::{Cell, ReadOptions, Table, read_edges, read_events};
use simrank_store::{Change, EdgeList, Options, Remedy, Result, Store, Time};

use super::{input, options};
use crate::common::assert_fails;

/// The latest time of the edges.
fn clock(edges: &EdgeList) -> Time {
    let options =
        Options::default().on_demand(true).half_life(std::time::Duration::from_secs(1 << 30));
    let folder = tempfile::tempdir().unwrap();
    let options = options.far_times(simrank_store::FarTimes::Accept);
    Store::build(folder.path(), edges, options).unwrap().stats().unwrap().clock.unwrap()
}

fn in_file(text: &str, options: &ReadOptions) -> Result<Time> {
    Ok(clock(&read_edges(input("g", text), options)?.0))
}

fn in_feed(text: &str, options: &ReadOptions) -> Result<Time> {
    match read_events(input("g", text), options)?.last().unwrap()?.1 {
        Change::Record { time, .. } => Ok(time),
        other => panic!("{other:?}"),
    }
}

/// The formats that the refusal names read these times, in order.
#[track_caller]
fn assert_settled(
    expected: &[&str],
    given: &ReadOptions,
    read: impl Fn(&ReadOptions) -> Result<Time>,
) {
    let message = read(given).unwrap_err().message();
    let times = Vec::from_iter(message.remedies().map(|remedy| match remedy {
        Remedy::TimeFormat(Some(format)) => {
            read(&given.clone().time_format(format)).unwrap().to_string()
        }
        _ => panic!("{message}"),
    }));
    assert_eq!(times, expected, "{message}");
}

#[test]
fn a_number_that_may_be_a_date_is_refused_by_every_reader() {
    for (number, expected) in [
        ("20240301", ["2024-03-01T00:00:00Z", "1970-08-23T06:18:21Z"]),
        ("20240301.0", ["2024-03-01T00:00:00Z", "1970-08-23T06:18:21Z"]),
        ("202403011230", ["2024-03-01T12:30:00Z", "1976-05-31T15:03:31.23Z"]),
        ("2024030112", ["2024-03-01T12:00:00Z", "2034-02-20T06:35:12Z"]),
        ("202403", ["2024-03-01T00:00:00Z", "1970-01-03T08:13:23Z"]),
        ("2024", ["2024-01-01T00:00:00Z", "1970-01-01T00:33:44Z"]),
        ("45352.5", ["2024-03-01T12:00:00Z", "1970-01-01T12:35:52.5Z"]),
    ] {
        let (given, row) = (&options("--time-column 3"), format!("a,b,{number}\n"));
        assert_settled(&expected, given, |options| in_file(&row, options));
        assert_settled(&expected, given, |options| in_feed(&row, options));
        let gml = format!("graph [ edge [ source 1 target 2 at {number} ] ]");
        assert_settled(&expected, &options("--time-column at"), |options| in_file(&gml, options));
        assert_settled(&expected, given, |options| {
            let (mut table, time) =
                (Table::new("t", options), Cell::Number(number.parse().unwrap()));
            table.add_row([Cell::Text("a"), Cell::Text("b")], None, Some(time))?;
            Ok(clock(&table.finish()?.0))
        });
    }
    let second = Time::parse_as("45352.5000115741", "excel").unwrap();
    assert_eq!(second.to_string(), "2024-03-01T12:00:01Z");
}

#[test]
fn the_whole_column_tells_dates_from_a_count_of_seconds() {
    let (given, rows) = (&options("--time-column 3"), |time: &str| format!("a,b,{time}\n"));
    for read in [in_file, in_feed] {
        let late = rows("1709294400").repeat(1500) + &rows("20240301");
        assert_fails(read(&late, given), "line 1501: the time 20240301 could be a date");
        let seconds = String::from_iter((0..=60).map(|at| rows(&(at * 1000).to_string())));
        assert_eq!(read(&seconds, given).unwrap(), Time::from_unix_seconds(60_000));
    }
    let with_a_gap = rows("0") + &rows("20240301").repeat(20);
    assert_fails(in_file(&with_a_gap, given), "line 2: the time 20240301 could be a date");
}

#[test]
fn a_zone_is_honoured_or_refused_and_never_dropped() {
    let given = &options("--source 1 --target 2 --time-column 3");
    for read in [in_file, in_feed] {
        for text in [
            "2024-03-01 13:00:00 +01",
            "2024-03-01T07:00:00 -05",
            "2024-03-01 17:30 +05:30",
            "2024-03-01 13:00:00 +0100 CET",
            "2024-03-01 13:00:00+01 -10",
            "2024-03-01 12:00:00 utc",
            "2024-03-01 12:00:00 Z",
            "2024-03-01 12:00:00 click",
            "2024-03-01 12:00:00 POST",
            "2024-03-01 12:00:00 -1",
            "1709294400 EST",
            "\"01 Mar 2024 07:00:00 EST\"",
            "\"01 Mar 2024 21:00:00 +0900 (JST)\"",
        ] {
            let time = read(&format!("a b {text}\n"), given).unwrap();
            assert_eq!(time.to_string(), "2024-03-01T12:00:00Z", "{text}");
        }
        for row in [
            "a,b,\"Fri, 01 Mar 2024 12:00:00 JST\"",
            "a,b,1 Mar 2024 12:00 cet (winter)",
            "a,b,1 Mar 2024 12:00 A",
            "a,b,2024-03-01 12:00:00 CET",
            "a b 2024-03-01 12:00:00 EST",
            "a b 2024-03-01T12:00:00 jst",
        ] {
            assert_fails(read(&format!("{row}\n"), given), "is not a time with a known offset");
        }
        for zone in ["Europe/Paris", "GMT+1", "p.m."] {
            assert_fails(read(&format!("a b 2024-03-01 01:00 {zone}\n"), given), "is not a time");
        }
        let dropping = &given.clone().time_format("%F %H:%M");
        assert_fails(read("a b 2024-03-01 01:00 pm\n", dropping), "does not fit");

        let taken = &options("--source 3 --target 4 --time-column 1");
        let time = read("2024-03-01 12:00 -0500 EST\n", taken).unwrap();
        assert_eq!(time.to_string(), "2024-03-01T12:00:00Z");
    }
}

#[test]
fn the_patterns_that_a_refusal_names_read_the_whole_time() {
    let given = &options("--source 1 --target 2 --time-column 3");
    for (text, expected) in [
        ("2024-03-01 01:00:00 pm", &["2024-03-01T13:00:00Z"][..]),
        ("2024-03-01 1 PM", &["2024-03-01T13:00:00Z"]),
        ("2024-03-01 1:30pm +01", &["2024-03-01T12:30:00Z"]),
        ("13/03/2024 12:00:00.5 +0100", &["2024-03-13T11:00:00.5Z"]),
        ("01/03/24 12:30 am", &["2024-03-01T00:30:00Z", "2024-01-03T00:30:00Z"]),
        ("2024-03-01 12:00 -10", &["2024-03-01T12:00:00Z"]),
        ("2024-03-01 12:00 CAT", &["2024-03-01T12:00:00Z"]),
    ] {
        for read in [in_file, in_feed] {
            assert_settled(expected, given, |options| read(&format!("a b {text}\n"), options));
        }
    }
    let in_words = given.clone().time_format("%d %b %Y %H:%M %:::z");
    let time = in_file("a b 1 Mar 2024 02:00 -10 click\n", &in_words).unwrap();
    assert_eq!(time.to_string(), "2024-03-01T12:00:00Z");
}
