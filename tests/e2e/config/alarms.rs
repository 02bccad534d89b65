//! `[[alarm]]`.

use super::{reload, wait_for_trap};
use crate::*;

/// IF-MIB's ifHCInOctets on the loopback interface, which snmpd serves.
const LOOPBACK_OCTETS: &str = "1.3.6.1.2.1.31.1.1.1.6.1";

#[test]
fn alarms_on_our_variables_and_on_snmpds_notify_and_log() {
    let mut station = Station::new(DAEMON);
    station.write("community", "private\n");
    station.write(
        "config.toml",
        &format!(
            "[rmon.alarm]\ncommunity_file = 'community'\n\
             [[ping]]\nname = 'self'\ntarget = '127.0.0.1'\nevery = 1\n\
             [[alarm]]\nname = 'answered'\nevery = 1\nrising = 1\n\
             variable = 'pingResultsProbeResponses.\"config\".\"self\"'\n\
             [[alarm]]\nname = 'busy'\nevery = 1\nrising = 1\nvariable = '{LOOPBACK_OCTETS}'\n\
             delta = true"
        ),
    );
    station.start_snmptrapd();
    let station = station.started();

    assert_eq!(
        wait_for_trap(&station, "risingAlarm").get("alarmValue"),
        "1"
    );
    let busy = wait_for_trap(&station, "hcRisingAlarm");
    assert_eq!(busy.get("hcAlarmSampleType"), "deltaValue");
    assert_eq!(station.column("eventDescription"), ["busy", "answered"]);
    assert!(!station.row_at("65535").below("logDescription").is_empty());
    assert!(!station.daemon().log().contains("private"));
}

#[test]
fn an_alarm_waits_for_its_variable_and_goes_with_a_reload() {
    let alarm =
        "[[alarm]]\nvariable = 'pingResultsSentProbes.\"config\".\"a\"'\nevery = 1\nrising = 1\n";
    let clock = "[[ping]]\nname = 'clock'\ntarget = '127.0.0.1'\nevery = 1\n";
    let mut station = Station::new(DAEMON);
    station.write("config.toml", &format!("{alarm}{clock}"));
    station.start_snmptrapd();
    station = station.started();
    station
        .row("config", "clock")
        .wait_for_at_least("probePingTotalTests", 3);
    assert_eq!(station.column("alarmStatus"), ["valid"]);

    reload(
        &mut station,
        &format!("{alarm}[[ping]]\nname = 'a'\ntarget = '127.0.0.1'"),
    );
    wait_for_trap(&station, "risingAlarm");
    reload(&mut station, "");
    assert_eq!(
        station.row_at("65535").get("alarmStatus eventStatus"),
        "absent absent"
    );
}

#[test]
fn a_trap_sink_whose_name_resolves_later_gets_its_traps() {
    let station = Station::new(DAEMON);
    station.write(
        "config.toml",
        "[rmon.sinks]\nnoc = 'udp:noc.lab:1162'\n\
         [[ping]]\nname = 'a'\ntarget = '127.0.0.1'\nevery = 2\n\
         [[alarm]]\nvariable = 'probePingTotalTests.\"config\".\"a\"'\nevery = 1\ndelta = true\n\
         rising = 1\ncommunity = 'noc'",
    );
    let sink = station
        .host
        .enter(|| std::net::UdpSocket::bind("127.0.0.1:1162").unwrap());
    sink.set_nonblocking(true).unwrap();
    let station = station.started();
    assert!(
        station
            .daemon()
            .log()
            .contains("noc.lab does not resolve yet")
    );

    station.write("hosts", "127.0.0.1 noc.lab\n");
    lab::wait_until("a trap at the sink", || sink.recv(&mut [0; 1500]).is_ok());
}
