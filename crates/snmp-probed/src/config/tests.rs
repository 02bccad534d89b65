//! What files mean, and what is said of those that are wrong.

use std::fs;

use mib::objects::*;
use mib::standing::TestKind;
use mib::{Bits, Row};

use super::*;

/// Loads the first of `files`. Messages lose the directory.
fn load_files(files: &[(&str, &[u8])], occasion: Occasion) -> Result<Config, Vec<String>> {
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir(directory.path().join("conf.d")).unwrap();
    for (name, contents) in files {
        fs::write(directory.path().join(name), contents).unwrap();
    }
    let prefix = format!("{}/", directory.path().display());
    let relative =
        |lines: Vec<String>| lines.iter().map(|line| line.replace(&prefix, "")).collect();
    let path = directory.path().join(files[0].0);
    let mut config = load(Some(&path), occasion, crate::modules::for_review).map_err(relative)?;
    config.warnings = relative(config.warnings);
    Ok(config)
}

fn check(text: &str) -> Result<Config, Vec<String>> {
    load_files(&[("a.toml", text.as_bytes())], Occasion::Check)
}

#[track_caller]
fn errors(text: &str) -> Vec<String> {
    check(text)
        .err()
        .unwrap_or_else(|| panic!("accepted: {text}"))
}

/// The rows of the only test.
#[track_caller]
fn rows(text: &str) -> Vec<Row> {
    let config = check(text).unwrap();
    assert_eq!(config.tests.len(), 1);
    config.tests[0].rows(7)
}

fn names(config: &Config) -> Vec<&str> {
    config.tests.iter().map(|test| test.name.as_str()).collect()
}

fn with_list(list: &[u8]) -> Result<Config, Vec<String>> {
    let main = b"[[ping]]\ntargets_file = 'list.csv'\ngroup = 'rest'";
    load_files(&[("a.toml", main), ("list.csv", list)], Occasion::Check)
}

#[test]
fn a_bare_address_is_a_network_of_one() {
    let config = check("[targets]\nallow = ['10.0.0.0/8']\ndeny = ['2001:db8::1']").unwrap();
    let lists = config.targets.lists;
    assert_eq!(lists.allow, Some(vec!["10.0.0.0/8".parse().unwrap()]));
    assert_eq!(lists.deny, ["2001:db8::1/128".parse().unwrap()]);
}

#[test]
fn only_a_sink_that_answers_needs_an_allowed_sender() {
    let sink =
        |kind| format!("targets.allow = []\n[[sink]]\nsource = '192.0.2.1'\ntype = '{kind}'");
    assert!(check(&sink("stamp-one-way")).is_ok());
    assert!(errors(&sink("stamp"))[0].contains("cannot be answered"));
}

#[test]
fn values_are_taken_as_people_write_them() {
    let ping = &rows(
        "[rmon]\nmonitor = 'lo'\n[[ping]]\ntarget = '[2001:db8::1]'\ncount = '5'\ntos = 'EF'\n\
         timeout = '1500ms'\nloss_threshold = '20 %'\nnotify = 'yes'\nfamily = 6\nfill = 'ff 00'",
    )[0];
    assert_eq!(ping.get(PING_CTL_PROBE_COUNT), 5);
    // RFC 3246 gives EF the code point 101110.
    assert_eq!(ping.get(PING_CTL_DS_FIELD), 0b1011_1000);
    assert_eq!(ping.get(PROBE_PING_CTL_TIME_OUT_MS), 1500);
    assert_eq!(ping.get(PROBE_PING_CTL_LOSS_THRESHOLD), 20);
    assert_eq!(ping.get(PING_CTL_TRAP_GENERATION), Bits::of(&[1]));
    assert_eq!(ping.get(PROBE_PING_CTL_FAMILY), probe_family::IPV6);
    assert_eq!(ping.get(PING_CTL_DATA_FILL), [0xff, 0]);

    let stream =
        rows("[[stream]]\ntarget = 'a'\ntos = 'af41'\nloss_threshold = 0.5\nvlan = '100:5'");
    // RFC 2597 gives AF41 the code point 100010.
    assert_eq!(stream[0].get(SSPM_SOURCE_PROFILE_TOS), 0b1000_1000);
    assert_eq!(stream[0].get(SSPM_SOURCE_PROFILE8021_TAGGING), 0xa064);
    assert_eq!(
        stream[1].get(PROBE_STREAM_CTL_LOSS_THRESHOLD_HUNDREDTHS),
        50
    );
    assert_eq!(stream[1].get(SSPM_SOURCE_CONTROL_PROFILE), 7);
}

