//! How long traces take.

use std::process::Stdio;

use lab::{Host, Station};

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
        .map(|seconds| seconds / 3.0)
    });
    for (what, timeouts) in ["10 hops, two of them silent", "traceroute", "mtr"]
        .iter()
        .zip(figures)
    {
        print(what, &timeouts, "time-outs of 3 s");
    }
}

/// Twenty traces at once through routers that keep Linux's limit on ICMP errors.
pub(crate) fn behind_default_routers() {
    const TRACES: usize = 20;
    let [seconds, lost, theirs_reached] = rounds(|| {
        // Each gets routers whose allowance is still whole.
        let station = Station::new(DAEMON).started();
        let _routers = lab::chain(&station.host, 10);
        let seconds = run_to_success(&station, TRACES);
        let statuses = station.column("traceRouteProbeHistoryStatus");
        let lost = statuses
            .iter()
            .filter(|status| *status != "responseReceived");

        let host = Host::default();
        let _routers = lab::chain(&host, 10);
        let outputs = run_peers(&host, TRACES, "traceroute", &["-n"]);
        let has_reached = |output: &&String| output.contains(&format!("  {TARGET}  "));
        let theirs_reached = outputs.iter().filter(has_reached).count();
        [seconds, lost.count() as f64, theirs_reached as f64]
    });
    print("until all 20 have reached their target", &seconds, "s");
    print("probes reported lost", &lost, "");
    print(
        "of 20 traceroutes, those that reach it",
        &theirs_reached,
        "",
    );
}

/// Without limits on ICMP errors, so that the tools are timed and not the routers.
fn ten_hops() -> (Station, Vec<Host>) {
    let station = Station::new(DAEMON).started();
    let routers = lab::chain(&station.host, 10);
    for router in &routers {
        router.lift_icmp_rate_limit();
    }
    station.set("traceRouteMaxConcurrentRequests.0=0");
    (station, routers)
}

/// Times `count` traces, and removes them.
fn ours(station: &Station, count: usize) -> f64 {
    let seconds = run_to_success(station, count);
    station.create_rows(count, |_| "traceRouteCtlRowStatus=destroy".to_owned());
    seconds
}

/// The seconds from the first SET until a walk shows every trace a success.
fn run_to_success(station: &Station, count: usize) -> f64 {
    let row = format!(
        "traceRouteCtlTargetAddress={TARGET} traceRouteCtlStorageType=volatile \
         traceRouteCtlAdminStatus=enabled traceRouteCtlRowStatus=createAndGo"
    );
    let seconds = seconds(|| {
        station.create_rows(count, |_| row.clone());
        while station.column("traceRouteResultsTestAttempts") != vec!["1"; count] {}
    });
    assert_eq!(
        station.column("traceRouteResultsTestSuccesses"),
        vec!["1"; count]
    );
    seconds
}

fn peers(station: &Station, count: usize, program: &str, arguments: &[&str]) -> f64 {
    seconds(|| drop(run_peers(&station.host, count, program, arguments)))
}

/// Runs `count` of a tool at once, and gives what each has printed.
fn run_peers(host: &Host, count: usize, program: &str, arguments: &[&str]) -> Vec<String> {
    let mut children = Vec::new();
    for _ in 0..count {
        let mut command = host.command(program);
        command.args(arguments).arg(TARGET).stdout(Stdio::piped());
        children.push(command.spawn().unwrap());
    }
    let mut outputs = Vec::new();
    for child in children {
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success());
        outputs.push(String::from_utf8(output.stdout).unwrap());
    }
    outputs
}
