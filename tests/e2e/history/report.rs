//! Reports on a month that was played on a virtual clock.

use std::ops::Range;
use std::process::Command;

use standing::past::{self, Probes};

use super::*;
use crate::DAEMON;
use crate::fleet::output_of;

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
const HOSTILE: &str = "=<script>alert(1)</script>";
/// snmpInPkts.0, which snmpd counts.
const PACKETS_IN: &str = ".1.3.6.1.2.1.11.1.0";

/// The last whole month in Berlin, by date(1): its name, and its span.
fn last_month() -> (String, Range<i64>) {
    let date = |arguments: &[&str]| {
        output_of(
            Command::new("date")
                .env("TZ", "Europe/Berlin")
                .args(arguments),
        )
        .trim()
        .to_owned()
    };
    let first = date(&["+%Y-%m-01"]);
    let name = date(&["-d", &format!("{first} -1 month"), "+%Y-%m"]);
    let [start, end] =
        [format!("{name}-01"), first].map(|day| date(&["-d", &day, "+%s"]).parse().unwrap());
    (name, start..end)
}

/// The probe was off on the month's third day. Bonn is down for the 10th hour of its fifth day, and
/// from the 21st on takes 85.6 ms. Jena loses 1%, and all from 02:00 to 03:00 UTC. The shops are well.
fn probes(month: &Range<i64>, test: usize, hour: &Range<i64>) -> Probes {
    let passed = hour.start - month.start;
    if (2 * DAY..3 * DAY).contains(&passed) {
        return (0, vec![]);
    }
    match test {
        0 if passed == 4 * DAY + 10 * HOUR => (3600, vec![]),
        0 if passed >= 20 * DAY => (0, vec![(85_600, 3600)]),
        1 if hour.start % DAY == 2 * HOUR => (3600, vec![]),
        1 => (36, vec![(12_000, 3000), (30_000, 564)]),
        _ => (0, vec![(5600, 3600)]),
    }
}

/// A station whose store has the last month and a day to either side, for three tests and some `shops`.
fn station_with_a_month(shops: usize) -> (Station, String, Range<i64>) {
    let (name, month) = last_month();
    let mut pings = Vec::new();
    for (name, group) in [("Bonn", "east"), ("Jena", "east"), (HOSTILE, "<b>")] {
        pings.push([name, group, "127.0.0.1"].map(str::to_owned));
    }
    pings.extend((0..shops).map(|it| {
        [
            format!("shop {it}"),
            "shops".to_owned(),
            "127.0.0.1".to_owned(),
        ]
    }));
    let starts = (month.start - DAY..(month.end + DAY).min(now() - HOUR)).step_by(HOUR as usize);
    let hours = Vec::from_iter(starts.map(|start| start..start + HOUR));

    let mut station = Station::new(DAEMON);
    station.snmpd_config = "rocommunity reader".to_owned();
    past::fill(&station.path("state"), &pings, &hours, |test, hour| {
        probes(&month, test, hour)
    })
    .unwrap();
    station.write(
        "config.toml",
        "[[maintenance]]\ntests = ['Jena']\nfrom = 2020-01-01T02:00:00Z\nuntil = 2020-01-01T03:00:00Z\nrepeat = 'daily'\n",
    );
    (station.started(), name, month)
}

/// Runs the command line in Berlin, with a community that may only read.
fn in_berlin(station: &Station, arguments: &str) -> String {
    let mut command = crate::command_line::command(station);
    command
        .env("TZ", "Europe/Berlin")
        .args(["-v2c", "-c", "reader", "-t", "20"]);
    output_of(command.args(arguments.split(' ')))
}

fn requests(station: &Station, action: impl FnOnce()) -> u64 {
    let packets = || station.get(PACKETS_IN).parse::<u64>().unwrap();
    let before = packets();
    action();
    packets() - before - 1
}

