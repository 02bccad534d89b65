//! tests and watch.

use crate::terminal::Terminal;
use crate::*;

const GO: &str = "pingCtlTimeOut=1 pingCtlAdminStatus=enabled pingCtlRowStatus=createAndGo";

fn busy_station() -> (Station, Vec<Host>) {
    let (station, hosts) = station_with(2);
    hosts[1].firewall("input", "icmp type echo-request numgen inc mod 4 == 1 drop");
    for (name, settings) in [
        (
            "a",
            "pingCtlTargetAddress=10.0.1.2 pingCtlProbeCount=2 pingCtlFrequency=600",
        ),
        ("b", "pingCtlTargetAddress=10.0.2.2 pingCtlProbeCount=4"),
        ("c", "pingCtlTargetAddress=10.9.9.9"),
        ("d", "pingCtlTargetAddress=nowhere.test"),
    ] {
        let row = station.row("noc", name);
        row.set(&format!("{settings} {GO}"));
        row.wait_for("pingResultsOperStatus", "completed");
    }
    let row = station.row("noc", "path");
    row.set("traceRouteCtlTargetAddress=10.0.2.2 traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo");
    row.wait_for("traceRouteResultsOperStatus", "completed");
    (station, hosts)
}

#[test]
fn tests_tell_loss_from_a_test_that_could_not_run() {
    let (station, _hosts) = busy_station();
    let [a, b, c, d, path] = [
        "ping a 10.0.1.2 600.0 ok 0.0 null",
        "ping b 10.0.2.2 null loss 25.0 null",
        "ping c 10.9.9.9 null down 100.0 null",
        "ping d nowhere.test null error null null",
        "trace path 10.0.2.2 null ok null 2",
    ];
    for (arguments, expected) in [
        ("tests -c reader", [a, b, c, d, path]),
        ("tests -v1", [a, b, c, d, path]),
        ("watch --count 1", [a, b, c, d, path]),
        // Without the agent's verdicts, any loss is a problem.
        ("tests -c standard", [b, c, d, a, path]),
    ] {
        let names = "kind name target every_s state loss_percent hops";
        assert_eq!(
            each(&json(&station, arguments, 0)["tests"], names),
            expected,
            "{arguments}"
        );
    }
    let tests = json(&station, "tests", 0);
    let micros = station.row("noc", "a").number("probePingAverageRttUs");
    assert_eq!(tests["tests"][0]["average_ms"], micros as f64 / 1000.0);
    assert_eq!(
        json(&station, "tests -c standard", 0)["tests"][1]["average_ms"],
        Value::Null
    );
    assert_eq!(
        text(&station, "watch --count 2 -i 0.01 --json", 0)
            .lines()
            .count(),
        2
    );
}

#[test]
fn a_name_cannot_control_the_terminal() {
    let (station, _) = station_with(0);
    // The owner is ESC c, and the name U+009B.
    station
        .row_at("2.27.99.2.194.155")
        .set("pingCtlRowStatus=createAndWait");
    for arguments in ["tests", "watch --count 1"] {
        assert_has(&text(&station, arguments, 0), r"\u{1b}c/\u{9b}");
    }
    assert_has(
        &text(&station, "tests --json", 0),
        r#""name":"\u009b","owner":"\u001bc""#,
    );
}

#[test]
fn watch_fits_80_by_24_scrolls_and_takes_down_stale_figures() {
    let (mut station, _hosts) = busy_station();
    station.create_rows(30, |_| {
        "pingCtlTargetAddress=a-very-long-name.example.net pingCtlRowStatus=createAndGo".to_owned()
    });
    let terminal = Terminal::start(&station, &station.host, "C.UTF-8", "watch -i 0.2");

    let screen = terminal.wait_for("of 35");
    assert_has(&screen, "tests 1-21 of 35");
    terminal.press("End");
    let screen = terminal.wait_for("2 hops");
    let lossy = screen
        .lines()
        .find(|line| line.starts_with("noc/b"))
        .unwrap();
    let marks = lossy
        .rsplit(' ')
        .next()
        .unwrap()
        .replace(|c| ('▁'..='█').contains(&c), "|");
    assert!(lossy.contains("25%") && marks == "|×||", "{screen}");
    station.daemon = None;
    lab::wait_until("the figures to go", || {
        !terminal.wait_for("no reading").contains("2 hops")
    });
    terminal.press("q");
    assert!(!terminal.wait_for("status 0").contains("q quits"));
}

