//! A kill, a step of the clock, a full disk and damage.

use std::fs;

use super::*;
use crate::own_trouble::{SmallDisk, set_clock, with_own_clock};

fn files(station: &Station) -> Vec<std::path::PathBuf> {
    let entries = station
        .path("state/history")
        .read_dir()
        .into_iter()
        .flatten();
    entries.map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_kill_keeps_every_minute_that_was_over_and_damage_is_told() {
    let (station, _hosts) = site(1, PING);
    let mut station = station.started();
    let sent = total(&wait_for_sent(&station, "far", 2), "sent");
    wait_for_end_of_minute();
    let is_written =
        |files: &Vec<std::path::PathBuf>| files.iter().any(|it| it.extension().is_none());
    let written = wait_for_value("a minute on disk", || files(&station), is_written);
    let before = json(&station, "history far")["samples"][0].clone();
    station.daemon = None;
    station.start_daemon();
    assert_eq!(json(&station, "history far")["samples"][0], before);
    wait_for_sent(&station, "far", sent);

    station.daemon = None;
    for path in written {
        fs::write(path, "garbage").unwrap();
    }
    station.start_daemon();
    let history = wait_for_sent(&station, "far", 1);
    assert_ne!(history["samples"][0], before);
    station
        .row_at("0")
        .wait_for_at_least("probeHistoryFailures", 1);
    assert_has(&command_line(&station, "report").1, "it is damaged");
    wait_for_states(&station, "far:ok");
}

#[test]
fn a_step_of_the_clock_overwrites_nothing_even_across_a_restart_without_the_log() {
    let (mut station, _hosts) = site(1, PING);
    with_own_clock(&mut station);
    let mut station = station.started();
    let mut sent = 0;
    for (offset, is_restart) in [("-2m", false), ("+1d", false), ("-1h", true)] {
        sent = total(
            &wait_for_sent(&station, "far --since 30d", sent + 3),
            "sent",
        );
        if is_restart {
            stop(&mut station);
            fs::remove_file(station.path("state/outages.sqlite")).unwrap();
        }
        set_clock(&station, offset);
        if is_restart {
            station.start_daemon();
        }
        let history = json(&station, "history far --since 30d");
        let starts = Vec::from_iter(
            list(&history, "samples")
                .iter()
                .map(|it| seconds(&it["start"])),
        );
        assert!(starts.is_sorted_by(|one, next| one < next), "{history}");
        assert!(total(&history, "sent") >= sent, "{history}");
    }
}

#[test]
fn history_leaves_the_last_tenth_of_the_disk_alone_and_stops_nothing_else() {
    let (mut station, hosts) = site(1, PING);
    let disk = SmallDisk::mount(&mut station, 16);
    fs::write(disk.path("ballast"), vec![1; 15 << 20]).unwrap();
    let station = station.started();
    let scalars = station.row_at("0");
    wait_for_sent(&station, "far", 2);
    // A window's beginning ends the minute so far, which is then written.
    let window = station.row_at("1");
    window.set(ENDLESS_WINDOW);
    scalars.wait_for_at_least("probeHistoryFailures", 1);
    assert_has(
        &scalars.get("probeHistoryProblem"),
        "last tenth of the disk",
    );
    assert!(!disk.path("history").exists());
    hosts[0].fall_silent();
    wait_for_states(&station, "far:down");
    assert_eq!(scalars.get("probeOutagesLost"), "0");

    fs::remove_file(disk.path("ballast")).unwrap();
    wait_for_sent(&station, "far", 1);
    window.set("probeMaintenanceStatus=destroy");
    scalars.wait_for_at_least("probeHistorySize", 4);
}

#[test]
fn max_mib_0_keeps_nothing_and_a_reload_switches_history_on_again() {
    let (station, _hosts) = site(1, PING);
    let mut station = station.started();
    wait_for_sent(&station, "far", 2);
    stop(&mut station);
    assert_ne!(files(&station).len(), 0);
    station.write("config.toml", &format!("[history]\nmax_mib = 0\n{PING}"));
    station.start_daemon();
    wait_for_value("no files", || files(&station), Vec::is_empty);
    wait_for_states(&station, "far:ok");
    let history = json(&station, "history far");
    assert_eq!(list(&history, "samples").len(), 0);
    assert_has(&history["notes"].to_string(), "max_mib is 0");
    let page = station.path("page.html");
    command_line(&station, &format!("report --html {}", page.display()));
    let page = std::fs::read_to_string(page).unwrap();
    assert_has(&page, "history has no probes that count");
    assert!(!page.contains("none lost a probe"));
    reload(&mut station, PING);
    wait_for_sent(&station, "far", 1);
}