/// A section of `kind` with the given lines, after `[defaults]` with those of `defaults`.
fn section(kind: TestKind, defaults: &str, own: &str) -> String {
    let name = kind.columns().section;
    let subject = if kind == TestKind::Sink {
        "source"
    } else {
        "target"
    };
    format!("[defaults.{name}]\n{defaults}\n[[{name}]]\n{subject} = '192.0.2.1'\n{own}\n")
}

#[test]
fn notifying_of_incidents_sets_that_column_and_no_other() {
    for &kind in TestKind::ALL {
        let row = |defaults, own| rows(&section(kind, defaults, own)).pop().unwrap();
        let column = kind.columns().notify_incidents;
        let silent = row("", "notify = false");
        for asking in [
            row("", "notify = 'incidents'"),
            row("notify = 'Incidents'", ""),
            row("notify = true", "notify = 'incidents'"),
        ] {
            let mut changed = asking.entry().columns.to_vec();
            changed.retain(|column| asking.value(column) != silent.value(column));
            assert_eq!(changed, [column.object]);
            assert!(asking.get(column));
        }
        for own in ["notify = true", "notify = false", "notify = ''"] {
            assert!(!row("notify = 'incidents'", own).get(column), "{own}");
        }
    }
}

#[test]
fn incidents_are_one_more_choice_in_a_list_of_notifications() {
    let ping =
        &rows("[[ping]]\ntarget = 'a'\nnotify = ['outage', 'incidents', 'probe-failure']")[0];
    assert!(ping.get(PROBE_PING_CTL_NOTIFY_INCIDENTS));
    assert!(ping.get(PROBE_PING_CTL_NOTIFY_OUTAGES));
    assert_eq!(ping.get(PING_CTL_TRAP_GENERATION), Bits::of(&[0]));

    let trace = &rows("[[traceroute]]\ntarget = 'a'\nnotify = ['incidents', 'path-change']")[0];
    assert!(trace.get(PROBE_TRACE_CTL_NOTIFY_INCIDENTS));
    assert_eq!(trace.get(TRACE_ROUTE_CTL_TRAP_GENERATION), Bits::of(&[0]));
}

#[test]
fn a_one_way_stream_and_a_single_test_may_ask_for_incidents() {
    let stream = rows("[[stream]]\ntarget = 'a'\ntype = 'stamp-one-way'\nnotify = 'incidents'");
    assert!(stream[1].get(PROBE_STREAM_CTL_NOTIFY_INCIDENTS));
    let ping = rows("[[ping]]\ntarget = 'a'\nevery = 'once'\nnotify = 'incidents'");
    assert!(ping[0].get(PROBE_PING_CTL_NOTIFY_INCIDENTS));
}

#[test]
fn a_storm_takes_more_than_twenty_tests_that_notify_of_their_own_failures() {
    let warning = |section: &str| {
        let twenty = "[[ping]]\ntargets = ['10.0.0.0/28', '10.0.1.0/29']\nnotify = true";
        let config = check(&format!("{twenty}\n{section}")).unwrap();
        assert_eq!(config.tests.len(), 21);
        storm_warning(&config.tests)
    };
    for &kind in TestKind::ALL {
        let text = warning(&section(kind, "", "notify = true")).unwrap();
        assert!(text.starts_with("21 tests ") && text.contains("notify = \"incidents\""));
        for quiet in ["", "notify = 'incidents'", "notify = true\nenabled = false"] {
            assert_eq!(warning(&section(kind, "", quiet)), None, "{quiet}");
        }
    }
    for (kind, keys, is_storm) in [
        (TestKind::Ping, "notify = ['incidents', 'outage']", true),
        (TestKind::Ping, "notify = 'probe-failure'", true),
        (TestKind::Trace, "notify = 'path-change'", true),
        (TestKind::Ping, "notify = 'test-completion'", false),
        (TestKind::Ping, "notify = true\nevery = 'once'", false),
    ] {
        assert_eq!(
            warning(&section(kind, "", keys)).is_some(),
            is_storm,
            "{keys}"
        );
    }
}

