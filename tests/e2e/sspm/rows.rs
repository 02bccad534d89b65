//! The RFC's rules for rows, and what is refused.

use super::*;

#[test]
fn what_a_type_cannot_honour_is_refused() {
    let station = crate::station();
    for (settings, status, column) in [
        ("Type=10", "wrongValue", "Type"),
        ("Type=2 PacketSize=51", "wrongValue", "PacketSize"),
        ("Type=1 PacketSize=65516", "wrongValue", "PacketSize"),
        (
            "Type=1 8021Tagging=8191",
            "inconsistentValue",
            "8021Tagging",
        ),
        ("Type=1 Parameter=s:7", "inconsistentValue", "Parameter"),
        ("Type=2 Username=noc", "inconsistentValue", "Username"),
        (
            "Type=1 PacketFillType=random PacketFillValue=s:a",
            "inconsistentValue",
            "PacketFillValue",
        ),
        (
            "Type=1 LooseSrcRteFill=x:7f000001",
            "inconsistentValue",
            "Status",
        ),
        (
            "Type=1 LooseSrcRteFill=x:7f000001 LooseSrcRteLen=8",
            "inconsistentValue",
            "LooseSrcRteLen",
        ),
        ("Type=4", "inconsistentValue", "Status"),
        ("Type=4 Parameter=s:http", "inconsistentValue", "Parameter"),
        (
            "Type=4 Parameter=s:80 PacketSize=100",
            "inconsistentValue",
            "PacketSize",
        ),
        (
            "Type=5 Parameter=s:a.lab 8021Tagging=5",
            "inconsistentValue",
            "8021Tagging",
        ),
        (
            "Type=6 Parameter=s:http://user:secret@a.lab/",
            "inconsistentValue",
            "Parameter",
        ),
        (
            "Type=7 Parameter=x:610d0a44415441",
            "wrongValue",
            "Parameter",
        ),
        ("Type=7 Parameter=s:a>b", "inconsistentValue", "Parameter"),
        (
            "Type=8 Parameter=s:a Username=x:610a62",
            "wrongValue",
            "Username",
        ),
    ] {
        station.row_at("1").assert_refuses(
            &profile(&format!("{settings} Status=createAndGo")),
            status,
            &format!("sspmSourceProfile{column}"),
        );
    }
    assert_eq!(
        station.column("sspmCapabilitiesInstance"),
        ["1", "2", "3", "4", "5", "6", "7", "8", "9"]
    );
}

#[test]
fn a_setting_of_ours_that_would_have_no_effect_is_refused() {
    let station = crate::station();
    let row = station.row_at("1");
    for (kind, column, value) in [
        ("1", "probeProfilePort", "7"),
        ("2 Parameter=s:5", "probeProfilePort", "7"),
        ("6 Parameter=s:http://a.lab/", "probeProfilePort", "81"),
        ("6 Parameter=s:http://a.lab/", "probeProfileVerify", "false"),
        ("4 Parameter=s:80", "probeProfileExpectStatus", "200"),
        ("8 Parameter=s:a.b", "probeProfileStartTls", "true"),
        ("2", "probeProfileRecordType", "MX"),
        ("2", "probeProfileExpectAnswer", "10.0.0.1"),
    ] {
        let settings = profile(&format!("Type={kind} {column}={value} Status=createAndGo"));
        row.assert_refuses(&settings, "inconsistentValue", column);
    }
    for (setting, status) in [
        ("probeProfileRecordType=AXFR", "wrongValue"),
        ("probeProfileRecordType=AAA", "wrongValue"),
        ("probeProfileCaFile=s:ca.pem", "notWritable"),
    ] {
        let settings = profile(&format!("Type=5 {setting} Status=createAndWait"));
        row.assert_refuses(&settings, status, setting.split('=').next().unwrap());
    }
    for (kind, column, value) in [
        (1, "probeStreamCtlSourcePort", "5009"),
        (9, "probeStreamCtlSessionId", "7"),
        (3, "probeStreamCtlNotify", "true"),
        (3, "probeStreamCtlHistogram", "true"),
        (3, "probeStreamCtlLossThresholdHundredths", "5"),
        (2, "probeStreamCtlFamily", "ipv6"),
        (2, "probeStreamCtlSourceAddress", "s:fd00::1"),
        (
            2,
            "probeStreamCtlLossThresholdHundredths",
            "5 probeStreamCtlLossThreshold=1",
        ),
    ] {
        let stream = format!("{column}={value} Profile=1 DestAddr=127.0.0.1 Status=createAndGo");
        let settings = control(&stream) + &profile(&format!("Type={kind} Status=createAndGo"));
        row.assert_refuses(&settings, "inconsistentValue", column);
    }
}

#[test]
fn a_reload_of_the_rate_limit_stops_and_starts_a_managers_stream() {
    let station = crate::station();
    let slow = stream(&station, 1, "Type=1", "127.0.0.1", "Frequency=100000");
    let fast = stream(&station, 2, "Type=1", "127.0.0.1", "Frequency=10000");
    let since = slow.get("probeStreamDiscontinuityTime");
    let reload = |limit: u32| {
        station.write(
            "config.toml",
            &format!("[limits]\nprobes_per_second = {limit}"),
        );
        station.daemon().signal(lab::Signal::SIGHUP);
    };
    reload(50);
    fast.wait_for(
        "sspmSourceControlStatus probeStreamState",
        "notReady cannotRun",
    );
    assert!(fast.get("probeStreamLastFailure").contains("[limits]"));
    reload(110);
    fast.wait_for("sspmSourceControlStatus probeStreamState", "active ok");
    assert_eq!(slow.get("probeStreamDiscontinuityTime"), since);
}