#[test]
fn each_kind_of_stream_has_its_state() {
    let mut station = new_station();
    let every_stream = "sspmSourceControlStatus=integer=1 sspmSourceControlOwner=octet_str=noc \
                        sspmSourceControlDestAddrType=integer=16 sspmSourceControlDestAddr=octet_str=far.test \
                        sspmSourceControlFrequency=uinteger=20000";
    let streams = [
        "probeStreamCtlName=octet_str=voice probeStreamSent=counter=900 probeStreamReceived=counter=899 \
         probeStreamIntervalSent=uinteger=500 probeStreamIntervalReceived=uinteger=499 probeStreamAverageRttUs=uinteger=1500",
        "probeStreamSent=counter=900 probeStreamIntervalSent=uinteger=500",
        "probeStreamSent=counter=0 probeStreamReceived=counter=0 probeStreamLastFailure=octet_str=unresolved",
        "probeStreamSent=counter=0 sspmSourceControlEnabled=integer=2",
        "probeStreamSent=counter=900 probeStreamIntervalSent=uinteger=0 probeStreamLastFailure=octet_str=unresolved",
    ];
    for (cells, instance) in streams.iter().zip(1..) {
        serve_fixed(&mut station, instance, &format!("{every_stream} {cells}"));
    }
    station.start_snmpd();
    assert_eq!(
        each(
            &json(&station, "tests", 0)["tests"],
            "kind name state loss_percent average_ms failure"
        ),
        [
            "stream 3 error null null unresolved",
            "stream 5 error null null unresolved",
            "stream voice loss 0.2 1.5 null",
            "stream 2 sending null null null",
            "stream 4 stopped null null null",
        ]
    );
    assert_has(
        &text(&station, "tests", 0),
        "noc/voice  stream  far.test  0.02s  loss      <1%   1.500",
    );
    assert_eq!(
        fields(
            &json(&station, "tests -c standard", 0)["tests"][0],
            "name state sent"
        ),
        "1 unknown null"
    );
}

#[test]
fn a_real_stream_is_ok_and_a_trace_that_cannot_run_is_an_error() {
    let (station, _hosts) = station_with(1);
    let (trace, stream) = (station.row("noc", "path"), station.row_at("1"));
    trace.set(
        "traceRouteCtlTargetAddress=nowhere.test traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo",
    );
    stream.set(
        "sspmSourceProfileType=1 sspmSourceProfileStatus=createAndGo sspmSourceControlProfile=1 probeStreamCtlInterval=1 \
         sspmSourceControlDestAddr=10.0.1.2 sspmSourceControlFrequency=100000 sspmSourceControlStatus=createAndGo",
    );
    trace.wait_for("traceRouteResultsOperStatus", "completed");
    stream.wait_for("probeStreamLoss", "0");
    assert_eq!(
        each(
            &json(&station, "tests", 0)["tests"],
            "kind target state loss_percent"
        ),
        ["stream 10.0.1.2 ok 0.0", "trace nowhere.test error null"]
    );
}

#[test]
fn problems_come_first_and_a_filter_narrows_every_kind() {
    let config = "
        [defaults.ping]
        every = '1s'
        timeout = '200ms'
        [[ping]]
        name = 'alpha'
        target = '10.0.1.2'
        group = 'core'
        [[ping]]
        name = 'österreich'
        target = '10.0.2.2'
        group = 'branches'
        [[ping]]
        name = 'zulu'
        target = '10.0.2.2'
        enabled = false
        [[stream]]
        name = 'voice'
        target = '10.0.1.2'
        type = 'icmp'
        group = 'core'
        [[sink]]
        name = 'from branch'
        source = '10.0.2.2'
        group = 'branches'";
    let (station, hosts) = configured(2, config);
    hosts[1].fall_silent();
    wait_for_problems(&station, 1);
    let names = |arguments: &str| {
        each(
            &json(&station, arguments, 0)["tests"],
            "kind name group problem",
        )
    };
    let [down, alpha, sink, voice, stopped] = [
        "ping österreich branches down",
        "ping alpha core null",
        "sink from branch branches null",
        "stream voice core null",
        "ping zulu null null",
    ];
    assert_eq!(names("tests"), [down, alpha, sink, voice, stopped]);
    assert_eq!(names("tests --problems"), [down]);
    assert_eq!(names("tests --problems --group core"), [""; 0]);
    assert_eq!(names("tests --group branches"), [down, sink]);
    assert_eq!(names("tests 10.0.1"), [alpha, voice]);
    assert_eq!(names("tests ÖSTER"), [down]);
    assert_eq!(names("watch --count 1 --group core VOI"), [voice]);
    let output = text(&station, "tests", 0);
    assert_has(&output, "5 tests, 1 problem\n");
    assert_has(&output, " since 20");
}

#[test]
fn a_dead_target_is_never_available_and_is_down_again_at_its_first_loss() {
    let config = |settings: &str| {
        format!("[[ping]]\nname = 'dead'\ntarget = '10.0.1.2'\ntimeout = '2s'\n{settings}")
    };
    let station = new_station();
    let hosts = lab::chain(&station.host, 1);
    hosts[0].fall_silent();
    station.write("config.toml", &config("every = '1h'"));
    let mut station = station.started();
    let percent = |station: &Station| {
        let log = json(station, "outages dead", 0);
        log["availability"][0]["percent"].as_f64()
    };
    let row = station.row("config", "dead");
    row.wait_for("probePingTotalLost", "1");
    assert_eq!(percent(&station), None);

    let reload = |station: &Station, settings: &str| {
        station.write("config.toml", &config(settings));
        station.daemon().signal(lab::Signal::SIGHUP);
    };
    reload(&station, "every = '1h'\ncount = 3");
    wait_for_problems(&station, 1);
    // The second test has one probe an hour, so it could never lose three here.
    reload(&station, "every = '1h'");
    station.row_at("2").wait_for("probeOutageIsSequel", "true");
    station.daemon().signal(lab::Signal::SIGTERM);
    station.daemon.as_mut().unwrap().wait();
    station.start_daemon();
    station.row_at("3").wait_for("probeOutageIsSequel", "true");
    assert!(text(&station, "check", 2).starts_with("CRITICAL"));
}
