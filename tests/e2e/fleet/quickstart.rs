//! The incident that `deploy/quickstart` ends with, and that the README begins with.

use std::fs;

use lab::Host;

use super::{REPOSITORY, output_of};
use crate::DAEMON;

#[test]
fn the_quickstart_shows_the_incident_that_the_readme_does() {
    let host = Host::default();
    let mut quickstart = host.command(&format!("{REPOSITORY}/deploy/quickstart"));
    let output = output_of(quickstart.env("SNMP_PROBED", DAEMON));
    let readme = fs::read_to_string(format!("{REPOSITORY}/README.md")).unwrap();
    for text in [output, readme] {
        let (_, shown) = text.split_once("$ snmp-probe incidents\n").expect(&text);
        let lines = Vec::from_iter(shown.lines());
        assert_eq!(lines[0], "1 incident, 5 of 7 tests", "{text}");
        let sentence =
            "5 of 5 in east are down, after core (10.0.2.2) and before agg-east (10.0.3.2)";
        assert!(lines[1].ends_with(sentence), "{text}");
    }
}
