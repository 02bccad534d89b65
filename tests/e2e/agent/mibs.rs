//! The files in `mibs/`.

use std::path::Path;
use std::process::Command;

use lab::MIBS;

/// RFC 3273 adds these to an enumeration of RFC 2819.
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
        let ours = Declarations::read(MIBS, module, root);
        let theirs = Declarations::read(&reference, module, root);
        for (our_fact, their_fact) in ours.facts.iter().zip(&theirs.facts) {
            assert_eq!(our_fact.replace(HC_RATES, ""), *their_fact, "{module}");
        }
        assert_eq!(ours.facts.len(), theirs.facts.len(), "{module}");
        // RMON-MIB's tree shows those rates too.
        if module != "RMON-MIB" {
            assert_eq!(ours.tree, theirs.tree, "{module}");
        }
    }
}

/// What net-snmp makes of a module, apart from its descriptions.
struct Declarations {
    tree: String,
    /// Each object's OID, syntax, units, access and default, without white space.
    facts: Vec<String>,
}

impl Declarations {
    fn read(directory: &str, module: &str, root: &str) -> Self {
        const FACTS: [&str; 6] = [
            "  SYNTAX",
            "  UNITS",
            "  MAX-ACCESS",
            "  DEFVAL",
            "  DISPLAY-HINT",
            ".",
        ];

        let tree = snmptranslate(
            directory,
            &["-m", module, "-Tp", &format!("{module}::{root}")],
        );
        let mut names = Vec::new();
        for object in mib::objects::ALL {
            if tree.contains(&format!(" {}(", object.name)) {
                names.push(format!("{module}::{}", object.name));
            }
        }
        let mut arguments = vec!["-m", module, "-Td", "-On"];
        arguments.extend(names.iter().map(String::as_str));
        let mut facts = Vec::new();
        for line in snmptranslate(directory, &arguments).lines() {
            if FACTS.iter().any(|start| line.starts_with(start)) {
                facts.push(line.split_whitespace().collect());
            }
        }
        Self { tree, facts }
    }
}
