//! The daemon beside the dedicated tools, in the lab. tests/bench runs it, and
//! docs/performance.md has the method and the figures.

mod agent;
mod figures;
mod null_agent;
mod ping;
mod trace;

use lab::{Host, Station};

const DAEMON: &str = env!("CARGO_BIN_EXE_snmp-probed");

const BENCHMARKS: &[(&str, fn())] = &[
    ("idle", agent::idle),
    ("walk", agent::walk),
    ("get", agent::get),
    ("store", agent::store),
    ("ping", ping::beside_peers),
    ("scale", ping::scale),
    ("accuracy", ping::accuracy),
    ("trace", trace::concurrent),
    ("silent", trace::silent_hops),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match arguments.first().map(String::as_str) {
        Some("--null-agent") => return null_agent::serve(&arguments[1]),
        Some("--surge-ping") => return ping::surge_ping(),
        _ => {}
    }
    let names: Vec<&str> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = arguments.iter().find(|argument| !names.contains(&argument.as_str())) {
        eprintln!("There is no benchmark {unknown:?}. Choose among: {}", names.join(", "));
        std::process::exit(2);
    }
    println!("Each figure is a median, with the least and the greatest in brackets.");
    for (name, run) in
        BENCHMARKS.iter().filter(|(name, _)| arguments.is_empty() || arguments.contains(&name.to_string()))
    {
        println!("\n{name}");
        run();
    }
}

/// This program, to be run in one of its other roles.
fn own_path() -> String {
    std::env::current_exe().unwrap().display().to_string()
}

/// A running station, and one host that answers for every address of [`target`].
fn station_with_targets() -> (Station, Host) {
    let station = Station::new(DAEMON).started();
    let targets = lab::chain(&station.host, 1).remove(0);
    targets.sh("ip route add local 10.0.128.0/17 dev lo");
    station.set("pingMaxConcurrentRequests.0=0 traceRouteMaxConcurrentRequests.0=0");
    (station, targets)
}

fn target(number: usize) -> String {
    format!("10.0.{}.{}", 128 + number / 250 % 128, number % 250 + 1)
}

fn start_pings(station: &Station, count: usize, settings: &str) {
    station.create_rows(count, |number| {
        format!(
            "pingCtlTargetAddress={} {settings} pingCtlAdminStatus=enabled pingCtlRowStatus=createAndGo",
            target(number)
        )
    });
}
