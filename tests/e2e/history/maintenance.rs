//! Windows of planned work: what they hold back, and what they leave out.

use super::*;
use crate::DAEMON;

const ALWAYS: &str = "from = 2020-01-01T00:00:00Z\nuntil = 2100-01-01T00:00:00Z\n";

/// Each kind of notification, from tests of the group `east` that go to 10.0.1.2.
const EAST: &str = "
[[ping]]
name = 'own'
group = 'east'
target = '10.0.1.2'
every = '1s'
timeout = '300ms'
loss_threshold = 10
notify = true

[[ping]]
name = 'shared'
group = 'east'
target = '10.0.1.2'
every = '1s'
timeout = '300ms'
notify = 'incidents'

[[stream]]
name = 'stream'
group = 'east'
type = 'icmp'
target = '10.0.1.2'
every = '200ms'
timeout = '300ms'
notify = true

[[traceroute]]
name = 'trace'
group = 'east'
target = '10.0.1.2'
every = '1s'
timeout = '300ms'
max_hops = 1
notify = true
";
const ALL_OK: &str = "own:ok shared:ok stream:ok trace:ok";
const ALL_DOWN: &str = "own:down shared:down stream:down trace:down";

fn trap_names(station: &Station) -> Vec<String> {
    let mut names = Vec::from_iter(station.traps().into_iter().map(|trap| trap.name));
    names.sort();
    names.dedup();
    names
}

#[test]
fn a_fault_within_a_window_is_logged_and_never_told_even_across_a_restart() {
    let window = format!("[[maintenance]]\ngroups = ['east']\n{ALWAYS}");
    let (mut station, hosts) = site(1, &format!("{window}{EAST}"));
    station.start_snmptrapd();
    let mut station = station.started();
    wait_for_states(&station, ALL_OK);
    hosts[0].fall_silent();
    wait_for_states(&station, ALL_DOWN);
    let phases = || station.column("probeOpenIncidentPhase");
    wait_for_value("an incident", phases, |it| {
        !it.is_empty() && it.iter().all(|it| it == "maintenance")
    });
    for arguments in [
        "check",
        "check own",
        "check --group east",
        "tests",
        "incidents",
    ] {
        let (status, text) = command_line(&station, arguments);
        assert_eq!(status, 0, "{text}");
        assert_has(&text, "in maintenance");
    }

    // A window that a reload replaces by another lets nothing through.
    reload(
        &mut station,
        &format!("{}{EAST}", window.replace("2020", "2021")),
    );
    station.start_daemon();
    wait_for_states(&station, ALL_DOWN);
    hosts[0].firewall("input", "");
    wait_for_states(&station, ALL_OK);
    let report = json(&station, "report");
    let east = named(&report, "groups", "east");
    assert!(
        east["down_s"] == 0.0 && east["sent"] == 0 && east["percent"].is_null(),
        "{east}"
    );
    assert_eq!(list(&json(&station, "outages"), "outages").len(), 6);

    // The incident is still recovering when the window goes.
    reload(&mut station, EAST);
    station.row_at("0").wait_for("probeIncidentsOpen", "0");
    assert_eq!(trap_names(&station), [""; 0]);
    assert!(number(named(&json(&station, "report"), "groups", "east"), "down_s") > 10.0);
}

#[test]
fn a_problem_that_outlasts_its_window_is_told_then_and_others_are_told_at_once() {
    let west = "[[ping]]\nname = 'west'\ntarget = '10.0.1.2'\nevery = '1s'\ntimeout = '300ms'\nnotify = ['outage']\n";
    let (mut station, hosts) = site(1, &format!("{EAST}{west}"));
    station.start_snmptrapd();
    let station = station.started();
    wait_for_states(&station, &format!("{ALL_OK} west:ok"));
    let window = station.row_at("7");
    window.set(&format!(
        "probeMaintenanceGroups=s:east probeMaintenanceFrom={} probeMaintenanceUntil={} probeMaintenanceStatus=createAndGo",
        time(now()),
        time(now() + 3600)
    ));
    assert_eq!(station.column("probePingMaintenance"), ["7", "7"]);
    hosts[0].fall_silent();
    wait_for_states(&station, &format!("{ALL_DOWN} west:down"));
    let phases = || station.column("probeOpenIncidentPhase");
    wait_for_value("an incident", phases, |it| {
        it.contains(&"established".to_owned())
    });
    assert_eq!(station.wait_for_traps(1), ["probeOutageBegan"]);
    assert_eq!(station.traps()[0].get("probeOutageName"), "west");
    let (status, text) = command_line(&station, "check");
    assert_eq!(status, 2);
    assert_has(&text, "1 problem: west down; 4 problems in maintenance");

    window.set(&format!("probeMaintenanceUntil={}", time(now() + 2)));
    window.wait_for("probeMaintenanceInForce", "false");
    let expected = [
        "pingTestFailed",
        "probeIncidentBegan",
        "probeOutageBegan",
        "probePingLossCrossed",
        "traceRouteTestFailed",
    ];
    wait_for_value(
        "what was held back",
        || trap_names(&station),
        |names| *names == expected,
    );
    let began = station
        .traps()
        .into_iter()
        .filter(|trap| trap.name == "probeOutageBegan");
    assert_eq!(began.count(), 3);
}