#[test]
fn a_url_implies_the_type_and_the_target() {
    let stream =
        rows("[defaults.stream]\ntype = 'icmp'\n[[stream]]\nurl = 'https://www.example.net/a'");
    assert_eq!(stream[0].get(SSPM_SOURCE_PROFILE_TYPE), 6);
    assert_eq!(
        stream[0].get(SSPM_SOURCE_PROFILE_PARAMETER),
        b"https://www.example.net/a"
    );
    assert_eq!(
        stream[1].get(SSPM_SOURCE_CONTROL_DEST_ADDR),
        b"www.example.net"
    );
}

#[test]
fn a_trace_gives_up_after_five_silent_hops() {
    for (keys, probes) in [("", 15), ("count = 2", 10), ("max_failures = 4", 4)] {
        let trace = &rows(&format!("[[traceroute]]\ntarget = 'a'\n{keys}"))[0];
        assert_eq!(trace.get(TRACE_ROUTE_CTL_MAX_FAILURES), probes);
    }
}

#[test]
fn a_key_wins_over_its_files_defaults_and_those_over_the_main_files() {
    let files: [(&str, &[u8]); 3] = [
        ("a.toml", b"[defaults.ping]\ncount = 2\nsize = 9"),
        (
            "conf.d/b.toml",
            b"defaults.ping.count = 3\n[[ping]]\ntarget = 'b'\n[[ping]]\ntarget = 'c'\ncount = 4",
        ),
        ("conf.d/c.toml", b"[[ping]]\ntarget = 'd'"),
    ];
    let config = load_files(&files, Occasion::Check).unwrap();
    let rows = config.tests.iter().flat_map(|test| test.rows(0));
    let found = rows.map(|row| (row.get(PING_CTL_PROBE_COUNT), row.get(PING_CTL_DATA_SIZE)));
    assert_eq!(Vec::from_iter(found), [(3, 9), (4, 9), (2, 9)]);
}

#[test]
fn an_empty_value_takes_a_default_away() {
    let ping =
        &rows("[defaults.ping]\nsource = '127.0.0.1'\n[[ping]]\ntarget = '::1'\nsource = ''")[0];
    assert_eq!(ping.get(PING_CTL_SOURCE_ADDRESS), []);
}

#[test]
fn networks_are_expanded_to_their_hosts_and_named_by_the_pattern() {
    let config = check(
        "[[ping]]\ngroup = 'g'\nname = '{group} {target}'\n\
         targets = ['gw', '10.0.0.0/30', '10.0.1.0/31', '10.0.2.1/32', 'fd00::/126', '10.0.0.2']",
    )
    .unwrap();
    let hosts = "gw 10.0.0.1 10.0.0.2 10.0.1.0 10.0.1.1 10.0.2.1 fd00::1 fd00::2 fd00::3";
    assert_eq!(
        names(&config),
        Vec::from_iter(hosts.split(' ').map(|host| format!("g {host}")))
    );
    assert!(config.warnings[0].ends_with("it is tested once"));
    assert_eq!(
        summary(&config.tests),
        "9 pings, 0 traceroutes, 0 streams, 0 sinks, 0 alarms; up to 0.15 packets a second"
    );
}

#[test]
fn a_long_target_gets_a_name_that_never_changes() {
    let config = check(
        "[[ping]]\ntargets = ['ec2-203-0-113-25.eu-central-1.compute.example.com', \
         '2001:db8:85a3:8d3:1319:8a2e:370:7348']",
    );
    assert_eq!(
        names(&config.unwrap()),
        [
            "ec2-203-0-113-25.eu-~802c2d3abae",
            "2001:db8:85a3:8d3:13~6ef9d84acf1"
        ]
    );
}