#[test]
fn active_rows_are_fixed_and_a_profile_in_use_stays() {
    let station = crate::station();
    let row = stream(
        &station,
        1,
        "Type=6 Parameter=s:http://a.lab/ Username=noc Password=secret",
        "127.0.0.1",
        "",
    );
    for (settings, column) in [
        ("TTL=9", "TTL"),
        ("Password=secret", "Password"),
        ("Status=destroy", "Status"),
        ("Status=notInService", "Status"),
    ] {
        row.assert_refuses(
            &profile(settings),
            "inconsistentValue",
            &format!("sspmSourceProfile{column}"),
        );
    }
    row.assert_refuses(
        &control("Frequency=2000000"),
        "inconsistentValue",
        "sspmSourceControlFrequency",
    );
    for (settings, column) in [
        ("Profile=7", "Profile"),
        ("Profile=1 Frequency=999", "Frequency"),
        ("Profile=1 Frequency=5000", "Frequency"),
        ("Profile=1 TimeOut=0", "TimeOut"),
    ] {
        let settings = control(&format!("{settings} DestAddr=127.0.0.1 Status=createAndGo"));
        station.row_at("2").assert_refuses(
            &settings,
            "inconsistentValue",
            &format!("sspmSourceControl{column}"),
        );
    }
    sink(&station, 1, "Type=2 SourceAddress=127.0.0.1").assert_refuses(
        "sspmSinkEnable=false",
        "inconsistentValue",
        "sspmSinkEnable",
    );
    for (kind, column) in [(2, "sspmSinkSourceAddress"), (4, "sspmSinkType")] {
        let settings = format!(
            "sspmSinkType={kind} sspmSinkSourceAddress=127.0.0.1 sspmSinkStatus=createAndGo"
        );
        station
            .row_at("2")
            .assert_refuses(&settings, "inconsistentValue", column);
    }
    let zoned = "sspmSinkType=2 sspmSinkSourceAddress=127.0.0.1%1 sspmSinkStatus=createAndGo";
    station
        .row_at("2")
        .assert_refuses(zoned, "inconsistentValue", "sspmSinkSourceAddress");
    row.set(&(profile("Status=destroy") + &control("Status=destroy")));
}

#[test]
fn a_stored_stream_does_not_start_with_a_new_profile_that_it_does_not_fit() {
    let mut station = crate::station();
    let row = stream(
        &station,
        1,
        "Type=1 StorageType=volatile",
        "127.0.0.1",
        "Frequency=5000",
    );
    station.start_daemon();
    row.set(&profile("Type=4 Parameter=s:80 Status=createAndGo"));
    assert_eq!(
        row.get("sspmSourceControlStatus probeStreamLastFailure"),
        "notReady sspmSourceControlFrequency must be 10000 microseconds or more"
    );
}

#[test]
fn the_rate_limit_and_the_target_lists_hold_also_for_hops_and_stored_rows() {
    let (mut station, hosts) = crate::station_with(2);
    let stored = stream(&station, 1, "Type=1", "10.0.2.2", "Frequency=10000");
    let orphan = stream(
        &station,
        2,
        "Type=1 StorageType=volatile",
        "10.0.1.2",
        "Frequency=10000",
    );
    station.write(
        "config.toml",
        "[targets]\ndeny = ['10.0.2.2']\n[limits]\nprobes_per_second = 300",
    );
    station.start_daemon();
    let wire = lab::Capture::start(&hosts[1]);
    stored.wait_for_at_least("probeStreamSkipped", 3);
    assert_eq!(
        orphan.get("sspmSourceControlStatus probeStreamLastFailure"),
        "notReady its profile is not active"
    );
    orphan.set(&profile("Type=1 Status=createAndGo"));
    orphan.wait_for_at_least("probeStreamReceived", 1);

    let row = station.row_at("3");
    let start = |settings: &str| control(&format!("Profile=3 {settings} Status=createAndGo"));
    row.set(&profile(
        "Type=1 LooseSrcRteFill=x:0a000202 LooseSrcRteLen=4 Status=createAndGo",
    ));
    row.assert_refuses(
        &start("DestAddr=10.0.1.2"),
        "inconsistentValue",
        "sspmSourceControlDestAddr",
    );
    row.set(&profile("Status=notInService LooseSrcRteFill=x:0a000102"));
    row.set(&profile("Status=active"));
    row.assert_refuses(
        &start("DestAddr=::ffff:10.0.2.2"),
        "inconsistentValue",
        "sspmSourceControlDestAddr",
    );
    row.assert_refuses(
        &start("DestAddr=10.0.1.2 Frequency=9000"),
        "resourceUnavailable",
        "sspmSourceControlFrequency",
    );
    row.set(&start("DestAddr=10.0.1.2 Frequency=10000"));
    assert_eq!(
        (stored.get("probeStreamSent"), wire.take().len()),
        ("0".to_owned(), 0)
    );
}
