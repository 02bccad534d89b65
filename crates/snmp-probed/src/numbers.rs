//! The indexes of declared streams, sinks and alarms, which last over reloads and restarts.
//!
//! Pollers keep their history by index, so a test must not move when another is added above it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use mib::Agent;
use tracing::warn;

use crate::config::{Kind, Test};

/// In the state directory. Each line is `INDEX KIND NAME`.
const FILE_NAME: &str = "declared-indexes";

/// Which index each numbered test has.
pub(crate) struct Numbers {
    path: PathBuf,
    /// By `KIND NAME`.
    given: BTreeMap<String, u32>,
    /// Whether the file says the same.
    is_saved: bool,
}

impl Numbers {
    /// What cannot be read is numbered anew.
    pub(crate) fn open(state_dir: &Path) -> Self {
        let path = state_dir.join(FILE_NAME);
        let text = snmp_probed::text::read_regular(&path).unwrap_or_else(|error| {
            if error.kind() != ErrorKind::NotFound {
                warn!("cannot read {}: {error}", path.display());
            }
            String::new()
        });
        let mut given = BTreeMap::new();
        for (number, key) in text.lines().filter_map(|line| line.split_once(' ')) {
            if let Ok(number @ 1..=Kind::LAST_NUMBER) = number.parse() {
                given.insert(key.to_owned(), number);
            }
        }
        Self {
            path,
            given,
            is_saved: true,
        }
    }

    /// The index of each of `tests`, which are all that there are of `kind`. A known one keeps its
    /// own, and a new one takes the highest that is free. `None` once the table has none left.
    pub(crate) fn assign(
        &mut self,
        kind: Kind,
        tests: &[&Test],
        agent: &Agent,
    ) -> Vec<Option<u32>> {
        let prefix = format!("{} ", kind.key());
        let before: BTreeMap<String, u32> = self
            .given
            .extract_if(.., |key, _| key.starts_with(&prefix))
            .collect();
        let rows = kind.entries().iter().flat_map(|entry| agent.rows(entry));
        let of_managers = rows.filter(|row| !row.is_declared());
        let mut taken: BTreeSet<u32> = of_managers.map(|row| row.index()[0]).collect();

        let keys = tests
            .iter()
            .map(|test| format!("{prefix}{}", test.name.escape_default()));
        let keys: Vec<String> = keys.collect();
        let mut numbers = Vec::new();
        for key in &keys {
            let known = before.get(key).copied();
            numbers.push(known.filter(|number| taken.insert(*number)));
        }
        // The index of a test that goes now is taken last, lest a poller join the two histories.
        let released: BTreeSet<u32> = before.values().copied().collect();
        let unused = (1..=Kind::LAST_NUMBER)
            .rev()
            .filter(|number| !released.contains(number));
        let mut free = unused
            .chain(released.iter().copied())
            .filter(|number| !taken.contains(number));

        self.is_saved &= before.len() == keys.len() && !numbers.contains(&None);
        for (key, number) in keys.into_iter().zip(&mut numbers) {
            *number = number.or_else(|| free.next());
            self.given.extend(number.map(|number| (key, number)));
        }
        numbers
    }

    /// A failure is logged, and costs no more than other indexes after a restart.
    pub(crate) fn save(&mut self) {
        if self.is_saved {
            return;
        }
        match self.write() {
            Ok(()) => self.is_saved = true,
            Err(error) => warn!("cannot write {}: {error}", self.path.display()),
        }
    }

    fn write(&self) -> io::Result<()> {
        let mut text = String::new();
        for (key, number) in &self.given {
            text += &format!("{number} {key}\n");
        }
        let draft = self.path.with_extension("new");
        let mut file = File::create(&draft)?;
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        fs::rename(draft, &self.path)
    }
}
