//! What a reload changes beside the tests, and what stays over a restart.

use super::reload;
use crate::*;

#[test]
fn monitored_interfaces_and_replays_come_and_go() {
    let (mut station, _hosts) = station_with(1);
    let replay = "[[replay]]\npath = 'later.pcap'\nif_index = 900\n";
    let rows = |station: &Station| {
        let instances = station.walk("etherStatsStatus").into_iter();
        Vec::from_iter(instances.map(|(name, _)| name.replace("etherStatsStatus.", "")))
    };
    reload(&mut station, &format!("rmon.monitor = 'net1'\n{replay}"));
    assert!(station.daemon().log().contains("later.pcap"));
    let live = station.row_at(&station.host.if_index("net1").to_string());
    live.wait_for("etherStatsStatus", "valid");
    ping(&station, "traffic", "10.0.1.2", "pingCtlProbeCount=5");
    live.wait_for_at_least("etherStatsPkts", 10);

    let frame = rmon::frame(rmon::mac(1), rmon::mac(2), 60);
    let file = lab::pcap([(0, &frame[..]), (1, &frame[..]), (2, &frame[..])]);
    std::fs::write(station.path("later.pcap"), file).unwrap();
    reload(&mut station, &format!("rmon.monitor = 'net1'\n{replay}"));
    station.row_at("900").wait_for("etherStatsPkts", "3");
    assert!(live.number("etherStatsPkts") >= 10);

    reload(&mut station, replay);
    lab::wait_for_value(
        "the interface's rows to go",
        || rows(&station),
        |rows| *rows == ["900"],
    );
    reload(&mut station, "");
    lab::wait_for_value("the file's rows to go", || rows(&station), Vec::is_empty);
}
