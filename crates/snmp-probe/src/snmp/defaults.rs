//! net-snmp's snmp.conf, as far as it concerns a session.

use std::collections::HashMap;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// Where Debian's net-snmp keeps its configuration.
pub(crate) const SYSTEM_DIRECTORY: &str = "/etc/snmp";
/// Has the syntax of snmp.conf, and leaves the defaults of net-snmp's tools alone.
pub(crate) const OWN_FILE: &str = "snmp-probe.conf";
const MAX_OCTETS: u64 = 1 << 20;
const BYTE_ORDER_MARK: char = '\u{feff}';
/// Ends a cycle of includes.
const MAX_INCLUDES: usize = 64;

/// The settings of all configuration files together.
#[derive(Default)]
pub(crate) struct Defaults {
    /// By their token in lower case.
    values: HashMap<String, String>,
    /// Files that exist, but that this user may not read.
    pub unreadable: Vec<PathBuf>,
    includes: usize,
}

impl Defaults {
    /// Reads the directories of `SNMPCONFPATH`, or else the system's and then the user's.
    /// The files in `hosts/` that are named after `agent` come last.
    pub(crate) fn load(agent: Option<&str>) -> Result<Self> {
        let directories = match env::var_os("SNMPCONFPATH") {
            Some(path) => Vec::from_iter(env::split_paths(&path)),
            None => [SYSTEM_DIRECTORY.into()]
                .into_iter()
                .chain(env::home_dir().map(|home| home.join(".snmp")))
                .collect(),
        };
        let mut defaults = Self::default();
        for directory in &directories {
            for name in ["snmp.conf", "snmp.local.conf", OWN_FILE] {
                defaults.read(&directory.join(name))?;
            }
        }
        if let Some(agent) = agent {
            for directory in &directories {
                for ending in ["conf", "local.conf"] {
                    defaults.read(&directory.join(format!("hosts/{agent}.{ending}")))?;
                }
            }
        }
        Ok(defaults)
    }

    /// Tokens match in any case, as in net-snmp.
    pub(crate) fn get(&self, token: &str) -> Option<&str> {
        self.values
            .get(&token.to_ascii_lowercase())
            .map(String::as_str)
    }

    /// A flag's value if it was given, or else the token's.
    pub(crate) fn or<'a>(&'a self, flag: &'a Option<String>, token: &str) -> Option<&'a str> {
        flag.as_deref().or(self.get(token))
    }

    /// Later lines override earlier ones. A file that is missing, or not ours to read, is passed over.
    pub(crate) fn read(&mut self, path: &Path) -> Result<()> {
        let mut octets = Vec::new();
        match File::open(path).and_then(|file| file.take(MAX_OCTETS + 1).read_to_end(&mut octets)) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                self.unreadable.push(path.to_owned())
            }
            other => drop(other.with_context(|| format!("cannot read {}", path.display()))?),
        }
        ensure!(
            octets.len() as u64 <= MAX_OCTETS,
            "{} is too large for a configuration file",
            path.display()
        );

        let text = String::from_utf8_lossy(&octets);
        let mut is_in_our_section = true;
        for line in text.trim_start_matches(BYTE_ORDER_MARK).lines() {
            let mut line = line.trim();
            let mut applies = is_in_our_section;
            // "[type]" alone holds for the lines that follow; before a token, for that line.
            if let Some((section, rest)) =
                line.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                applies = section == "snmp";
                line = rest.trim();
                if line.is_empty() {
                    is_in_our_section = applies;
                }
            }
            if applies && let Some((token, value)) = line.split_once(char::is_whitespace) {
                self.apply(&token.to_ascii_lowercase(), unquote(value.trim()), path)?;
            }
        }
        Ok(())
    }

    fn apply(&mut self, token: &str, value: &str, file: &Path) -> Result<()> {
        let included = match token {
            "includefile" => vec![file.with_file_name("").join(value)],
            "includedir" => configuration_files(value),
            _ => {
                self.values.insert(token.to_owned(), value.to_owned());
                return Ok(());
            }
        };

        self.includes += included.len();
        ensure!(
            self.includes <= MAX_INCLUDES,
            "{} includes too many files, or itself",
            file.display()
        );
        for path in included {
            self.read(&path)?;
        }
        Ok(())
    }
}

/// In the order of their names. A directory that cannot be read has none.
fn configuration_files(directory: &str) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(directory) else {
        return Vec::new();
    };
    let mut paths = Vec::from_iter(entries.flatten().map(|entry| entry.path()));
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == "conf")
    });
    paths.sort();
    paths
}

fn unquote(value: &str) -> &str {
    value
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_includes_and_windows_text_are_understood() {
        let directory = tempfile::tempdir().unwrap();
        let [main, other] = ["snmp.conf", "other"].map(|name| directory.path().join(name));
        let text = "\u{feff}DEFVERSION\t3\r\n# timeout 9\n[snmpd]\nretries 7\n[snmp] defCommunity \"a b\"\ntimeout 8\n\
                    [snmp]\nincludeFile other\n";
        fs::write(&main, text).unwrap();
        fs::write(&other, "defSecurityName noc").unwrap();
        let mut defaults = Defaults::default();
        defaults.read(&main).unwrap();
        let values = [
            "defVersion",
            "defCommunity",
            "defSecurityName",
            "timeout",
            "retries",
        ]
        .map(|token| defaults.get(token));
        assert_eq!(values, [Some("3"), Some("a b"), Some("noc"), None, None]);

        fs::write(&other, "includeFile other").unwrap();
        assert!(
            defaults
                .read(&main)
                .unwrap_err()
                .to_string()
                .contains("or itself")
        );
    }
}
