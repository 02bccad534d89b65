//! How long traces take.

use std::process::Stdio;

use lab::Station;

use crate::figures::*;
use crate::*;

const TARGET: &str = "10.0.10.2";

pub(crate) fn concurrent() {
    let (station, _routers) = ten_hops();
    let [one, hundred, traceroute, mtr] = rounds(|| {
        let peer = |program, arguments: &[&str]| peers(&station, 100, program, arguments);
        [
            ours(&station, 1),
            ours(&station, 100),
            peer("traceroute", &["-n"]),
            peer("mtr", &["-nr", "-c3", "-i0.02", "-G0.1"]),
        ]
    });
    print("one trace of 10 hops", &one, "s");
    print("100 at once", &hundred, "s");
    print_ratio("ratio", &hundred, &one);
    print(
        "peak resident memory",
        &[peak_mebibytes(station.daemon())],
        "MiB",
    );
    print("100 traceroutes at once", &traceroute, "s");
    print("100 mtrs at once, 3 probes a hop, 20 ms apart", &mtr, "s");
}

pub(crate) fn silent_hops() {
    let (station, routers) = ten_hops();
    for silent in [2, 6] {
        routers[silent].firewall("output", "icmp type time-exceeded drop");
    }
    let figures = rounds(|| {
        let peer = |program, arguments: &[&str]| peers(&station, 1, program, arguments);
        [
            ours(&station, 1),
            peer("traceroute", &["-n", "-w3"]),
            peer("mtr", &["-nr", "-c3", "-i0.02", "-G3"]),
        ]
        .map(|it| it / 3.0)
    });
    for (what, timeouts) in ["10 hops, two of them silent", "traceroute", "mtr"]
        .iter()
        .zip(figures)
    {
        print(what, &timeouts, "time-outs of 3 s");
    }
}

fn ten_hops() -> (Station, Vec<lab::Host>) {
    let station = Station::new(DAEMON).started();
    let routers = lab::chain(&station.host, 10);
    station.set("traceRouteMaxConcurrentRequests.0=0");
    (station, routers)
}

/// From the first SET until a walk shows every trace a success.
fn ours(station: &Station, count: usize) -> f64 {
    let row = format!(
        "traceRouteCtlTargetAddress={TARGET} traceRouteCtlStorageType=volatile traceRouteCtlAdminStatus=enabled \
         traceRouteCtlRowStatus=createAndGo"
    );
    let seconds = seconds(|| {
        station.create_rows(count, |_| row.clone());
        while station.column("traceRouteResultsTestAttempts") != vec!["1"; count] {}
    });
    assert_eq!(
        station.column("traceRouteResultsTestSuccesses"),
        vec!["1"; count]
    );
    station.create_rows(count, |_| "traceRouteCtlRowStatus=destroy".to_owned());
    seconds
}

fn peers(station: &Station, count: usize, program: &str, arguments: &[&str]) -> f64 {
    seconds(|| {
        let start = |_| {
            station
                .host
                .command(program)
                .args(arguments)
                .arg(TARGET)
                .stdout(Stdio::null())
                .spawn()
                .unwrap()
        };
        Vec::from_iter((0..count).map(start))
            .iter_mut()
            .for_each(|child| assert!(child.wait().unwrap().success()));
    })
}
