//! The public captures in a folder `shared` beside the repository, where there is one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::files::started_with;
use super::*;

fn captures() -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for folder in ["captures", "field-captures"] {
        let folder = Path::new(lab::MIBS).join("../../shared").join(folder);
        match folder.read_dir() {
            Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => eprintln!("{} does not exist, so it is left out", folder.display()),
        }
    }
    paths
}

#[test]
fn public_captures_agree_with_tshark() {
    let paths = captures();
    let names: Vec<&str> = paths.iter().map(|path| path.to_str().unwrap()).collect();
    let station = started_with(Station::new(DAEMON), &names);
    for (if_index, path) in (1001..).zip(&paths) {
        eprintln!("{}", path.display());
        let has_fcs = path.file_name().unwrap().to_string_lossy().contains("fcs");
        let frames = oracle::read(path, has_fcs);
        let packets = station.get(&format!("etherStatsPkts.{if_index}"));
        if frames.is_empty() {
            assert_eq!(packets, "absent");
            continue;
        }
        assert_eq!(packets, frames.len().to_string());
        oracle::assert_tables(&station, if_index, &frames);

        let history = station.row_at(&(2 * if_index - 1).to_string());
        let mut samples: Vec<u64> = history.parse_below("etherHistoryOctets");
        samples.retain(|octets| *octets != 0);
        let mut expected: BTreeMap<u64, u64> = BTreeMap::new();
        for frame in &frames {
            *expected.entry((frame.seconds / 30.0) as u64).or_default() += frame.length;
        }
        if frames.is_sorted_by(|one, next| one.seconds <= next.seconds) {
            assert_eq!(samples, Vec::from_iter(expected.into_values()));
        } else {
            assert_eq!(samples.iter().sum::<u64>(), expected.values().sum::<u64>());
        }
    }
}
