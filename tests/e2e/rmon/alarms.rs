//! Alarms and events.

use std::net::UdpSocket;

use super::*;

const SYS_LOCATION: &str = "o:.1.3.6.1.2.1.1.6.0";
/// snmpEnableAuthenTraps: an integer of snmpd's own that a test can move, between 1 and 2.
const SWITCH: &str = ".1.3.6.1.2.1.11.30.0";

fn alarm(probe: &Probe, index: u32, variable: &str, settings: &str) -> Row {
    let events = "alarmRisingEventIndex=1 alarmFallingEventIndex=1";
    create(
        &probe.station,
        "alarm",
        index,
        &format!("alarmVariable={variable} alarmInterval=1 {events} {settings}"),
    )
}

fn probe(config: &str) -> Probe {
    let mut probe = Probe::new(&format!("monitor = ['mon0']\n{config}"));
    probe.station.start_snmptrapd();
    create(
        &probe.station,
        "event",
        1,
        "eventType=logandtrap eventCommunity=s:noc",
    );
    probe
}

#[test]
fn an_alarm_on_snmpds_if_in_octets_reaches_snmptrapd() {
    let probe = probe("[rmon.alarm]\nagent = 'udp:127.0.0.1:161'\ncommunity = 'private'");
    let settings =
        "alarmSampleType=deltaValue alarmRisingThreshold=10000 alarmStartupAlarm=risingAlarm";
    let row = alarm(
        &probe,
        7,
        &format!("o:.1.3.6.1.2.1.2.2.1.10.{}", probe.if_index),
        settings,
    );
    row.wait_for("alarmValue", "0");
    probe.send(30, &frame(mac(1), mac(2), 1000));
    assert_eq!(
        probe.station.wait_for_traps(2),
        ["risingAlarm", "fallingAlarm"]
    );
    let trap = &probe.station.traps()[0];
    assert_eq!(
        ["alarmIndex", "alarmSampleType", "alarmRisingThreshold"].map(|column| trap.get(column)),
        ["7", "deltaValue", "10000"]
    );
    assert!((10_000..=30_000).contains(&trap.get("alarmValue").parse().unwrap()));
    let event = probe.station.row_at("1");
    assert!(
        event.below("logDescription")[0].contains("rose to")
            && event.number("eventLastTimeSent") > 0
    );
    event.set("eventStatus=underCreation");
    assert_eq!(event.below("logDescription").len(), 0);
}

#[test]
fn valid_is_refused_if_snmpds_variable_is_missing_or_no_number() {
    let probe = probe("[rmon.alarm]\ncommunity = 'private'");
    let if_in_octets = "o:.1.3.6.1.2.1.2.2.1.10";
    let rows = [("1", if_in_octets), ("2", SYS_LOCATION)].map(|(index, variable)| {
        let row = probe.station.row_at(index);
        row.set(&format!(
            "alarmStatus=createRequest alarmVariable={variable}"
        ));
        row
    });
    let wide = probe.station.row_at("3");
    wide.set(&format!(
        "hcAlarmStatus=createAndWait hcAlarmVariable={SYS_LOCATION} hcAlarmRisingThreshAbsValueLo=1"
    ));
    // Variables are read in turn, so the others have been once this one has.
    alarm(&probe, 4, &format!("o:{SWITCH}"), "").wait_for("alarmValue", "2");
    for row in &rows {
        row.assert_refuses("alarmStatus=valid", "inconsistentValue", "alarmStatus");
        assert_eq!(row.get("alarmStatus"), "underCreation");
    }
    wide.assert_refuses("hcAlarmStatus=active", "inconsistentValue", "hcAlarmStatus");

    rows[0].set(&format!("alarmVariable={if_in_octets}.{}", probe.if_index));
    rows[0].set("alarmInterval=1 alarmStatus=valid");
    rows[0].wait_for("alarmValue", "0");
}

#[test]
fn our_own_variables_need_no_access_to_snmpd_and_are_checked_at_once() {
    let probe = probe("");
    let row = probe.station.row_at("1");
    for bad in [
        "o:etherStatsPkts.999",
        &format!("o:etherStatsOwner.{}", probe.if_index),
        SYS_LOCATION,
    ] {
        row.assert_refuses(
            &format!("alarmStatus=createRequest alarmVariable={bad}"),
            "inconsistentValue",
            "alarmVariable",
        );
    }
    row.assert_refuses(
        "alarmStatus=createRequest alarmInterval=0",
        "wrongValue",
        "alarmInterval",
    );
    let counted = create(
        &probe.station,
        "etherStats",
        9,
        &format!("etherStatsDataSource={}", probe.data_source()),
    );
    alarm(
        &probe,
        1,
        "o:etherStatsHighCapacityPkts.9",
        "alarmRisingThreshold=3",
    );
    row.assert_refuses(
        "alarmRisingThreshold=4",
        "inconsistentValue",
        "alarmRisingThreshold",
    );
    assert_eq!(probe.station.wait_for_traps(1), ["fallingAlarm"]);
    probe.send(3, &frame(mac(1), mac(2), 60));
    assert_eq!(
        probe.station.wait_for_traps(2),
        ["fallingAlarm", "risingAlarm"]
    );
    counted.set("etherStatsStatus=invalid");
    row.wait_for("alarmStatus", "absent");
}

