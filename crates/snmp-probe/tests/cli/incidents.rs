//! incidents, and how the other commands tell of them.

use jiff::{SignedDuration, Timestamp};

use crate::desk::Desk;
use crate::terminal::Terminal;
use crate::*;

const NAMES: &str = "10.0.1.2 gateway\n10.0.2.2 core\n10.0.3.2 agg-east\n";
const CUT: &str = "6 of 6 in east are down, after core (10.0.2.2) and before agg-east (10.0.3.2)";
const DEFAULTS: &str = "
    [defaults.ping]
    every = '1s'
    timeout = '1s'
    notify = 'incidents'
    trace_on_failure = true
";

/// Three routers in a line, and then one host that has all of 10.0.128.0/20.
fn routers_and_targets(station: &Station) -> Vec<Host> {
    let hosts = lab::chain(&station.host, 4);
    hosts[3].sh("ip route add local 10.0.128.0/20 dev lo");
    station.write("hosts", NAMES);
    hosts
}

/// The open incidents, once their sentences have each of `parts`, in order, and there is no other.
#[track_caller]
fn wait_for_incidents(station: &Station, parts: &[&str]) -> Value {
    let read = || json(station, "incidents", 0)["incidents"].take();
    lab::wait_for_value("the incidents", read, |incidents| {
        let found = each(incidents, "phase text");
        let is_ready = |(found, part): (&String, &&str)| {
            found.starts_with("established ") && found.contains(part)
        };
        found.len() == parts.len() && found.iter().zip(parts).all(is_ready)
    })
}

#[test]
fn a_cut_and_a_dead_host_are_two_incidents_wherever_one_looks() {
    let station = new_station();
    let hosts = routers_and_targets(&station);
    let west = Host::default();
    hosts[0].link(5, &west);
    west.route_lab(5, 1);
    let tests = r#"
        [[ping]]
        targets = '10.0.128.0/29'
        group = 'east'
        [[ping]]
        name = "West|\u001bc"
        target = '10.0.5.2'
        group = 'west'
        [[ping]]
        name = 'gateway'
        target = '10.0.1.2'
        group = 'core'"#;
    station.write("config.toml", &format!("{DEFAULTS}{tests}"));
    let station = station.started();
    station.row_at("0").wait_for("probePathsLearnt", "8");
    assert_has(&text(&station, "doctor", 0), "8 of 8 are learnt");
    assert_eq!(
        text(&station, "incidents", 0),
        "No open incidents, 8 tests\n"
    );
    assert_has(
        &text(&station, "incidents --since 1h", 0),
        "No incidents since 20",
    );

    hosts[1].firewall("forward", "drop");
    wait_for_incidents(&station, &[CUT]);
    west.fall_silent();
    let incidents = wait_for_incidents(&station, &[CUT, "after gateway (10.0.1.2)"]);
    let [cut, lone] = [0, 1].map(|at| fields(&incidents[at], "id"));
    let place = "problem place last_good_hop last_good_hop_name first_bad_hop first_bad_hop_name";
    assert_eq!(
        each(&incidents, place),
        [
            "down path 10.0.2.2 core 10.0.3.2 agg-east",
            "down target 10.0.1.2 gateway null null"
        ]
    );
    assert_eq!(
        each(&incidents, "ended ending merged_into"),
        ["null lasting null"; 2]
    );
    assert_eq!(
        each(&incidents[0]["tests"], "kind owner name group target"),
        [1, 2, 3, 4, 5, 6].map(|n| format!("ping config 10.0.128.{n} east 10.0.128.{n}"))
    );
    assert_eq!(incidents[1]["tests"][0]["name"], "West|\u{1b}c");
    assert_eq!(
        each(&json(&station, "incidents -v1", 0)["incidents"], "id"),
        [&*cut, &*lone]
    );

    let listing = text(&station, "incidents", 0);
    println!("{listing}");
    let lines = Vec::from_iter(listing.lines());
    assert_eq!((lines.len(), lines[0]), (3, "2 incidents, 7 of 8 tests"));
    assert!(lines[1].trim_start().starts_with(&format!("{cut}  ")) && lines[1].ends_with(CUT));
    assert_has(lines[1], &fields(&incidents[0], "started")[11..19]);
    assert!(lines[2].contains("West|") && !listing.contains('\u{1b}'));

    assert_listings_give_the_numbers(&station, &cut, &lone);
    assert_watch_leads_with_them(&station, &cut, &lone);
    assert_check_leads_with_them(&station, &cut, &lone);

    hosts[1].firewall("forward", "accept");
    west.firewall("input", "accept");
    let listing = lab::wait_for_value(
        "both to be recovering",
        || text(&station, "incidents", 0),
        |listing| listing.matches(" (recovering)\n").count() == 2,
    );
    assert_has(&listing, "2 incidents, 0 of 8 tests\n");
    let line = text(&station, "check", 0);
    assert!(line.starts_with("OK: 8 tests, no problems |"), "{line}");
    assert_has(&line, " 'incidents'=0;;;0\n");

    station.row_at("0").wait_for("probeIncidentsOpen", "0");
    assert_has(&text(&station, "incidents", 0), "No open incidents");
    let listing = text(&station, "incidents --since 1h", 0);
    println!("{listing}");
    assert_has(
        &listing,
        &format!("{} (recovered)\n", CUT.replace("are", "were")),
    );
    let log = json(&station, "incidents --since 1h", 0);
    assert_eq!(
        each(&log["incidents"], "id ending phase"),
        [cut, lone].map(|id| format!("{id} recovered null"))
    );
    assert_eq!(log["incidents"][0]["tests"], incidents[0]["tests"]);
    // They ended when their tests recovered, which was half a minute ago.
    assert_eq!(
        fields(&json(&station, "incidents --since 5s", 0), "incidents"),
        "[]"
    );
}