#[test]
fn a_table_gives_names_groups_and_descriptions() {
    let list = b"Branches\r\n\r\nSite;IP;Name;Group;Description\r\n1;10.0.0.5/24;Z\xfcrich;east;\"a;b\"\r\n;;;;\r\n2;gw;;;\r\n";
    let config = with_list(list).unwrap();
    assert_eq!(names(&config), ["Zürich", "gw"]);
    let [first, second] = [0, 1].map(|position| config.tests[position].rows(0).remove(0));
    assert_eq!(first.get(PING_CTL_TARGET_ADDRESS), [10, 0, 0, 5]);
    assert_eq!(
        [first.get(PROBE_PING_CTL_GROUP), first.get(PING_CTL_DESCR)],
        ["east", "a;b"]
    );
    assert_eq!(second.get(PROBE_PING_CTL_GROUP), "rest");
}

#[test]
fn an_error_in_a_list_is_told_by_the_lists_line() {
    let found =
        with_list(b"name,ip\na,10.0.0.1\na,10.0.0.2\nb,10.0.0.256\nc,10.0.0.0/31\nd,224.0.0.5\n");
    let expected = [
        "list.csv:3: \"a\" is declared twice, first at list.csv:2",
        "list.csv:4: \"10.0.0.256\" is neither",
        "list.csv:5: \"10.0.0.0/31\" could be one end",
        "list.csv:6: 224.0.0.5 cannot be probed",
    ];
    let found = found.err().unwrap();
    assert_eq!(found.len(), expected.len(), "{found:#?}");
    for (found, expected) in found.iter().zip(expected) {
        assert!(found.starts_with(expected), "{found}");
    }
}

#[test]
fn an_empty_list_and_a_list_in_two_sections_are_each_one_error() {
    assert!(with_list(b"# none yet").unwrap().tests.is_empty());
    assert!(with_list(b"").err().unwrap()[0].starts_with("list.csv: the list is empty"));

    let twice = "[[ping]]\ntargets_file = 'list'\n".repeat(2);
    let files: [(&str, &[u8]); 2] = [("a.toml", twice.as_bytes()), ("list", b"a\nb\nc")];
    let found = load_files(&files, Occasion::Check).err().unwrap();
    assert_eq!(found.len(), 1);
    assert!(found[0].starts_with("a.toml:3: `ping`: the section at a.toml:1 has the same list"));
}

#[test]
fn an_alarm_has_64_bits_where_its_variable_or_threshold_has() {
    for (variable, rising, entry) in [
        ("1.3.6.1.2.1.2.2.1.10.2", 5_u64, ALARM_ENTRY),
        ("1.3.6.1.2.1.2.2.1.10.2", 1 << 31, HC_ALARM_ENTRY),
        (".1.3.6.1.2.1.31.1.1.1.6.2", 5, HC_ALARM_ENTRY),
        ("RMON-MIB::etherStatsPkts.2", 5, ALARM_ENTRY),
        ("etherStatsHighCapacityOctets.2", 5, HC_ALARM_ENTRY),
        ("pingResultsAverageRtt.\"config\".\"a.b\"", 5, ALARM_ENTRY),
    ] {
        let text = format!(
            "rmon.alarm.community = 'c'\n[[alarm]]\nvariable = '{variable}'\nrising = {rising}"
        );
        let entries = Vec::from_iter(rows(&text).iter().map(Row::entry));
        assert_eq!(entries, [EVENT_ENTRY, entry], "{variable}");
    }
}

#[test]
fn what_may_come_later_is_a_warning() {
    let config = check(
        "[rmon]\nmonitor = ['absent0']\n[[replay]]\npath = 'a.pcap'\nif_index = 9\n\
         [[ping]]\ntarget = 'fe80::42%absent1'\n[[ping]]\ntarget = 'a'\ninterface = 'absent2'",
    )
    .unwrap();
    assert_eq!(config.tests.len(), 2);
    let lines = config
        .warnings
        .iter()
        .map(|warning| warning.split(':').nth(1).unwrap());
    assert_eq!(
        Vec::from_iter(lines),
        ["2", "4", "7", "10"],
        "{:?}",
        config.warnings
    );
}

