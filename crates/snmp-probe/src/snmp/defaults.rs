//! net-snmp's snmp.conf, as far as it concerns a session.

use std::collections::HashMap;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

pub(crate) const SYSTEM_DIRECTORY: &str = "/etc/snmp";
/// Has the syntax of snmp.conf, and leaves the defaults of net-snmp's tools alone.
pub(crate) const OWN_FILE: &str = "snmp-probe.conf";
const MAX_OCTETS: u64 = 1 << 20;
/// Ends a cycle of includes.
const MAX_INCLUDES: usize = 64;

#[derive(Default)]
pub(crate) struct Defaults {
    /// By their token in lower case.
    values: HashMap<String, String>,
    pub unreadable: Vec<PathBuf>,
    includes: usize,
}

impl Defaults {
    pub(crate) fn load() -> Result<Self> {
        let directories = match env::var_os("SNMPCONFPATH") {
            Some(path) => Vec::from_iter(env::split_paths(&path)),
            None => [SYSTEM_DIRECTORY.into()]
                .into_iter()
                .chain(env::home_dir().map(|it| it.join(".snmp")))
                .collect(),
        };
        let mut defaults = Self::default();
        for directory in directories {
            for name in ["snmp.conf", "snmp.local.conf", OWN_FILE] {
                defaults.read(&directory.join(name))?;
            }
        }
        Ok(defaults)
    }

    pub(crate) fn get(&self, token: &str) -> Option<&str> {
        self.values
            .get(&token.to_ascii_lowercase())
            .map(String::as_str)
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
        let mut is_ours = true;
        for mut line in String::from_utf8_lossy(&octets)
            .trim_start_matches('\u{feff}')
            .lines()
            .map(str::trim)
        {
            let mut applies = is_ours;
            // "[type]" alone holds for the lines that follow; before a token, for that line.
            if let Some((section, rest)) =
                line.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                (applies, line) = (section == "snmp", rest.trim());
                is_ours = if line.is_empty() { applies } else { is_ours };
            }
            if let Some((token, value)) = line.split_once(char::is_whitespace).filter(|_| applies) {
                self.take(&token.to_ascii_lowercase(), unquote(value.trim()), path)?;
            }
        }
        Ok(())
    }

    fn take(&mut self, token: &str, value: &str, file: &Path) -> Result<()> {
        let mut included = match token {
            "includefile" => vec![file.with_file_name("").join(value)],
            "includedir" => Vec::from_iter(
                (fs::read_dir(value)
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| entry.path()))
                .filter(|path| path.extension().is_some_and(|it| it == "conf")),
            ),
            _ => {
                self.values.insert(token.to_owned(), value.to_owned());
                return Ok(());
            }
        };
        included.sort();
        self.includes += included.len();
        ensure!(
            self.includes <= MAX_INCLUDES,
            "{} includes too many files, or itself",
            file.display()
        );
        included.iter().try_for_each(|path| self.read(path))
    }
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
        .map(|it| defaults.get(it));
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