fn assert_listings_give_the_numbers(station: &Station, cut: &str, lone: &str) {
    let mut expected = vec![format!("east {cut}"); 6];
    expected.push(format!("west {lone}"));
    let problems = json(station, "tests --problems", 0);
    assert_eq!(each(&problems["tests"], "group incident"), expected);
    let outages = json(station, "outages", 0);
    assert_eq!(each(&outages["outages"], "group incident"), expected);
    assert_eq!(
        fields(&json(station, "tests gateway", 0)["tests"][0], "incident"),
        "null"
    );
    for (arguments, following) in [("tests --problems", "since"), ("outages", "no answer")] {
        let listing = text(station, arguments, 0);
        println!("{listing}");
        assert_has(&listing, "  INCIDENT");
        assert_eq!(listing.matches(&format!(" {cut}  {following}")).count(), 6);
    }
}

fn assert_watch_leads_with_them(station: &Station, cut: &str, lone: &str) {
    for (filter, expected) in [
        ("", &[cut, lone][..]),
        (" --group west", &[lone]),
        (" 10.0.128.3", &[cut]),
        (" gateway", &[]),
    ] {
        let arguments = format!("watch --count 1{filter}");
        assert_eq!(
            each(&json(station, &arguments, 0)["incidents"], "id"),
            expected
        );
        let reading = text(station, &arguments, 0);
        let lead = reading
            .lines()
            .skip(1)
            .take_while(|line| !line.starts_with("TEST"));
        let ids = lead.filter_map(|line| line.split_whitespace().next());
        assert_eq!(Vec::from_iter(ids), expected, "{reading}");
    }

    // The sentence is longer than a line of the screen, and none of it is lost.
    let whole = Terminal::start(station, &station.host, "C.UTF-8", "watch");
    let screen = whole.wait_for("8 tests, 7 problems\n");
    let (lead, _) = screen.split_once("\nTEST").unwrap();
    assert_has(&Vec::from_iter(lead.split_whitespace()).join(" "), CUT);
    let filtered = Terminal::start(station, &station.host, "C.UTF-8", "watch --group west");
    let screen = filtered.wait_for("after gateway");
    assert!(!screen.contains("in east"), "{screen}");
}

