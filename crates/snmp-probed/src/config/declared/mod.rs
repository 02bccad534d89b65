//! Declared tests: how `[[ping]]` and its kin become rows of the MIBs.
//!
//! A key only fills columns. Whether the row makes sense is for its MIB's own review to say.

mod address;
mod alarm;
mod declarations;
mod drafts;
mod keys;
mod maintenance;
mod names;
mod review;
mod settings;
mod storm;
mod summary;
mod targets;
mod values;
mod variable;

use mib::objects::*;
use mib::standing::{DECLARED_OWNER, TestKind};
use mib::{Entry, Object, Row, Value};

pub(super) use address::is_host_name;
pub(super) use declarations::Declarations;
pub(super) use settings::Defaults;
pub(crate) use storm::storm_warning;
pub(crate) use summary::summary;

/// A column and its value.
type Cell = (&'static Object, Value);

/// The sections that declare rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Test(TestKind),
    Alarm,
    Maintenance,
}

impl Kind {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let tests = TestKind::ALL.iter().copied().map(Self::Test);
        tests.chain([Self::Alarm, Self::Maintenance])
    }

    /// The highest index of a table whose rows are numbered.
    pub(crate) const LAST_NUMBER: u32 = 65_535;

    /// The name of its section.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Test(kind) => kind.columns().section,
            Self::Alarm => "alarm",
            Self::Maintenance => "maintenance",
        }
    }

    /// The tables that hold its rows. What others refer to comes first.
    pub(crate) fn entries(self) -> &'static [&'static Entry] {
        match self {
            Self::Test(kind) => kind.columns().entries,
            Self::Alarm => &[EVENT_ENTRY, ALARM_ENTRY, HC_ALARM_ENTRY],
            Self::Maintenance => &[PROBE_MAINTENANCE_ENTRY],
        }
    }

    /// Whether its rows have a number for an index, and not an owner and a name.
    pub(crate) fn is_numbered(self) -> bool {
        match self {
            Self::Test(kind) => kind.is_numbered(),
            Self::Alarm | Self::Maintenance => true,
        }
    }
}

/// One test, alarm or window of maintenance. Unlike a [`Row`], it can be sent to another thread.
#[derive(Clone)]
pub(crate) struct Test {
    pub kind: Kind,
    /// No other of its kind has it.
    pub name: String,
    /// The cells of all its rows.
    cells: Vec<Cell>,
}

/// The columns by which a row names another row of its test.
const REFERENCES: [&Object; 5] = [
    SSPM_SOURCE_CONTROL_PROFILE.object,
    ALARM_RISING_EVENT_INDEX.object,
    ALARM_FALLING_EVENT_INDEX.object,
    HC_ALARM_RISING_EVENT_INDEX.object,
    HC_ALARM_FALLING_EVENT_INDEX.object,
];

impl Test {
    /// Its rows, which have the index `number` if its kind [is numbered](Kind::is_numbered).
    pub(crate) fn rows(&self, number: u32) -> Vec<Row> {
        let index = match self.kind {
            Kind::Test(kind) => kind.index(number, DECLARED_OWNER.as_bytes(), self.name.as_bytes()),
            Kind::Alarm | Kind::Maintenance => vec![number],
        };
        let mut rows = Vec::new();
        for entry in self.kind.entries() {
            let mut cells = self.cells.iter().filter(|(column, _)| is_in(entry, column));
            let Some(first) = cells.next() else { continue };
            let mut row = Row::declared(entry, &index);
            for (column, value) in std::iter::once(first).chain(cells) {
                row.put(column, value.clone());
            }
            for column in REFERENCES {
                if entry.columns.contains(&column) {
                    row.put(column, Value::Integer(number.cast_signed()));
                }
            }
            rows.push(row);
        }
        rows
    }

    /// What was last written to `column`, or else its DEFVAL.
    fn get<T: mib::FromValue>(&self, column: mib::Column<T>) -> T {
        let written = self
            .cells
            .iter()
            .rfind(|(object, _)| *object == column.object);
        let value = match written {
            Some((_, value)) => Some(value.clone()),
            None => column.object.default_value(),
        };
        value.and_then(T::from_value).unwrap_or_default()
    }

    fn has(&self, column: &Object) -> bool {
        self.cells.iter().any(|(object, _)| *object == column)
    }

    fn set<T: mib::FromValue>(&mut self, column: mib::Column<T>, value: T) {
        self.cells.push((column.object, value.to_value()));
    }
}

fn is_in(entry: &Entry, column: &'static Object) -> bool {
    // No manager may name a file, so this column is not among its entry's writable ones.
    let is_ca_file = column == PROBE_PROFILE_CA_FILE.object;
    entry.columns.contains(&column) || (is_ca_file && entry == SSPM_SOURCE_PROFILE_ENTRY)
}
