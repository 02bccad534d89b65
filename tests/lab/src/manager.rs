//! net-snmp's command-line tools, with only the repository's MIB files.

use std::fmt::Debug;
use std::net::IpAddr;
use std::path::PathBuf;
use std::process::Command;
use std::str::FromStr;

use crate::Host;
use crate::process::{output, try_output};

/// The most that snmpset takes.
const MAX_SET_VARBINDS: usize = 128;

/// Reads and writes a station's agent, with the community `private`.
#[derive(Clone)]
pub struct Manager {
    pub(crate) host: Host,
    pub(crate) directory: PathBuf,
}

/// A SET's error status, and the descriptor of the varbind at fault.
#[derive(Debug, PartialEq, Eq)]
pub struct SetFailure(pub String, pub String);

impl Manager {
    /// A net-snmp program that reads none of this machine's configuration.
    pub fn program(&self, name: &str) -> Command {
        let mut command = self.host.command(name);
        command
            .env("MIBDIRS", crate::MIBS)
            .env("MIBS", "ALL")
            .env("SNMPCONFPATH", self.directory.join("none"));
        command.env("SNMP_PERSISTENT_DIR", self.directory.join(name));
        command
    }

    /// A [`program`](Self::program) with the arguments that reach the agent.
    pub fn tool(&self, name: &str) -> Command {
        let mut command = self.program(name);
        command.args([
            "-v2c",
            "-c",
            "private",
            "-t",
            "20",
            "-r",
            "0",
            "-OqsUt",
            "-Ir",
            "127.0.0.1",
        ]);
        command
    }

    /// One SET. Each of the space-separated assignments is `instance=value`, with its type from
    /// the MIB, or `instance=T:value` for one of snmpset's types.
    pub fn try_set(&self, assignments: &str) -> Result<(), SetFailure> {
        let mut command = self.tool("snmpset");
        for (instance, value) in assignments
            .split_whitespace()
            .map(|assignment| assignment.split_once('=').unwrap())
        {
            let typed = value
                .split_once(':')
                .filter(|(kind, _)| kind.len() == 1 && "iusxotaFU".contains(kind));
            let (kind, value) = typed.unwrap_or(("=", value));
            command.args([instance, kind, value]);
        }
        try_output(&mut command).map(drop).map_err(|message| {
            let word_after = |label| {
                message
                    .split_once(label)
                    .and_then(|(_, rest)| rest.split([' ', '.', '\n']).next())
            };
            let status = word_after("Reason: ")
                .unwrap_or_else(|| panic!("snmpset {assignments}: {message}"));
            SetFailure(
                status.to_owned(),
                word_after("Failed object: ").unwrap_or_default().to_owned(),
            )
        })
    }

    /// A [`try_set`](Self::try_set) that must succeed.
    #[track_caller]
    pub fn set(&self, assignments: &str) {
        assert_eq!(self.try_set(assignments), Ok(()), "{assignments}");
    }

    /// One GET of the space-separated instances. What is absent reads "absent".
    #[track_caller]
    pub fn get_all(&self, instances: &str) -> Vec<String> {
        parse(&output(
            self.tool("snmpget")
                .arg("-Ob")
                .args(instances.split_whitespace()),
        ))
        .map(|(_, value)| value)
        .collect()
    }

    /// The value of one instance, or "absent".
    #[track_caller]
    pub fn get(&self, instance: &str) -> String {
        self.get_all(instance).remove(0)
    }

    /// Each instance under `subtree`, with its value. snmpbulkwalk fails if OIDs do not increase.
    #[track_caller]
    pub fn walk(&self, subtree: &str) -> Vec<(String, String)> {
        parse(&output(
            self.tool("snmpbulkwalk").args(["-Ob", "-Cr50", subtree]),
        ))
        .filter(|(_, value)| value != "absent")
        .collect()
    }

    /// The values of a [`walk`](Self::walk), without their names.
    #[track_caller]
    pub fn column(&self, subtree: &str) -> Vec<String> {
        self.walk(subtree)
            .into_iter()
            .map(|(_, value)| value)
            .collect()
    }

    /// Writes `count` rows of the owner "many", named by their number, in as few SETs as can be.
    pub fn create_rows(&self, count: usize, assignments: impl Fn(usize) -> String) {
        let rows: Vec<String> = (0..count)
            .map(|n| self.row("many", &n.to_string()).assign(&assignments(n)))
            .collect();
        let rows_per_set = MAX_SET_VARBINDS / assignments(0).split_whitespace().count();
        for batch in rows.chunks(rows_per_set) {
            self.set(&batch.concat());
        }
    }

    /// The row of this owner and name, in any table.
    pub fn row(&self, owner: &str, name: &str) -> Row {
        self.row_at(&format!(
            "{}.{}",
            arcs(owner.as_bytes()),
            arcs(name.as_bytes())
        ))
    }

    /// The row whose index is these dotted arcs, in any table.
    pub fn row_at(&self, index: &str) -> Row {
        Row {
            manager: self.clone(),
            index: index.to_owned(),
        }
    }
}

/// Lets columns be named without their index.
pub struct Row {
    manager: Manager,
    /// The dotted arcs that follow a column.
    pub index: String,
}

