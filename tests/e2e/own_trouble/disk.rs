//! The store on a disk that is full, after damage, and from the releases.
//!
//! Release 5732de8 wrote the files in `format_2`, and gave `outages.json` for them. They never change.

use std::fs;
use std::path::PathBuf;

use lab::Process;
use rusqlite::Connection;

use super::*;

const CONFIG: &str = include_str!("format_2/snmp-probe.toml");
const ALL_OK: &str = "flaps:ok hq:ok steady:ok stored:ok voice:ok";

/// A small file system for the station's state, which outlasts its daemons.
pub(crate) struct SmallDisk {
    holder: Process,
    state: PathBuf,
}

impl SmallDisk {
    pub(crate) fn mount(station: &mut Station, mib: u32) -> Self {
        let state = station.path("disk");
        fs::create_dir(&state).unwrap();
        let script = format!(
            "mount -t tmpfs -o size={mib}m none {}; echo mounted; exec sleep 600",
            state.display()
        );
        let mut command = station.host.command("unshare");
        command.args(["--mount", "sh", "-ec", &script]);
        let mut holder = Process::spawn(&mut command, &station.path("disk.log"));
        holder.wait_for_log("mounted", 1);
        // SQLite resolves links, so the daemon joins that namespace, where the disk is at its path.
        std::os::unix::fs::symlink(&state, station.path("state")).unwrap();
        station.wrapper = format!("nsenter --mount=/proc/{}/ns/mnt --wd=.", holder.id());
        Self { holder, state }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        format!(
            "/proc/{}/root{}/{name}",
            self.holder.id(),
            self.state.display()
        )
        .into()
    }

    fn fill(&self) {
        fs::write(self.path("ballast"), vec![1; 2 << 20]).unwrap_err();
    }

    fn free(&self) {
        fs::remove_file(self.path("ballast")).unwrap();
    }
}

/// Makes the store of format 2 in the station's directory `name`.
fn make_format_2(station: &Station, name: &str) -> PathBuf {
    let directory = station.path(name);
    fs::create_dir(&directory).unwrap();
    for (file, dump) in [
        ("rows.sqlite", include_str!("format_2/rows.sql")),
        ("outages.sqlite", include_str!("format_2/outages.sql")),
    ] {
        let connection = Connection::open(directory.join(file)).unwrap();
        connection
            .execute_batch("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = OFF")
            .unwrap();
        connection.execute_batch(dump).unwrap();
    }
    fs::write(
        directory.join("declared-indexes"),
        include_str!("format_2/declared-indexes"),
    )
    .unwrap();
    directory
}

/// The release's outages are all there, and each test has the figures that it had then.
#[track_caller]
fn assert_whole(station: &Station) {
    wait_for_states(station, ALL_OK);
    let released: Value = serde_json::from_str(include_str!("format_2/outages.json")).unwrap();
    let log = json(station, "outages .");
    for (rank, outage) in released["outages"].as_array().unwrap().iter().enumerate() {
        for (field, value) in outage.as_object().unwrap() {
            assert_eq!(&log["outages"][rank][field], value, "{field} in {log}");
        }
    }

    // The release's second run ended in this second. Its command line had asked a moment before.
    const END: u64 = 1_798_214_788;
    let names = station.column("probeListedName");
    for test in released["availability"].as_array().unwrap() {
        let rank = names
            .iter()
            .position(|name| test["name"] == **name)
            .unwrap();
        let pointer = station.get(&format!("probeListedAvailability.{}", rank + 1));
        let index = pointer
            .split_once('.')
            .unwrap()
            .1
            .strip_suffix('0')
            .unwrap();
        let row = station.row_at(&format!("{index}{END}"));
        let seconds = |column: &str| {
            row.number(column) as f64 + row.number(&format!("{column}Ms")) as f64 / 1000.0
        };
        let down = seconds("probeAvailabilityDown");
        let measured = down + seconds("probeAvailabilityUp");
        // The release worked in tenths of a second.
        assert!(
            (down - number(test, "down_s")).abs() < 0.3,
            "{down} for {test}"
        );
        assert!(
            (measured - number(test, "measured_s")).abs() < 0.3,
            "{measured} for {test}"
        );
        assert_eq!(test["outages"], row.number("probeAvailabilityOutages"));
    }
}

#[test]
fn a_store_of_format_2_keeps_its_outages_and_availability_wherever_the_daemon_is_killed() {
    let (mut station, _) = site(0, CONFIG);
    let state = make_format_2(&station, "state");
    station.start_snmpd();
    station.start_daemon();
    assert_whole(&station);
    station.daemon = None;
    station.start_daemon();
    assert_whole(&station);
    station.daemon = None;

    // Changes only append to SQLite's write-ahead log, so a kill leaves a prefix of that.
    let journal = fs::read(state.join("outages.sqlite-wal")).unwrap();
    for length in (0..journal.len().min(100_000)).step_by(12_000) {
        fs::remove_dir_all(&state).unwrap();
        make_format_2(&station, "state");
        fs::write(state.join("outages.sqlite-wal"), &journal[..length]).unwrap();
        station.start_daemon();
        assert_whole(&station);
        station.daemon = None;
    }
}

