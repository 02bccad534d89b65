//! `--check`, and files that must not harm a running daemon.

use std::process::Output;

use lab::Signal;

use crate::*;

/// Parsing the first of the huge files below would take more.
const CAPPED: &str = "prlimit --data=1500000000";

fn check(station: &Station, wrapper: &str) -> Output {
    let program = format!("{wrapper} {DAEMON} --check --config config.toml");
    station.with_own_files(&program).output().unwrap()
}

#[test]
fn it_counts_the_tests_and_needs_no_privilege() {
    let station = Station::new(DAEMON);
    let _router = lab::chain(&station.host, 1);
    station.write(
        "config.toml",
        "[[ping]]\ntargets = '10.0.0.0/29'\nevery = 2\ninterface = 'absent0'\n\
         [[stream]]\ntarget = '10.0.0.1'\nevery = '20ms'\n[[sink]]\nsource = '10.0.0.0/8'",
    );
    let output = check(&station, UNPRIVILEGED);
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "The configuration is valid.\n\
         6 pings, 0 traceroutes, 1 stream, 1 sink, 0 alarms; up to 53.0 packets a second.\n"
    );
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        "snmp-probed: warning: config.toml:4: there is no interface absent0 yet; it is waited for\n"
    );
    assert!(output.status.success());
}

#[test]
fn it_warns_of_a_storm_of_notifications_and_still_succeeds() {
    let station = Station::new(DAEMON);
    let _router = lab::chain(&station.host, 1);
    let warnings = |notify: &str| {
        let config = format!("[[ping]]\ntargets = '10.0.0.0/24'\nnotify = {notify}");
        station.write("config.toml", &config);
        let output = check(&station, UNPRIVILEGED);
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stderr).unwrap()
    };
    let storm = warnings("true");
    assert!(
        storm.starts_with("snmp-probed: warning: 254 tests "),
        "{storm}"
    );
    assert!(docs::page("configuration").contains(&storm), "{storm}");
    assert_eq!(warnings("'incidents'"), "");
}

#[test]
fn huge_files_are_refused_under_a_memory_cap_and_a_running_daemon_lives_on() {
    let mut station = Station::new(DAEMON);
    station.wrapper = CAPPED.to_owned();
    station.write(
        "config.toml",
        "[[ping]]\nname = 'kept'\ntarget = '127.0.0.1'\nevery = 1",
    );
    let mut station = station.started();
    let cases = [
        (
            format!("a = [{}]", "1,".repeat(30_000_000)),
            "too many values",
        ),
        (format!("a = {}", "[".repeat(100_000)), "config.toml:1"),
        (
            "limits.rows_per_table = 4000000000\n[[ping]]\ntargets = '10.0.0.0/8'".to_owned(),
            "there is room for 500000 more",
        ),
    ];
    for (config, expected) in cases {
        station.write("config.toml", &config);
        let output = check(&station, CAPPED);
        assert_eq!(output.status.code(), Some(1));
        assert!(
            String::from_utf8_lossy(&output.stderr).contains(expected),
            "{output:?}"
        );

        let earlier = station.daemon().log().matches(expected).count();
        station.daemon().signal(Signal::SIGHUP);
        station
            .daemon
            .as_mut()
            .unwrap()
            .wait_for_log(expected, earlier + 1);
    }
    let kept = station.row("config", "kept");
    kept.wait_for_at_least(
        "probePingTotalTests",
        kept.number("probePingTotalTests") + 1,
    );
}

#[test]
fn a_password_is_neither_logged_nor_served() {
    let station = Station::new(DAEMON);
    station.write("password", "hunter2\r\n");
    station.write(
        "config.toml",
        "log.level = 'debug'\n[[stream]]\nurl = 'http://127.0.0.1:8080/'\nevery = '200ms'\n\
         user = 'me'\npassword_file = 'password'",
    );
    let server = station
        .host
        .enter(|| std::net::TcpListener::bind("127.0.0.1:8080").unwrap());
    server.set_nonblocking(true).unwrap();
    let station = station.started();

    let (connection, _) = lab::wait_for("the stream's request", || server.accept().ok());
    let lines = std::io::BufRead::lines(std::io::BufReader::new(connection));
    let head = Vec::from_iter(
        lines
            .map(Result::unwrap)
            .take_while(|line| !line.is_empty()),
    );
    // printf me:hunter2 | base64
    let encoded = "bWU6aHVudGVyMg==";
    assert!(head.iter().any(|line| line.ends_with(encoded)), "{head:?}");

    station
        .row_at("65535")
        .wait_for_at_least("probeStreamLost", 1);
    let served = format!(
        "{:?}",
        [station.walk("sspmMIB"), station.walk("snmpProbeMIB")]
    );
    for text in [served, station.daemon().log()] {
        assert!(
            !text.contains("hunter2") && !text.contains(encoded),
            "{text}"
        );
    }
}