fn assert_check_leads_with_them(station: &Station, cut: &str, lone: &str) {
    let cut = format!("incident {cut}: {CUT}");
    let whole = text(station, "check", 2);
    println!("{whole}");
    assert_has(&whole, &format!("CRITICAL: {cut}; incident {lone}: West?"));
    assert_has(&whole, "; 8 tests, 7 problems: ");
    assert_has(&whole, " 'cannot_run'=0;;;0 'incidents'=2;;;0\n");
    assert!(whole.matches('|').count() == 1 && !whole.contains('\u{1b}'));

    let east = text(station, "check --group east", 2);
    assert_has(
        &east,
        &format!("CRITICAL: east: {cut}; 6 tests, 6 problems"),
    );
    assert_has(&east, " 'incidents'=1;;;0\n");
    assert_has(
        &text(station, "check --group core", 0),
        "OK: core: 1 test, no problems |",
    );
    let named = text(station, "check 10.0.128.3", 2);
    println!("{named}");
    assert_has(&named, &format!("; {cut} | "));
}

#[test]
fn the_text_of_an_incident_of_500_tests_takes_a_few_requests_and_its_json_has_them_all() {
    let mut station = new_station();
    let desk = Desk::new(&mut station, 0);
    let hosts = routers_and_targets(&station);
    let tests = "[[ping]]\ntargets = '10.0.128.0/23'\nevery = '2s'\ntrace_on_failure = false";
    station.write("config.toml", &format!("{DEFAULTS}{tests}"));
    let station = station.started();
    let answered = || {
        !station
            .column("probePingTotalResponses")
            .contains(&"0".to_owned())
    };
    lab::wait_until("every test to be answered", answered);
    hosts[1].firewall("forward", "drop");
    let sizes = || station.column("probeOpenIncidentTests");
    lab::wait_for_value("one incident", sizes, |sizes| *sizes == ["510"]);

    let mut listing = desk.spawn(&station, "incidents -t 10", "desk.log");
    assert!(listing.wait().success());
    assert_has(&listing.log(), "1 incident, 510 of 510 tests\n");
    assert!(desk.requests() <= 4, "{} requests", desk.requests());
    let incidents = desk.json(&station, "incidents -t 10");
    let mut names = each(&incidents["incidents"][0]["tests"], "name");
    names.dedup();
    assert_eq!(names.len(), 510);
}

/// As snmpd.conf has a DateAndTime in UTC.
fn date_and_time(moment: Timestamp) -> String {
    let time = jiff::tz::Offset::UTC.to_datetime(moment);
    let fields = [
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
    ];
    let fields = fields.map(|field| format!("{field:02x}")).concat();
    format!("octet_str=0x{:04x}{fields}002b0000", time.year())
}

#[test]
fn since_takes_incidents_by_their_ends_and_passes_over_rows_that_are_gone() {
    let mut station = new_station();
    let now = Timestamp::now();
    let ago = |hours| now - SignedDuration::from_hours(hours);
    let scalars = "probeSummaryTests=uinteger=9 probeSummaryProblems=uinteger=0 probeIncidentsOpen=uinteger=1";
    serve_fixed(&mut station, 0, scalars);
    serve_fixed(
        &mut station,
        1,
        &format!("probeRunEnd={}", date_and_time(now)),
    );
    // The first began long before the span and ended in it. The second ended before it.
    for (id, start, end, ending) in [
        (1, 90, 1, 2),
        (2, 80, 70, 2),
        (3, 50, 47, 5),
        (4, 40, 39, 3),
        (5, 30, 29, 4),
    ] {
        let [start, end] = [start, end].map(|hours| date_and_time(ago(hours)));
        let cells = format!(
            "probeIncidentStart={start} probeIncidentEnd={end} probeIncidentEnding=integer={ending} \
             probeIncidentSeconds=uinteger=245 probeIncidentText=octet_str=sentence"
        );
        serve_fixed(&mut station, id, &cells);
    }
    serve_fixed(&mut station, 3, "probeIncidentMergedInto=uinteger=1");
    // A walk finds this one, and then there is nothing to read of it.
    serve_fixed(&mut station, 6, "probeOpenIncidentTests=uinteger=3");
    station.start_snmpd();

    let line = |id, start, note| {
        format!(
            "{id}  {}  4m  sentence ({note})",
            ago(start).strftime("%F %T")
        )
    };
    assert_eq!(
        Vec::from_iter(text(&station, "incidents --since 2d", 0).lines()),
        [
            format!("4 incidents since {}", ago(48).strftime("%FT%TZ")),
            line(1, 90, "recovered"),
            line(3, 50, "merged into 1"),
            line(4, 40, "until the agent stopped"),
            line(5, 30, "until its tests were stopped"),
        ]
    );
    assert_eq!(
        each(
            &json(&station, "incidents --since 2d", 0)["incidents"],
            "id ending merged_into seconds tests"
        ),
        [
            "1 recovered null 245 []",
            "3 merged 1 245 []",
            "4 agentStopped null 245 []",
            "5 testsStopped null 245 []"
        ]
    );
    assert_eq!(
        text(&station, "incidents", 0),
        "No open incidents, 9 tests\n"
    );
    assert_has(&text(&station, "incidents --since soon", 2), "give a span");
}