#[test]
fn a_months_report_has_the_true_figures_in_every_form_and_outages_agrees() {
    let (station, name, month) = station_with_a_month(0);
    let report: Value = serde_json::from_str(&in_berlin(
        &station,
        &format!("report --month {name} --json"),
    ))
    .unwrap();
    assert_eq!(
        [seconds(&report["since"]), seconds(&report["until"])],
        [month.start, month.end]
    );
    let length = month.end - month.start;
    let nights = (length + HOUR) / DAY;
    let fields = ["up_s", "down_s", "maintenance_s", "unmeasured_s"];
    let bonn_times = [length - DAY - HOUR, HOUR, 0, DAY];
    let jena_times = [
        length - DAY + HOUR - nights * HOUR,
        0,
        nights * HOUR,
        DAY - HOUR,
    ];
    let (bonn, jena, east) = (
        named(&report, "tests", "Bonn"),
        named(&report, "tests", "Jena"),
        named(&report, "groups", "east"),
    );
    for (position, field) in fields.into_iter().enumerate() {
        let (one, other) = (bonn_times[position], jena_times[position]);
        for (entry, expected) in [(bonn, one), (jena, other), (east, one + other)] {
            assert!(
                (number(entry, field) - expected as f64).abs() < 1.0,
                "{field} {expected} in {entry}"
            );
        }
    }
    let share = 100.0 * HOUR as f64 / (length - DAY) as f64;
    for (entry, field, expected, within) in [
        (bonn, "percent", 100.0 - share, 1e-6),
        (bonn, "loss_percent", share, 1e-9),
        (bonn, "median_ms", 5.6, 0.01),
        (bonn, "p95_ms", 85.6, 0.01),
        (jena, "percent", 100.0, 1e-6),
        (jena, "loss_percent", 1.0, 1e-9),
        (jena, "p95_ms", 30.0, 0.01),
        (east, "median_ms", 12.0, 0.01),
    ] {
        assert!(
            (number(entry, field) / expected - 1.0).abs() <= within,
            "{field} in {entry}"
        );
    }

    let span = format!("--since {} --until {}", time(month.start), time(month.end));
    for test in list(&json(&station, &format!("outages {span}")), "availability") {
        let reported = named(&report, "tests", test["name"].as_str().unwrap());
        for field in fields.into_iter().chain(["percent", "outages"]) {
            assert_eq!(test[field], reported[field], "{field} in {test}");
        }
    }

    let text = in_berlin(&station, "report --month last");
    assert_has(&text, "Availability is up / (up + down).");
    assert_has(&text, &format!("3 tests from {name}-01 00:00:00 CE"));
    let sheet = in_berlin(&station, "report --month last --csv");
    let rows = Vec::from_iter(
        csv::Reader::from_reader(sheet.as_bytes())
            .into_records()
            .map(Result::unwrap),
    );
    let names = Vec::from_iter(rows.iter().map(|row| &row[1]));
    assert_eq!(
        names,
        [&format!("'{HOSTILE}"), "Bonn", "Jena", "<b>", "east"]
    );
    assert_eq!(rows[1][12].parse::<f64>().unwrap(), number(bonn, "percent"));
    assert_eq!(
        list(&json(&station, "report --month last --group east"), "tests").len(),
        2
    );

    in_berlin(
        &station,
        &format!(
            "report --month last --html {}",
            station.path("page.html").display()
        ),
    );
    let page = std::fs::read_to_string(station.path("page.html")).unwrap();
    for unwanted in [
        "<script",
        "http:",
        "https:",
        "src=",
        "url(",
        "<b><",
        "Jena was down",
    ] {
        assert!(!page.contains(unwanted), "{unwanted}");
    }
    assert_eq!(page.matches("<svg").count(), 3);
    assert_eq!(
        page.matches("href=").count(),
        page.matches("href=\"#test-").count()
    );
    for part in [
        "alert(1)",
        "<path class=\"maintenance\"",
        "<path class=\"bar some\"",
        "Bonn was down",
        "incidents within maintenance",
    ] {
        assert_has(&page, part);
    }
}

#[test]
fn history_gives_each_hour_once_however_small_its_answers_have_to_be() {
    let (station, _, month) = station_with_a_month(0);
    let arguments = format!(
        "history Bonn --since {} --until {} --step 1h",
        time(month.start),
        time(month.end)
    );
    let history = json(&station, &arguments);
    let starts = Vec::from_iter(
        list(&history, "samples")
            .iter()
            .map(|it| seconds(&it["start"])),
    );
    let hours = month.clone().step_by(HOUR as usize);
    assert_eq!(
        starts,
        Vec::from_iter(hours.filter(|it| !(2 * DAY..3 * DAY).contains(&(it - month.start))))
    );
    let events = Vec::from_iter(list(&history, "events").iter().map(|it| {
        (
            it["kind"].as_str().unwrap(),
            seconds(&it["time"]) - month.start,
        )
    }));
    assert_eq!(
        events,
        [("outage", 4 * DAY + 10 * HOUR), ("shift", 20 * DAY)]
    );

    let with = |flags: &str| {
        let mut command = crate::command_line::command(&station);
        command.args(flags.split(' ')).args(arguments.split(' '));
        serde_json::from_str::<Value>(&output_of(&mut command)).unwrap()
    };
    assert_eq!(with("-v1 -c reader -t 20 --json"), history);
    station
        .host
        .firewall("input", "udp sport 161 udp length > 1400 drop");
    assert_eq!(with("-v2c -c reader -t 1 -r 2 --json"), history);
}

#[test]
fn what_is_read_costs_what_it_returns_and_a_walk_shows_none_of_the_past() {
    const TESTS: u64 = 60;
    let (station, _, month) = station_with_a_month(TESTS as usize - 3);
    let cost = |arguments: &str| requests(&station, || drop(in_berlin(&station, arguments)));
    assert!(cost("report --month last") < TESTS / 2);
    let with_graphs = cost(&format!(
        "report --month last --html {}",
        station.path("page.html").display()
    ));
    assert!(with_graphs < 2 * TESTS, "{with_graphs}");
    assert!(cost("outages Bonn") <= 10 && cost("outages --since 10m") <= 5);
    let jena = json(
        &station,
        &format!("outages jena --since {}", time(month.start + 10 * DAY)),
    );
    assert!((18..=23).contains(&list(&jena, "outages").len()), "{jena}");
    assert_eq!(station.walk("probeHistory").len() as u64, 5 + 6 * TESTS);
}
