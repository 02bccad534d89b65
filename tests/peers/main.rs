//! The daemon beside the dedicated tools, in the lab. tests/bench runs it, and
//! docs/performance.md has the method and the figures.

mod agent;
mod capture;
mod config;
mod figures;
mod history;
mod incidents;
mod names;
mod null_agent;
mod outages;
mod ping;
mod rmon2;
mod soak;
mod streams;
mod tenfold;
mod trace;
mod walks;

use lab::{Host, Station};
use mib::objects::{PING_CTL_DATA_SIZE, PING_CTL_FREQUENCY};

const DAEMON: &str = env!("CARGO_BIN_EXE_snmp-probed");

const EVERY_SECOND: &[(&mib::Object, u32)] = &[
    (PING_CTL_FREQUENCY.object, 1),
    (PING_CTL_DATA_SIZE.object, 56),
];

const BENCHMARKS: &[(&str, fn())] = &[
    ("idle", agent::idle),
    ("walk", walks::histories),
    ("results", walks::running_tests),
    ("absent", walks::absent_column),
    ("scrape", walks::scrape),
    ("get", agent::get),
    ("store", agent::store),
    ("ping", ping::beside_peers),
    ("scale", ping::scale),
    ("names", names::against_addresses),
    ("deny", ping::deny_list),
    ("accuracy", ping::accuracy),
    ("trace", trace::concurrent),
    ("silent", trace::silent_hops),
    ("routers", trace::behind_default_routers),
    ("problems", outages::problems),
    ("storm", outages::storm),
    ("healthy", outages::healthy),
    ("cut", incidents::cut),
    ("learning", incidents::learning),
    ("history", history::cost),
    ("past", history::four_hundred_days),
    ("rmon", capture::from_memory),
    ("live", capture::live),
    ("load", capture::get_under_load),
    ("rmon2", rmon2::from_memory),
    ("talkers", rmon2::live),
    ("flood", rmon2::flood),
    ("hpr", capture::hpr),
    ("streams", streams::many),
    ("punctual", streams::punctuality),
    ("exact", streams::accuracy),
    ("config", agent::config),
    ("targets", config::targets_file),
    ("tenfold", tenfold::all),
    ("cli", agent::command_line),
];

fn main() {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    match arguments.first().map(String::as_str) {
        Some("--null-agent") => return null_agent::serve(&arguments[1]),
        Some("--surge-ping") => return ping::surge_ping(),
        Some("soak") => return soak::mixed_load(),
        _ => {}
    }
    let names: Vec<&str> = BENCHMARKS.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = arguments
        .iter()
        .find(|argument| !names.contains(&argument.as_str()))
    {
        eprintln!(
            "There is no benchmark {unknown:?}. Ask for soak, or choose among: {}",
            names.join(", ")
        );
        std::process::exit(2);
    }
    println!("Each figure is a median, with the least and the greatest in brackets.");
    for (name, run) in BENCHMARKS
        .iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.contains(&name.to_string()))
    {
        println!("\n{name}");
        run();
    }
}

/// This program, to be run in one of its other roles.
fn own_path() -> String {
    std::env::current_exe().unwrap().display().to_string()
}

/// Prepares `snmp-probe` with these arguments, for the station's agent.
fn snmp_probe(station: &Station, arguments: &[&str]) -> std::process::Command {
    let program = std::path::Path::new(DAEMON).with_file_name("snmp-probe");
    let mut command = station.program(&program.display().to_string());
    command.args(["--agent", "127.0.0.1", "-v2c", "-c", "private"]);
    command.args(arguments);
    command
}

/// A running station, and one host that answers for every address of [`target`].
fn station_with_targets() -> (Station, Host) {
    let station = Station::new(DAEMON).started();
    let targets = add_targets(&station);
    (station, targets)
}

fn add_targets(station: &Station) -> Host {
    let targets = lab::chain(&station.host, 1).remove(0);
    targets.sh("ip route add local 10.0.128.0/17 dev lo");
    station.set("pingMaxConcurrentRequests.0=0 traceRouteMaxConcurrentRequests.0=0");
    targets
}

fn target(number: usize) -> String {
    format!("10.0.{}.{}", 128 + number / 250 % 128, number % 250 + 1)
}

/// Rows of the owner "many", named by their number. Each setting is a column and a number.
fn start_pings(station: &Station, count: usize, settings: &[(&mib::Object, u32)]) {
    agent::as_manager(station, async |manager| {
        for numbers in Vec::from_iter(0..count).chunks(6) {
            let mut varbinds = Vec::new();
            for number in numbers {
                varbinds.extend(agent::ping_row(*number, settings));
            }
            manager.set_many(&varbinds).await.unwrap();
        }
    });
}
