//! TimeFilter, in the host and matrix tables.

use super::*;

/// sysUpTime, in ticks.
fn uptime(station: &Station) -> u32 {
    station.get(".1.3.6.1.2.1.1.3.0").parse().unwrap()
}

fn next_name(station: &Station, name: &str) -> String {
    let output = station
        .tool("snmpgetnext")
        .args(["-Ob", name])
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    text.split_whitespace().next().unwrap().to_owned()
}

#[test]
fn a_time_mark_selects_the_rows_that_have_changed_since_and_a_walk_makes_one_pass() {
    let mut probe = monitoring();
    let station = &probe.station;
    let first = probe.if_index;
    create(station, "hlHostControl", 900, first, "");
    let host = |control: u32, mark: u32, address| {
        format!("nlHostOutPkts.{control}.{mark}.{}", index_of(&[address]))
    };
    let wait_for_sent = |address, frames: &str| {
        for control in [first, 900] {
            lab::wait_until("a frame to be counted", || {
                station.get(&host(control, 0, address)) == frames
            });
        }
    };
    probe.send(1, &udp("10.0.0.1", "10.0.0.2", 53, 100));
    probe.send(1, &udp("10.0.0.3", "10.0.0.4", 53, 100));
    wait_for_sent("10.0.0.3", "1");
    let mark = uptime(station) + 10;
    lab::wait_until("the time mark to pass", || uptime(station) >= mark);
    probe.send(1, &udp("10.0.0.3", "10.0.0.4", 53, 100));
    wait_for_sent("10.0.0.3", "2");

    let changed = station.walk(&format!("nlHostOutPkts.{first}.{mark}"));
    let expected = [("10.0.0.3", "2"), ("10.0.0.4", "0")];
    assert_eq!(
        changed,
        expected.map(|(address, frames)| (host(first, mark, address), frames.to_owned()))
    );
    for table in ["SD", "DS"] {
        assert_eq!(
            station.column(&format!("nlMatrix{table}HighCapacityPkts.{first}.{mark}")),
            ["2"]
        );
    }
    assert_eq!(station.get(&host(first, mark, "10.0.0.1")), "absent");
    assert_eq!(station.get(&host(first, 1, "10.0.0.1")), "1");

    // After the last row comes the next control row, or the next column, with the mark 0.
    assert_eq!(
        next_name(station, &host(first, mark, "10.0.0.4")),
        host(900, 0, "10.0.0.1")
    );
    assert_eq!(
        next_name(station, &format!("nlHostOutPkts.{first}.4294967295")),
        host(900, 0, "10.0.0.1")
    );
    assert_eq!(
        next_name(station, &host(900, mark, "10.0.0.4")),
        host(first, 0, "10.0.0.1").replace("OutPkts", "InOctets")
    );
    // An index that no row could have.
    let between = format!("nlHostOutPkts.{first}.0.{IPV4}.4.10.0.0.2.300");
    assert_eq!(next_name(station, &between), host(first, 0, "10.0.0.3"));
    assert_eq!(station.column("nlHostOutPkts").len(), 8);

    // What changed before snmpd's start has the time 0.
    let restart = std::time::Instant::now();
    lab::wait_until("a tenth of a second to pass", || {
        restart.elapsed().as_millis() > 100
    });
    probe.station.snmpd = None;
    probe.station.start_snmpd();
    probe.station.wait_for_session(2);
    assert_eq!(
        probe
            .station
            .column(&format!("nlHostOutPkts.{first}.0"))
            .len(),
        4
    );
    assert_eq!(probe.station.walk(&format!("nlHostOutPkts.{first}.1")), []);
}