#[test]
fn what_the_first_release_let_pass_still_starts_the_daemon() {
    for test in [
        "[[ping]]\ntarget = 'fe80::1'",
        "[[stream]]\ntarget = 'fe80::1'",
        "[[traceroute]]\ntarget = '224.0.0.5'",
        "[[stream]]\ntarget = 'a'\nsize = 65000\nevery = '1ms'",
    ] {
        assert_eq!(errors(test).len(), 1);
        let config = load_files(&[("a.toml", test.as_bytes())], Occasion::Start).unwrap();
        assert!(config.warnings[0].starts_with(&errors(test)[0]));
    }
}

#[test]
fn every_error_is_told_up_to_twenty() {
    let found =
        errors("[[ping]]\ntarget = '10.0.0.256'\ncount = 99\nevery = 10s\n[limits]\nrows = 1");
    let lines = found.iter().map(|error| error.split(':').nth(1).unwrap());
    assert_eq!(Vec::from_iter(lines), ["2", "3", "4", "6"], "{found:#?}");

    let found = errors("[[ping]]\ntargets = '10.0.0.0/24'\nfamily = 6\n[limits]\nrows = 1");
    let lines = found.iter().map(|error| error.split(':').nth(1).unwrap());
    assert_eq!(Vec::from_iter(lines), ["3", "3", "3", "5"], "{found:#?}");

    let found = errors(&"[[ping]]\ntarget = '?'\n".repeat(500));
    assert_eq!(found.len(), 21);
    assert_eq!(found[20], "there are more errors than these 20");
}

#[test]
fn trap_sinks_are_written_as_in_snmpd_conf() {
    let config = check(
        "[rmon.sinks]\nnoc = ['192.0.2.1', 'udp:192.0.2.2:5', 'udp6:[fd00::3]:5', 'fd00::4', 'fd00::5:5']",
    )
    .unwrap();
    let sinks = &config.rmon.settings().trap_sinks["noc"];
    assert_eq!(
        Vec::from_iter(sinks.iter().map(ToString::to_string)),
        [
            "192.0.2.1:162",
            "192.0.2.2:5",
            "[fd00::3]:5",
            "[fd00::4]:162",
            "[fd00::5]:5"
        ]
    );
    assert_eq!(config.warnings.len(), 1);
}

#[test]
fn no_message_shows_a_secret() {
    for text in [
        "[[stream]]\nurl = 'https://me:hunter2@example.net/'",
        "[[stream]]\ntarget = 'https://me:hunter2@example.net/'",
        "[[stream]]\nurl = 'https://example.net/'\npassword = 'hunter2'",
        "[rmon.alarm]\ncommunity = hunter2",
        "[rmon.sinks]\nhunter2 = ['udp:a:b']",
    ] {
        let found = errors(text).concat();
        assert!(!found.contains("hunter2"), "{found}");
    }
}

#[test]
fn an_error_is_named_by_line_key_and_cause() {
    let mut wrong = Vec::new();
    for case in include_str!("errors.txt").split("\n\n").skip(1) {
        let (text, expected) = case.trim_end().rsplit_once("\n=> ").unwrap();
        let found = check(text).err().unwrap_or_default();
        if found.len() != 1 || !found[0].starts_with(&format!("a.toml:{expected}")) {
            wrong.push(format!("{text}\n{found:#?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn an_empty_name_takes_the_default_pattern_away() {
    let text = "defaults.ping.name = 'wan {target}'\n[[ping]]\ntargets = ['a', 'b']\nname = ''";
    assert_eq!(names(&check(text).unwrap()), ["a", "b"]);
}

#[test]
fn an_alarm_on_a_mistyped_test_or_community_is_a_warning() {
    let warnings = |test: &str, community: &str| {
        let text = format!(
            "rmon.sinks.noc = 'udp:192.0.2.9'\n[[ping]]\ntarget = 'gw'\n[[alarm]]\nrising = 1\n\
             variable = 'probePingTotalLost.\"config\".\"{test}\"'\ncommunity = '{community}'"
        );
        check(&text).unwrap().warnings.join("\n")
    };
    assert_eq!(warnings("gw", "noc"), "");
    assert!(warnings("wg", "noc").contains("no test is called \"wg\""));
    assert!(warnings("gw", "nco").contains("[rmon.sinks] has no \"nco\""));
}