#[test]
fn check_names_the_three_largest_incidents_and_counts_the_others() {
    let mut station = new_station();
    let scalars = "probeSummaryTests=uinteger=90 probeSummaryProblems=uinteger=0 probeIncidentsOpen=uinteger=6";
    serve_fixed(&mut station, 0, scalars);
    let start = date_and_time(Timestamp::now());
    // The fifth is recovering.
    for (id, tests) in (1..).zip([1, 1, 1, 60, 0, 2]) {
        let cells = format!(
            "probeIncidentStart={start} probeIncidentText=octet_str=of-{tests} probeOpenIncidentTests=uinteger={tests}"
        );
        serve_fixed(&mut station, id, &cells);
    }
    station.start_snmpd();

    let line = text(&station, "check", 0);
    assert_has(
        &line,
        ": incident 4: of-60; incident 6: of-2; incident 1: of-1; and 2 more incidents; 90 tests",
    );
    assert_has(&line, " 'incidents'=5;;;0\n");
    let reading = text(&station, "watch --count 1", 0);
    let lead = Vec::from_iter(reading.lines().skip(1).take(4));
    assert!(
        lead[0].ends_with("of-60") && lead[1].ends_with("of-2"),
        "{reading}"
    );
    assert_eq!(lead[3], "and 3 more incidents");
    assert_eq!(
        each(&json(&station, "watch --count 1", 0)["incidents"], "id").len(),
        6
    );
    assert_has(
        &text(&station, "incidents", 0),
        "6 incidents, 65 of 90 tests\n",
    );
}

#[test]
fn an_agent_without_incidents_is_named_as_older_and_serves_the_other_commands() {
    let mut station = new_station();
    station.snmpd_config += "\nview older included .1\nrocommunity older default -V older";
    for name in [
        "probeIncidents",
        "probeProblemIncident",
        "probeListedIncident",
        "probeOutageIncident",
    ] {
        station.snmpd_config += &format!("\nview older excluded {}", oid_of(&station, name));
    }
    let hosts = lab::chain(&station.host, 1);
    hosts[0].fall_silent();
    let test = "[[ping]]\nname = 'gateway'\ntarget = '10.0.1.2'\ngroup = 'core'";
    station.write("config.toml", &format!("{DEFAULTS}{test}"));
    let station = station.started();
    wait_for_problems(&station, 1);

    assert_has(
        &text(&station, "incidents -c older", 2),
        "older release without incidents",
    );
    assert_has(
        &text(&station, "incidents -c standard", 2),
        "the view hides SNMP-PROBE-MIB",
    );
    for version in ["-v2c", "-v1"] {
        let older = |arguments| format!("{arguments} {version} -c older");
        for arguments in ["check", "check --group core"] {
            let line = text(&station, &older(arguments), 2);
            assert_has(&line, ": 1 test, 1 problem: gateway down |");
            assert_has(&line, " 'incidents'=U;;;0\n");
        }
        for (arguments, status) in [
            ("check gateway", 2),
            ("tests", 0),
            ("outages", 0),
            ("watch --count 1", 0),
        ] {
            let output = text(&station, &older(arguments), status).to_lowercase();
            assert!(
                output.contains("gateway") && !output.contains("incident"),
                "{output}"
            );
        }
        let reading = json(&station, &older("watch --count 1"), 0);
        assert_eq!(fields(&reading, "incidents problems"), "null 1");
        assert_eq!(each(&reading["tests"], "problem incident"), ["down null"]);
    }
}
