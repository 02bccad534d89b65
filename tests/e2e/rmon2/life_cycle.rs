//! Control rows that a manager makes.

use super::*;

const TABLES: [(&str, &str); 4] = [
    ("protocolDistControl", "protocolDistStatsPkts"),
    ("hlHostControl", "nlHostInPkts"),
    ("hlMatrixControl", "nlMatrixDSPkts"),
    ("probeTop", "probeTotalSpanUs"),
];

#[test]
fn each_row_counts_only_while_it_is_active_and_survives_a_restart() {
    let mut probe = Probe::new("");
    let row = probe.station.row_at("7");
    let frame = udp("10.0.0.1", "10.0.0.2", 53, 100);
    for (table, data) in TABLES {
        let status = format!("{table}Status");
        let source = format!("{table}DataSource");
        row.assert_refuses(
            &format!("{status}=createAndGo"),
            "inconsistentValue",
            &status,
        );
        row.set(&format!("{status}=createAndWait"));
        assert_eq!(row.get(&status), "notReady");
        row.assert_refuses(
            &format!("{source}={}", data_source(999)),
            "inconsistentValue",
            &source,
        );
        row.set(&format!("{source}={}", probe.data_source()));
        row.set(&format!("{status}=active"));
        row.assert_refuses(
            &format!("{source}={}", data_source(1)),
            "inconsistentValue",
            &source,
        );
        lab::wait_until(&format!("a row in {data}"), || {
            probe.send(1, &frame);
            !probe.station.walk(data).is_empty()
        });
        row.set(&format!("{status}=notInService"));
        assert_eq!(probe.station.walk(data), []);
        row.set(&format!("{status}=active"));
    }

    probe.station.daemon = None;
    probe.station.start_daemon();
    for (table, data) in TABLES {
        lab::wait_until(&format!("a row in {data}"), || {
            probe.send(1, &frame);
            !probe.station.walk(data).is_empty()
        });
        row.set(&format!("{table}Status=destroy"));
        assert_eq!(probe.station.walk(data), []);
    }
}

#[test]
fn a_table_keeps_no_more_rows_than_are_desired() {
    let station = Station::new(DAEMON);
    let frames =
        Vec::from_iter((1..=20).map(|host| udp(&format!("10.0.0.{host}"), "10.0.0.99", 53, 100)));
    write_file(&station, "frames.pcap", &frames);
    let station = replaying(station, "", &["frames.pcap"]);

    let hosts = create(
        &station,
        "hlHostControl",
        1,
        FILE,
        "hlHostControlNlMaxDesiredEntries=5",
    );
    hosts.wait_for("hlHostControlNlInserts hlHostControlNlDeletes", "21 16");
    assert_eq!(station.column("nlHostInPkts").len(), 5);
    let matrix = create(
        &station,
        "hlMatrixControl",
        1,
        FILE,
        "hlMatrixControlNlMaxDesiredEntries=6",
    );
    matrix.wait_for("hlMatrixControlNlInserts hlMatrixControlNlDeletes", "40 34");
    assert_eq!(station.column("nlMatrixSDPkts").len(), 3);
    let none = create(
        &station,
        "hlHostControl",
        2,
        FILE,
        "hlHostControlNlMaxDesiredEntries=0",
    );
    none.wait_for(
        "hlHostControlNlDroppedFrames hlHostControlNlInserts",
        "20 0",
    );
}

#[test]
fn rmon_and_rmon2_share_one_memory_budget() {
    let probe = Probe::new("memory_mib = 15");
    crate::rmon::create(
        &probe.station,
        "hostControl",
        1,
        &format!("hostControlDataSource={}", probe.data_source()),
    );
    let row = probe.station.row_at("1");
    let whole = format!(
        "hlHostControlDataSource={} hlHostControlStatus=createAndGo",
        probe.data_source()
    );
    row.assert_refuses(&whole, "resourceUnavailable", "hlHostControlStatus");
    row.set(&format!("{whole} hlHostControlNlMaxDesiredEntries=1000"));
}