#[test]
fn a_window_that_is_added_afterwards_corrects_the_report_and_outlasts_a_restart() {
    let (station, hosts) = site(1, PING);
    let mut station = station.started();
    wait_for_sent(&station, "far", 3);
    let from = now();
    hosts[0].fall_silent();
    wait_for_states(&station, "far:down");
    hosts[0].firewall("input", "");
    wait_for_states(&station, "far:ok");
    let until = now() + 1;
    let far = |station: &Station| named(&json(station, "report"), "tests", "far").clone();
    assert!(number(&far(&station), "percent") < 100.0);

    station.row_at("1").set(&format!(
        "probeMaintenanceTests=s:config/far probeMaintenanceFrom={} probeMaintenanceUntil={} probeMaintenanceStatus=createAndGo",
        time(from),
        time(until)
    ));
    station.start_daemon();
    let is_corrected = |far: &Value| far["maintenance_s"] == (until - from) as f64;
    let corrected = wait_for_value("the whole window", || far(&station), is_corrected);
    assert!(
        corrected["percent"] == 100.0 && corrected["outages"] == 0,
        "{corrected}"
    );
    let availability = &json(&station, "outages")["availability"][0];
    assert_eq!(availability["maintenance_s"], corrected["maintenance_s"]);
    assert_eq!(availability["percent"], 100.0);
}

#[test]
fn the_examples_of_the_manual_work() {
    let page = crate::docs::page("maintenance");
    let section = page.split("```toml\n").nth(1).unwrap().split("```").next();
    let (station, _hosts) = site(1, &format!("{}{PING}group = 'west'", section.unwrap()));
    let station = station.started();
    let output = crate::docs::run_examples(&station, "maintenance");
    assert_has(&output, "probeMaintenanceInForce.1 = INTEGER: true");
    let window = station.row_at("1");
    window.wait_for("probeMaintenanceInForce", "false");
    assert_eq!(
        station.column("probeMaintenanceName"),
        ["new line card", "firewall updates"]
    );
}

#[test]
fn a_window_that_makes_no_sense_is_refused_with_the_cause_in_a_set_and_in_the_file() {
    let station = Station::new(DAEMON).started();
    let check = |keys: &str| {
        station.write(
            "bad.toml",
            &format!("[[maintenance]]\nname = 'work'\n{keys}\n"),
        );
        let mut command = station.with_own_files(DAEMON);
        let output = command
            .args(["--check", "--config", "bad.toml"])
            .output()
            .unwrap();
        (
            output.status.success(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    for (from, until, more, column, cause) in [
        (
            "2026-11-29T04:00:00Z",
            "2026-11-29T02:00:00Z",
            "",
            "Until",
            "bad.toml:4: `maintenance.until`: the window must end after it begins",
        ),
        (
            "2026-11-29T02:00:00",
            "2026-11-29T04:00:00Z",
            "",
            "From",
            "bad.toml:3: `maintenance.from`: 2026-11-29T02:00:00 is ambiguous without a zone",
        ),
        (
            "2026-10-25T02:30:00",
            "2026-10-25T04:00:00",
            "time_zone=Europe/Berlin",
            "From",
            "the clocks show it twice; add the offset +02 or +01",
        ),
        (
            "2027-03-28T01:00:00",
            "2027-03-28T02:30:00",
            "time_zone=Europe/Berlin",
            "Until",
            "the clocks skip it",
        ),
        (
            "2026-11-29T02:00:00",
            "2026-11-29T04:00:00",
            "time_zone=Europe/Bonn",
            "TimeZone",
            "there is no time zone \"Europe/Bonn\"",
        ),
        (
            "2026-11-29T02:00:00Z",
            "2026-12-29T04:00:00Z",
            "repeat=weekly",
            "Until",
            "would begin again before it has ended",
        ),
    ] {
        let key = more
            .split_once('=')
            .map_or(String::new(), |(key, value)| format!("{key} = '{value}'"));
        let (is_valid, errors) = check(&format!("from = {from}\nuntil = {until}\n{key}"));
        assert!(!is_valid);
        assert_has(&errors, cause);
        let more = more
            .replace("time_zone", "probeMaintenanceTimeZone")
            .replace("repeat", "probeMaintenanceRepeat");
        station.row_at("1").assert_refuses(
            &format!("probeMaintenanceFrom={from} probeMaintenanceUntil={until} {more} probeMaintenanceStatus=createAndGo"),
            "inconsistentValue",
            &format!("probeMaintenance{column}"),
        );
    }
    let (is_valid, errors) = check(&format!("{ALWAYS}groups = []"));
    assert!(
        !is_valid && errors.contains("give one or more names"),
        "{errors}"
    );
    let (is_valid, warnings) = check(&format!("{ALWAYS}groups = ['eats']"));
    assert!(
        is_valid && warnings.contains("no declared group is called \"eats\""),
        "{warnings}"
    );
}
