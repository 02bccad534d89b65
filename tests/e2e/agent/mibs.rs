//! The files in `mibs/`.

use std::path::Path;
use std::process::Command;

use lab::MIBS;

const HC_RATES: &str =
    ",hostTopNHCInPkts(8),hostTopNHCOutPkts(9),hostTopNHCInOctets(10),hostTopNHCOutOctets(11)";

fn snmptranslate(directory: &str, arguments: &[&str]) -> String {
    let output = Command::new("snmptranslate")
        .env("SNMPCONFPATH", "/nonexistent")
        .args(["-M", directory])
        .args(arguments)
        .output()
        .unwrap();
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success()
            && complaints
                .lines()
                .all(|line| line.starts_with("Created directory")),
        "{output:?}"
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn they_pass_smilint_with_nothing_else_on_its_path() {
    let files = std::fs::read_dir(MIBS).unwrap();
    let files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert!(files.len() >= 20, "{files:?}");
    let output = Command::new("smilint")
        .env("SMIPATH", MIBS)
        .args(["--config=/dev/null", "--level=2"])
        .args(files)
        .output()
        .unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn they_load_in_silence_and_match_the_ietf_modules() {
    assert_eq!(
        snmptranslate(MIBS, &["-m", "ALL", "-On", "SNMP-PROBE-MIB::snmpProbeMIB"]),
        ".1.3.6.1.4.1.8072.9999.9999.2925\n"
    );

    let reference = format!("{MIBS}/../../shared/mibs");
    if !Path::new(&reference).exists() {
        return eprintln!(
            "{reference} does not exist, so there are no IETF modules to compare with"
        );
    }
    for (module, root) in [
        ("DISMAN-PING-MIB", "pingMIB"),
        ("DISMAN-TRACEROUTE-MIB", "traceRouteMIB"),
        ("DISMAN-NSLOOKUP-MIB", "lookupMIB"),
        ("REMOPS-MIB", "remopsMIB"),
        ("RMON-MIB", "rmon"),
        ("HC-ALARM-MIB", "hcAlarmMIB"),
        ("SSPM-MIB", "sspmMIB"),
        ("HPR-MIB", "hprMIB"),
    ] {
        let declarations = |directory: &str| {
            let tree = snmptranslate(
                directory,
                &["-m", module, "-Tp", &format!("{module}::{root}")],
            );
            let objects = mib::objects::ALL
                .iter()
                .filter(|object| tree.contains(&format!(" {}(", object.name)));
            let names: Vec<String> = objects
                .map(|object| format!("{module}::{}", object.name))
                .collect();
            let arguments: Vec<&str> = ["-m", module, "-Td", "-On"]
                .into_iter()
                .chain(names.iter().map(String::as_str))
                .collect();
            let details = snmptranslate(directory, &arguments);
            let is_fact = |line: &&str| {
                [
                    "  SYNTAX",
                    "  UNITS",
                    "  MAX-ACCESS",
                    "  DEFVAL",
                    "  DISPLAY-HINT",
                    ".",
                ]
                .iter()
                .any(|start| line.starts_with(start))
            };
            (
                tree,
                details
                    .lines()
                    .filter(is_fact)
                    .map(|line| line.split_whitespace().collect())
                    .collect::<Vec<String>>(),
            )
        };
        let [(mut our_tree, mut ours), (their_tree, theirs)] = [MIBS, &reference].map(declarations);
        if module == "RMON-MIB" {
            // RFC 3273 adds four rates to RFC 2819's module.
            ours.iter_mut()
                .for_each(|line| *line = line.replace(HC_RATES, ""));
            our_tree.clone_from(&their_tree);
        }
        ours.iter()
            .zip(&theirs)
            .for_each(|(ours, theirs)| assert_eq!(ours, theirs, "{module}"));
        assert_eq!(
            (our_tree, ours.len()),
            (their_tree, theirs.len()),
            "{module}"
        );
    }
}
