pub(crate) mod applications;
mod peers;
mod results;
mod rows;
mod wire;

use lab::{Host, Process, Row, Station};

use crate::DAEMON;

/// Two probes with a router between them. The far one is 10.0.2.2 and fd00:2::2.
pub(crate) fn two_sites() -> (Station, Host, Station) {
    let (near, far) = (
        Station::new(DAEMON).started(),
        Station::new(DAEMON).started(),
    );
    let router = lab::chain(&near.host, 1).remove(0);
    router.link(2, &far.host);
    far.host.route_lab(2, 1);
    (near, router, far)
}

/// Spells out the prefixes that the columns of a profile, a stream and a sink share.
fn prefixed(prefix: &str, settings: &str) -> String {
    settings
        .split_whitespace()
        .map(|it| format!("{}{it} ", if it.starts_with("probe") { "" } else { prefix }))
        .collect()
}

pub(crate) fn profile(settings: &str) -> String {
    prefixed("sspmSourceProfile", settings)
}

pub(crate) fn control(settings: &str) -> String {
    prefixed("sspmSourceControl", settings)
}

/// A profile and its stream, both at `index` and in one SET.
pub(crate) fn stream(
    station: &Station,
    index: u32,
    profile_settings: &str,
    target: &str,
    settings: &str,
) -> Row {
    let row = station.row_at(&index.to_string());
    let stream = control(&format!(
        "Status=createAndGo Profile={index} DestAddr={target} {settings}"
    ));
    row.set(&(stream + &profile(&format!("{profile_settings} Status=createAndGo"))));
    row
}

pub(crate) fn sink(station: &Station, index: u32, settings: &str) -> Row {
    let row = station.row_at(&index.to_string());
    row.set(&prefixed(
        "sspmSink",
        &format!("{settings} Status=createAndGo"),
    ));
    lab::wait_until("the STAMP port to open", || {
        !station.host.sh("ss -Hlun sport = 862").is_empty()
    });
    row
}

/// Pauses a stream once it has sent `least`, and waits for every outcome. Gives how many it sent.
fn stop_after(row: &Row, least: u64) -> u64 {
    row.wait_for_at_least("probeStreamSent", least);
    row.set(&control("Enabled=false"));
    lab::wait_for("every outcome", || {
        let numbers =
            row.get("sspmSourceControlFirstSeqNum sspmSourceControlLastSeqNum probeStreamSent");
        let [first, last, sent] = <[u32; 3]>::try_from(Vec::from_iter(
            numbers.split(' ').map(|it| it.parse().unwrap()),
        ))
        .unwrap();
        (last.wrapping_sub(first) + 1 == sent).then_some(sent.into())
    })
}

/// Runs a script of Debian's Python on `host`, until it prints "ready".
fn python(station: &Station, host: &Host, name: &str, script: &str) -> Process {
    let mut command = host.command("/usr/bin/python3");
    let mut process = Process::spawn(
        command.current_dir(station.path("")).args(["-uc", script]),
        &station.path(name),
    );
    process.wait_for_log("ready\n", 1);
    process
}
