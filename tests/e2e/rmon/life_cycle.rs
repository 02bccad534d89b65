//! EntryStatus, data sources, restarts and limits.

use super::*;
use crate::UNPRIVILEGED;

pub(crate) fn promiscuity(probe: &Probe) -> String {
    let details = probe.station.host.sh("ip -d -o link show mon0");
    details
        .split("promiscuity ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap()
        .to_owned()
}

#[test]
fn entry_status_follows_its_table() {
    let probe = Probe::new("");
    let row = probe.station.row_at("5");
    let source = format!("etherStatsDataSource={}", probe.data_source());
    row.set("etherStatsStatus=invalid");
    row.set("etherStatsStatus=createRequest");
    assert_eq!(
        row.get("etherStatsStatus etherStatsIndex"),
        "underCreation 5"
    );
    row.assert_refuses(
        "etherStatsStatus=createRequest",
        "inconsistentValue",
        "etherStatsStatus",
    );
    row.assert_refuses(
        "etherStatsStatus=valid",
        "inconsistentValue",
        "etherStatsStatus",
    );
    for (bad, status) in [
        (data_source(1), "inconsistentValue"),
        (data_source(999), "inconsistentValue"),
        ("o:.1.3.6.1".to_owned(), "wrongValue"),
    ] {
        row.assert_refuses(
            &format!("etherStatsDataSource={bad}"),
            status,
            "etherStatsDataSource",
        );
    }
    row.set(&format!("etherStatsStatus=valid {source}"));
    row.set("etherStatsStatus=valid etherStatsOwner=s:noc");
    row.assert_refuses(
        &format!("etherStatsDataSource={}", data_source(1)),
        "inconsistentValue",
        "etherStatsDataSource",
    );
    assert_eq!(row.get("etherStatsPkts"), "0");
    probe.send(3, &frame(mac(1), mac(2), 60));
    row.wait_for("etherStatsPkts", "3");

    row.set("etherStatsStatus=underCreation");
    row.set("etherStatsStatus=valid");
    assert_eq!(row.get("etherStatsPkts etherStatsOwner"), "0 noc");
    row.set("etherStatsStatus=invalid");
    assert_eq!(row.get("etherStatsStatus"), "absent");
    probe.station.row_at("65536").assert_refuses(
        "etherStatsStatus=createRequest",
        "noCreation",
        "etherStatsStatus",
    );
}

#[test]
fn a_row_may_begin_with_valid_with_under_creation_or_with_a_column() {
    let probe = Probe::new("");
    let source = format!("etherStatsDataSource={}", probe.data_source());
    let beginnings = [
        ("1", "etherStatsStatus=valid", "valid"),
        ("2", "etherStatsStatus=underCreation", "underCreation"),
        ("3", "", "underCreation"),
    ];
    for (index, status, expected) in beginnings {
        let row = probe.station.row_at(index);
        row.set(&format!("{source} {status}"));
        assert_eq!(row.get("etherStatsStatus"), expected);
        row.set("etherStatsStatus=valid");
        assert_eq!(row.get("etherStatsPkts"), "0");
    }
    probe.send(3, &frame(mac(1), mac(2), 60));
    lab::wait_until("every row to count", || {
        probe.station.column("etherStatsPkts") == ["3"; 3]
    });
}

#[test]
fn create_times_move_when_the_counts_begin_again() {
    let mut probe = Probe::monitoring();
    let channel = format!("channelIfIndex={}", probe.if_index);
    let row = create(&probe.station, "channel", probe.if_index, &channel);
    let columns = ["etherStats", "hostControl", "matrixControl", "channel"];
    let create_times = || columns.map(|table| row.number(&format!("{table}CreateTime")));
    let before = create_times();
    probe.send(3, &frame(mac(1), mac(2), 60));
    row.wait_for("etherStatsPkts", "3");
    assert_eq!(create_times(), before);
    for table in columns {
        assert_eq!(row.get(&format!("{table}DroppedFrames")), "0");
    }

    probe.station.start_daemon();
    row.wait_for("etherStatsPkts", "0");
    for (now, before) in create_times().into_iter().zip(before) {
        assert!(now > before, "{now} is not after {before}");
    }
}

#[test]
fn an_interface_is_captured_once_and_is_promiscuous_while_a_row_needs_it() {
    let probe = Probe::new("");
    assert_eq!(promiscuity(&probe), "0");
    let tables = [
        "etherStats",
        "historyControl",
        "hostControl",
        "matrixControl",
    ];
    let rows = tables.map(|table| {
        create(
            &probe.station,
            table,
            1,
            &format!("{table}DataSource={}", probe.data_source()),
        )
    });
    assert_eq!(
        (rows[0].get("etherStatsPkts"), promiscuity(&probe)),
        ("0".to_owned(), "1".to_owned())
    );
    rows[0].set(&String::from_iter(
        tables.map(|table| format!("{table}Status=invalid ")),
    ));
    lab::wait_until("the interface to be left alone", || {
        promiscuity(&probe) == "0"
    });
}

#[test]
fn a_monitored_interface_has_the_rows_of_a_switch_once_it_exists() {
    let probe = Probe::new("monitor = ['mon0', 'mon1', 'lo']");
    let row = probe.monitor_row();
    assert_eq!(
        row.get("etherStatsOwner hostControlOwner matrixControlOwner etherStatsStatus"),
        "monitor monitor monitor valid"
    );
    assert_eq!(
        probe.station.column("historyControlInterval"),
        ["30", "1800"]
    );
    row.assert_refuses(
        "etherStatsStatus=invalid",
        "notWritable",
        "etherStatsStatus",
    );
    assert!(
        probe
            .station
            .daemon()
            .log()
            .contains("lo is not an Ethernet interface")
    );

    let _wire = probe.station.host.cable("mon1", &probe.far);
    probe
        .station
        .row_at(&probe.station.host.if_index("mon1").to_string())
        .wait_for("etherStatsOwner", "monitor");
}

#[test]
fn counting_resumes_when_the_interface_comes_back_or_is_made_again() {
    let mut probe = Probe::monitoring();
    let (row, one) = (probe.monitor_row(), frame(mac(1), mac(2), 60));
    probe.station.host.sh("ip link set mon0 down");
    row.wait_for("probeSourceState", "waiting");
    probe.station.host.sh("ip link set mon0 up");
    probe.far.wait_for_link("mon0");
    probe.send(2, &one);
    row.wait_for("etherStatsPkts probeSourceState", "2 capturing");

    probe.station.host.sh("ip link del mon0");
    row.wait_for("probeSourceState etherStatsPkts", "waiting absent");
    assert_eq!(row.below("hostOutPkts").len(), 0);
    probe.wire = probe.station.host.cable("mon0", &probe.far);
    let if_index = probe.station.host.if_index("mon0");
    probe
        .station
        .row_at(&if_index.to_string())
        .wait_for("probeSourceState", "capturing");
    probe.send(3, &one);
    row.wait_for("etherStatsPkts", "5");
    assert!(
        if_index != probe.if_index
            && row
                .get("etherStatsDataSource")
                .ends_with(&format!(".1.1.{if_index}"))
    );
}

#[test]
fn stored_rows_find_their_interface_by_name_and_keep_their_index_from_monitor_rows() {
    let mut probe = Probe::new("");
    let row = create(
        &probe.station,
        "etherStats",
        77,
        &format!(
            "etherStatsOwner=s:noc etherStatsDataSource={}",
            probe.data_source()
        ),
    );
    assert_eq!(row.get("etherStatsPkts"), "0");
    probe.station.daemon = None;
    probe.station.host.sh(&format!(
        "ip link del mon0; ip link add other index {} type bridge; ip link add new index 77 type bridge",
        probe.if_index
    ));
    probe.wire = probe.station.host.cable("mon0", &probe.far);
    probe.station = configured(probe.station, "monitor = ['new']");
    probe.send(4, &frame(mac(1), mac(2), 60));
    row.wait_for(
        "etherStatsPkts etherStatsOwner hostControlOwner",
        "4 noc monitor",
    );
    assert_eq!(probe.station.get("etherStatsOwner.65535"), "monitor");
}

#[test]
fn without_the_privilege_rows_are_refused_and_stored_ones_show_no_counts() {
    let mut probe = Probe::monitoring();
    probe.station.wrapper = UNPRIVILEGED.to_owned();
    probe.station.start_daemon();
    assert_eq!(
        probe.monitor_row().get("etherStatsPkts probeSourceState"),
        "absent failed"
    );
    let settings = format!(
        "etherStatsStatus=createRequest etherStatsDataSource={}",
        probe.data_source()
    );
    probe.station.row_at("9").assert_refuses(
        &settings,
        "resourceUnavailable",
        "etherStatsDataSource",
    );
}

#[test]
fn rows_are_refused_once_they_could_pass_the_memory_limit() {
    let probe = Probe::new("memory_mib = 15");
    let source = format!("hostControlDataSource={}", probe.data_source());
    let rows = [1, 2].map(|index| create(&probe.station, "hostControl", index, &source));
    let third = probe.station.row_at("3");
    third.set(&format!("hostControlStatus=createRequest {source}"));
    third.assert_refuses(
        "hostControlStatus=valid",
        "resourceUnavailable",
        "hostControlStatus",
    );
    probe.station.set(
        &(third.assign("hostControlStatus=valid") + &rows[0].assign("hostControlStatus=invalid")),
    );
}