#[test]
fn a_store_of_format_2_opens_on_a_full_disk_and_is_migrated_once_there_is_room() {
    let (mut station, _) = site(0, CONFIG);
    let disk = SmallDisk::mount(&mut station, 1);
    for file in fs::read_dir(make_format_2(&station, "released"))
        .unwrap()
        .flatten()
    {
        fs::copy(file.path(), disk.path(file.file_name().to_str().unwrap())).unwrap();
    }
    disk.fill();
    let mut station = station.started();
    assert_whole(&station);
    assert_has(
        &station.daemon().log(),
        "rows.sqlite cannot be written: the disk is full",
    );
    assert_has(&command_line(&station, "doctor").1, "warning  disk");
    reload(&mut station, CONFIG);
    let row = station.row("noc", "stored");
    row.assert_refuses("pingCtlDescr=new", "commitFailed", "pingCtlDescr");

    disk.free();
    row.set("pingCtlDescr=new");
    station
        .daemon
        .as_mut()
        .unwrap()
        .wait_for_log("being written again", 1);
    // After a crash, the changes are in the write-ahead log alone.
    station.daemon = None;
    for name in ["rows.sqlite-shm", "outages.sqlite-shm"] {
        fs::remove_file(disk.path(name)).unwrap();
    }
    disk.fill();
    station.start_daemon();
    assert_whole(&station);
    assert_eq!(row.get("pingCtlDescr"), "new");
    assert_eq!(station.column("probeRunStart").len(), 4);
}

#[test]
fn a_store_of_format_1_opens_wherever_the_disk_runs_out_during_its_migration() {
    let (mut station, _) = site(0, "");
    let disk = SmallDisk::mount(&mut station, 1);
    let store = Connection::open(station.path("format-1")).unwrap();
    let dump = include_str!("../../../crates/mib/tests/agent/store-v1.sql");
    store
        .execute_batch(&format!("PRAGMA journal_mode = WAL; {dump}"))
        .unwrap();
    drop(store);
    station.start_snmpd();
    for free_pages in [0, 1, 8, 9, 10, 11, 12, 19, 20, 22, 26] {
        for file in fs::read_dir(disk.path("")).unwrap().flatten() {
            fs::remove_file(file.path()).unwrap();
        }
        fs::copy(station.path("format-1"), disk.path("rows.sqlite")).unwrap();
        fs::write(disk.path("spare"), vec![1; free_pages * 4096]).unwrap();
        disk.fill();
        fs::remove_file(disk.path("spare")).unwrap();
        // The second start finds what the first has left.
        for _ in 0..2 {
            station.start_daemon();
            assert_eq!(station.row("a", "b").get("pingCtlRowStatus"), "active");
            let log = station.daemon().log();
            assert!(
                !log.contains("damaged") && !log.contains("cannot read"),
                "{log}"
            );
        }
        station.daemon = None;
    }
}

#[test]
fn a_first_start_and_a_start_after_a_clean_stop_both_work_on_a_full_disk() {
    let (mut station, _) = site(0, "[[ping]]\nname = 'self'\ntarget = '127.0.0.1'");
    let disk = SmallDisk::mount(&mut station, 1);
    station.start_snmpd();
    for _ in 0..2 {
        disk.fill();
        station.start_daemon();
        wait_for_states(&station, "self:ok");
        assert_has(&station.daemon().log(), "the disk is full");
        disk.free();
        station
            .daemon
            .as_mut()
            .unwrap()
            .wait_for_log("being written again", 1);
        stop(&mut station);
        assert!(!disk.path("outages.sqlite-wal").exists());
    }
}

#[test]
fn a_file_whose_header_is_overwritten_is_set_aside_and_outages_are_stored_again() {
    let config = "[[ping]]\nname = 'gone'\ntarget = '10.0.9.9'\nevery = 1\ndown_after = 1";
    let (station, _) = site(0, config);
    let mut station = station.started();
    let path = station.path("state/outages.sqlite");
    let damage = [
        (40..100, 0xff),
        (40..100, 0),
        (40..100, b'x'),
        (40..48, 0x55),
        (60..64, 0x7f),
    ];
    for (number, (octets, value)) in (1..).zip(damage) {
        stop(&mut station);
        let mut contents = fs::read(&path).unwrap();
        contents[octets].fill(value);
        fs::write(&path, contents).unwrap();
        station.start_daemon();
        assert!(
            path.with_extension(format!("sqlite.damaged-{number}"))
                .exists()
        );
        lab::wait_until("an outage to be stored", || {
            let file = Connection::open(&path).unwrap();
            file.query_row("SELECT count(*) FROM outage", [], |row| row.get(0)) == Ok(1)
        });
    }
}
