//! Starting and reloading a large site.

use lab::Signal;

use crate::figures::{peak_mebibytes, print, rounds, seconds};
use crate::{station_with_targets, target};

pub(crate) fn targets_file() {
    let (mut station, _targets) = station_with_targets();
    let row = |number| format!("branch {number},{},group {}\n", target(number), number % 10);
    let rows = String::from_iter((0..50_000).map(row));
    station.write("targets.csv", &format!("name,address,group\n{rows}"));
    station.write(
        "config.toml",
        "[[ping]]\ntargets_file = 'targets.csv'\nevery = '1m'\ncount = 5",
    );

    let [start, memory, reload] = rounds(|| {
        station.daemon = None;
        let start = seconds(|| station.start_daemon());
        let daemon = station.daemon.as_mut().unwrap();
        let memory = peak_mebibytes(daemon);
        let reload = seconds(|| {
            daemon.signal(Signal::SIGHUP);
            daemon.wait_for_log("reloaded the configuration", 1);
        });
        [start, memory, reload]
    });
    assert_eq!(station.get("probeSummaryTests.0"), "50000");
    print(
        "starting with 50,000 targets of a list, until registered",
        &start,
        "s",
    );
    print("peak resident memory", &memory, "MiB");
    print("reloading them unchanged", &reload, "s");
}
