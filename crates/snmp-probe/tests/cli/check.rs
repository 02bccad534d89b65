//! check, as Debian's Monitoring::Plugin reads it.

use crate::*;

/// The status word, and each value's label and unit.
#[track_caller]
fn parsed(output: &str) -> String {
    const SCRIPT: &str = r#"print join " ", map { $_->label . ($_->uom // "") } Monitoring::Plugin::Performance->parse_perfstring($ARGV[0])"#;
    assert_eq!(
        (output.lines().count(), output.matches('|').count()),
        (1, 1),
        "{output}"
    );
    let (text, values) = output.trim_end().split_once('|').unwrap();
    let perl = Command::new("perl")
        .args(["-MMonitoring::Plugin::Performance", "-e", SCRIPT, values])
        .output()
        .unwrap();
    assert!(perl.status.success(), "{perl:?}");
    let (status, _) = text.split_once(':').unwrap();
    format!("{status} {}", String::from_utf8(perl.stdout).unwrap())
}

#[test]
fn check_passes_on_the_agents_verdicts() {
    let config = r#"
        [defaults.ping]
        every = '1s'
        timeout = '1s'
        [[ping]]
        name = 'gateway'
        target = '10.0.1.2'
        group = 'core'
        [[traceroute]]
        name = 'gateway'
        target = '10.0.1.2'
        every = '1s'
        count = 1
        [[ping]]
        name = "x|'evil'=1;\\n"
        target = '10.0.2.2'
        group = 'far'
        [[ping]]
        name = 'slow'
        target = '10.0.1.2'
        rtt_threshold = '1us'
        group = 'voice'
        [[ping]]
        name = 'unnamed'
        target = 'nowhere.test'
        [[ping]]
        name = 'once lost'
        target = '10.0.2.2'
        down_after = 1000"#;
    let (station, hosts) = configured(2, config);
    station
        .row("config", "once lost")
        .wait_for("probePingState", "ok");
    hosts[1].fall_silent();
    wait_for_problems(&station, 3);

    let counts = "tests problems down lossy slow cannot_run incidents";
    let whole = text(&station, "check", 2);
    assert_eq!(parsed(&whole), format!("CRITICAL {counts}"));
    assert_has(&whole, "6 tests, 3 problems: x?'evil'=1;?n down, ");
    assert_has(
        &whole,
        "'down'=1;;;0 'lossy'=0;;;0 'slow'=1;;;0 'cannot_run'=1;;;0",
    );
    assert_eq!(
        parsed(&text(&station, "check --group core", 0)),
        format!("OK {counts}")
    );
    assert_eq!(
        parsed(&text(&station, "check --group voice", 1)),
        format!("WARNING {counts}")
    );

    let ping = "rttms loss% receivedc lostc";
    assert_eq!(
        parsed(&text(&station, "check config/gateway -k ping", 0)),
        format!("OK {ping}")
    );
    assert_has(
        &parsed(&text(&station, "check gateway", 0)),
        "OK ping_rttms ping_loss% ",
    );
    assert_eq!(
        parsed(&text(&station, "check slow", 1)),
        format!("WARNING {ping}")
    );
    assert_eq!(
        parsed(&text(&station, r"check x|'evil'=1;\n", 2)),
        "CRITICAL loss% receivedc lostc"
    );
    let lost = command(&station, "check")
        .arg("once lost")
        .output()
        .unwrap();
    assert_has(
        &String::from_utf8(lost.stdout).unwrap(),
        "OK: once lost: ping to 10.0.2.2 ok, loss 100%",
    );

    // Whatever goes wrong, the status is never that of a fault in the network.
    for (arguments, cause) in [
        ("check unnamed", "nowhere.test error"),
        ("check missing", "no test called missing"),
        ("check --group missing", "has no standing test"),
        ("check --warning 5", "--warning"),
        ("-c public check", "no summary"),
        ("-c wrong -t 0.1 -r 0 check", "no answer"),
    ] {
        let output = text(&station, arguments, 3);
        assert!(
            output.starts_with("UNKNOWN: ") && output.lines().count() == 1,
            "{output}"
        );
        assert_has(&output, cause);
    }
}