impl Row {
    /// `assignments` with the index filled in, for a SET of several rows.
    pub fn assign(&self, assignments: &str) -> String {
        let with_index =
            |assignment: &str| assignment.replacen('=', &format!(".{}=", self.index), 1) + " ";
        assignments.split_whitespace().map(with_index).collect()
    }

    /// One SET of space-separated `column=value` assignments.
    pub fn try_set(&self, assignments: &str) -> Result<(), SetFailure> {
        self.manager.try_set(&self.assign(assignments))
    }

    /// A [`try_set`](Self::try_set) that must succeed.
    #[track_caller]
    pub fn set(&self, assignments: &str) {
        assert_eq!(self.try_set(assignments), Ok(()), "{assignments}");
    }

    /// Asserts that the SET fails with the error `status`, at the varbind of `column`.
    #[track_caller]
    pub fn assert_refuses(&self, assignments: &str, status: &str, column: &str) {
        assert_eq!(
            self.try_set(assignments),
            Err(SetFailure(status.to_owned(), column.to_owned())),
            "{assignments}"
        );
    }

    /// The values of the space-separated columns from one GET, with spaces between them.
    #[track_caller]
    pub fn get(&self, columns: &str) -> String {
        let instances: String = columns
            .split_whitespace()
            .map(|column| format!("{column}.{} ", self.index))
            .collect();
        self.manager.get_all(&instances).join(" ")
    }

    /// The value of a column that must be present and numeric.
    #[track_caller]
    pub fn number(&self, column: &str) -> u64 {
        let value = self.get(column);
        value
            .parse()
            .unwrap_or_else(|_| panic!("{column} is {value}"))
    }

    /// A column of the rows below this one, such as its history.
    #[track_caller]
    pub fn below(&self, column: &str) -> Vec<String> {
        self.manager.column(&format!("{column}.{}", self.index))
    }

    /// The values of [`below`](Self::below), parsed.
    #[track_caller]
    pub fn parse_below<T: FromStr<Err: Debug>>(&self, column: &str) -> Vec<T> {
        self.below(column)
            .iter()
            .map(|value| value.parse().unwrap())
            .collect()
    }

    /// What those rows add to the index.
    #[track_caller]
    pub fn indexes_below(&self, column: &str) -> Vec<String> {
        let prefix = format!("{column}.{}", self.index);
        self.manager
            .walk(&prefix)
            .into_iter()
            .map(|(name, _)| name[prefix.len() + 1..].to_owned())
            .collect()
    }

    /// Waits until [`get`](Self::get) gives `values`.
    #[track_caller]
    pub fn wait_for(&self, columns: &str, values: &str) {
        crate::wait_until(&format!("{columns} to be {values}"), || {
            self.get(columns) == values
        });
    }

    /// Waits until a numeric column is present and has reached `least`.
    #[track_caller]
    pub fn wait_for_at_least(&self, column: &str, least: u64) {
        crate::wait_until(&format!("{column} to reach {least}"), || {
            self.get(column)
                .parse()
                .is_ok_and(|value: u64| value >= least)
        });
    }
}

/// An address as the value of an assignment, in binary.
pub fn hex(ip: &str) -> String {
    let octets = match ip.parse().unwrap() {
        IpAddr::V4(ip) => ip.octets().to_vec(),
        IpAddr::V6(ip) => ip.octets().to_vec(),
    };
    octets
        .iter()
        .fold("x:".to_owned(), |text, octet| format!("{text}{octet:02x}"))
}

/// The text of an address that a tool has printed in hex. An empty one is `*`.
#[track_caller]
pub fn address(value: &str) -> String {
    let octets: Vec<u8> = value
        .split_whitespace()
        .map(|octet| u8::from_str_radix(octet, 16).unwrap())
        .collect();
    match octets.len() {
        0 => "*".to_owned(),
        4 => IpAddr::from(<[u8; 4]>::try_from(octets).unwrap()).to_string(),
        _ => IpAddr::from(<[u8; 16]>::try_from(octets).unwrap()).to_string(),
    }
}

/// A string as an index: its length, then its octets (RFC 2578 section 7.7).
fn arcs(octets: &[u8]) -> String {
    octets.iter().fold(octets.len().to_string(), |text, octet| {
        format!("{text}.{octet}")
    })
}

/// Splits `-Oq` output into names and values. The tools break hex after sixteen octets.
fn parse(output: &str) -> impl Iterator<Item = (String, String)> {
    let mut lines: Vec<String> = Vec::new();
    for line in output.lines() {
        match lines.last_mut() {
            Some(open) if open.matches('"').count() % 2 == 1 => open.push_str(line),
            _ => lines.push(line.to_owned()),
        }
    }
    lines.into_iter().map(|line| split_varbind(&line))
}

pub(crate) fn split_varbind(text: &str) -> (String, String) {
    let mut is_quoted = false;
    let is_the_gap = |character| {
        is_quoted ^= character == '"';
        character == ' ' && !is_quoted
    };
    let (name, value) = text.split_once(is_the_gap).unwrap_or((text, ""));
    let is_absent = value.starts_with("No Such") || value.starts_with("No more");
    let value = if is_absent {
        "absent"
    } else {
        value.trim_matches(['"', ' '])
    };
    (name.to_owned(), value.to_owned())
}