#[test]
fn counts_that_start_again_are_not_taken_for_a_wrap() {
    let probe = probe("");
    let counted = create(
        &probe.station,
        "etherStats",
        9,
        &format!("etherStatsDataSource={}", probe.data_source()),
    );
    probe.send(3, &frame(mac(1), mac(2), 60));
    counted.wait_for("etherStatsPkts", "3");
    let settings =
        "alarmSampleType=deltaValue alarmRisingThreshold=5 alarmStartupAlarm=risingAlarm";
    let row = alarm(&probe, 1, "o:etherStatsPkts.9", settings);
    row.wait_for("alarmValue", "0");
    counted.set("etherStatsStatus=underCreation");
    counted.set("etherStatsStatus=valid");
    // An alarm that starts now has its first delta only after the other has sampled the new count.
    alarm(&probe, 2, "o:etherStatsPkts.9", settings).wait_for("alarmValue", "0");
    row.wait_for("alarmValue", "0");
    assert_eq!(probe.station.column("logDescription").len(), 0);
}

#[test]
fn an_alarm_outlives_snmpd_and_the_daemon_but_not_its_variable() {
    let mut probe = probe("");
    let socket = probe.station.path("alarm.socket").display().to_string();
    probe.station.snmpd_config = format!(
        "agentaddress unix:{socket}\ncom2secunix alarm {socket} secret\ngroup alarms v2c alarm\nview all included .1\n\
         access alarms \"\" any noauth exact all none none"
    );
    probe.station.start_snmpd();
    probe.station = configured(
        probe.station,
        &format!("[rmon.alarm]\nagent = 'unix:{socket}'\ncommunity = 'secret'"),
    );
    let row = alarm(&probe, 1, &format!("o:{SWITCH}"), "");
    row.wait_for("alarmValue", "2");
    // In a single SET, only the first sample can tell.
    for (index, variable) in [("2", "o:.1.3.6.1.2.1.2.2.1.10.999"), ("3", SYS_LOCATION)] {
        let doomed = probe.station.row_at(index);
        doomed.set(&format!("alarmVariable={variable} alarmStatus=valid"));
        doomed.wait_for("alarmStatus", "absent");
    }

    probe.station.snmpd = None;
    probe
        .station
        .daemon
        .as_mut()
        .unwrap()
        .wait_for_log("alarms cannot read from snmpd", 1);
    probe.station.start_snmpd();
    probe.station.wait_for_session(2);
    probe.station.set(&format!("{SWITCH}=i:1"));
    row.wait_for("alarmStatus alarmValue", "valid 1");
    probe.station.start_daemon();
    row.wait_for("alarmStatus alarmValue", "valid 1");
}

#[test]
fn a_high_capacity_alarm_has_signed_64_bit_thresholds_and_stays_without_its_variable() {
    let probe = probe("");
    let (row, variable) = (
        probe.station.row_at("1"),
        "hcAlarmVariable=o:etherStatsHighCapacityOctets.9 hcAlarmInterval=1",
    );
    row.assert_refuses(
        &format!("{variable} hcAlarmStatus=createAndGo"),
        "inconsistentValue",
        "hcAlarmStatus",
    );
    row.set(&format!(
        "{variable} hcAlarmRisingThreshAbsValueLo=0 hcAlarmRisingThreshAbsValueHi=2 hcAlarmFallingThreshAbsValueLo=64 \
         hcAlarmFallingThreshAbsValueHi=1 hcAlarmRisingEventIndex=1 hcAlarmFallingEventIndex=1 hcAlarmStatus=createAndGo"
    ));
    row.wait_for_at_least("hcAlarmValueFailedAttempts", 2);
    assert_eq!(
        row.get("hcAlarmStatus hcAlarmValueStatus hcAlarmAbsValue"),
        "active valueNotAvailable 0"
    );
    create(
        &probe.station,
        "etherStats",
        9,
        &format!("etherStatsDataSource={}", probe.data_source()),
    );
    assert_eq!(probe.station.wait_for_traps(1), ["hcFallingAlarm"]);

    row.assert_refuses(
        "hcAlarmRisingThresholdValStatus=valueNegative",
        "inconsistentValue",
        "hcAlarmRisingThresholdValStatus",
    );
    row.set("hcAlarmStatus=notInService hcAlarmRisingThresholdValStatus=valueNegative");
    probe.send(2, &frame(mac(1), mac(2), 60));
    row.set("hcAlarmStatus=active");
    assert_eq!(probe.station.wait_for_traps(2)[1], "hcRisingAlarm");
    assert_eq!(
        ["hcAlarmAbsValue", "hcAlarmValueStatus"]
            .map(|column| probe.station.traps()[1].get(column).to_owned()),
        ["128", "valuePositive"]
    );
}

#[test]
fn a_community_with_sinks_of_its_own_is_notified_there() {
    let probe = probe("[rmon.sinks]\nnoc = ['udp:127.0.0.1:1162', '127.0.0.1']");
    let sink = probe
        .station
        .host
        .enter(|| UdpSocket::bind("127.0.0.1:1162").unwrap());
    alarm(
        &probe,
        1,
        &format!("o:etherStatsPkts.{}", probe.if_index),
        "",
    );
    assert_eq!(probe.station.wait_for_traps(1), ["fallingAlarm"]);
    assert_eq!(probe.station.traps()[0].get("alarmValue"), "0");
    let mut message = [0; 1500];
    sink.set_read_timeout(Some(std::time::Duration::from_secs(60)))
        .unwrap();
    sink.recv(&mut message).unwrap();
    assert!(message.windows(5).any(|field| field == b"\x04\x03noc"));
}
