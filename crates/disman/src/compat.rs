//! What releases offered, and today's code no longer uses.

#![allow(deprecated, reason = "these items are built on each other")]

use std::rc::Rc;
use std::time::{Duration, Instant};

use measure::{Family, Interface, Method, Options, Plan, ProbePlan, Target, Via};
use mib::objects::ping_ctl_admin_status;
use mib::{Column, Columns, Proposal, Readiness, Refusal, Row};
use standing::compat::{Kind, Subject};

use crate::{
    AddressColumns, Egress, HistoryBudget, Host, RepeatingTest, Test, Tests, egress, review_ends,
};

/// The owner of the rows that come from the configuration file.
#[deprecated(note = "use mib::standing::DECLARED_OWNER")]
pub const DECLARED_OWNER: &str = mib::standing::DECLARED_OWNER;

/// The family that a ProbeFamily value limits a test to.
#[deprecated(note = "use Egress::family")]
pub fn family_of(number: i32) -> Option<Family> {
    egress::family_of(number)
}

/// Whether Linux would take this as an interface's name.
#[deprecated(note = "Egress::review checks the name")]
pub fn is_interface_name(name: &str) -> bool {
    egress::is_interface_name(name)
}

/// What one MIB keeps for each control row.
#[deprecated(note = "implement RepeatingTest")]
pub trait TestState {
    /// Where the MIB has the common columns.
    const CONTROL: Control;

    /// The state of a row that has just been made.
    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self;

    /// `None` for a row that is not ready.
    fn plan(row: &Row) -> Option<Plan>;

    /// What the engine needs to know beside the plan.
    fn options(_row: &Row) -> Options {
        Options::default()
    }

    /// Takes up the columns that have an effect without a new test.
    fn configure(&mut self, row: &Row);

    /// Makes the results those of a new entry.
    fn reset(&mut self);
}

impl<T: TestState> RepeatingTest for T {
    const MAX_CONCURRENT: Column<u32> = T::CONTROL.max_concurrent;
    const ENABLED: Column<bool> = Column::new(T::CONTROL.admin_status.object);

    fn new(budget: &Rc<HistoryBudget>, now: Instant) -> Self {
        TestState::new(budget, now)
    }

    fn plan(row: &Row) -> Option<ProbePlan> {
        let mut plan = ProbePlan::from(<T as TestState>::plan(row)?);
        plan.family = T::options(row).family;
        Some(plan)
    }

    fn configure(&mut self, row: &Row) {
        TestState::configure(self, row);
    }

    fn reset(&mut self) {
        TestState::reset(self);
    }
}

impl<T: TestState> Tests<T> {
    /// Judges the standard columns of a control row, and puts its addresses in normal form.
    #[deprecated(note = "use review_row")]
    pub fn review(&self, proposal: &mut Proposal<'_>) -> Result<Readiness, Refusal> {
        self.review_life_cycle(proposal)?;
        let Control {
            target,
            source,
            if_index,
            ..
        } = T::CONTROL;
        let host = target.normalize(&mut proposal.row)?;
        let address = match source.normalize(&mut proposal.row)? {
            Ok(Host::Address(address)) => Some(address),
            Ok(Host::Name(_)) => return Err(source.refuse("must be an address, not a name")),
            Err(lacking) if lacking == source.kind.object => return Ok(Readiness::Lacks(lacking)),
            Err(_) => None,
        };
        let host = match host {
            Ok(host) => host,
            Err(lacking) => return Ok(Readiness::Lacks(lacking)),
        };
        self.review_target(target, proposal)?;
        if proposal.will_be_active {
            let interface = proposal.row.get(if_index).cast_unsigned();
            review_ends(&host.into_target(), address, interface).map_err(|refusal| {
                refusal
                    .blame(source.address.object)
                    .blame(if_index.object)
                    .blame(target.address.object)
            })?;
        }
        Ok(Readiness::Ready)
    }
}

/// Where one MIB has the columns that RFC 4560 gives both.
#[deprecated(note = "use Egress, and mib::standing::KindColumns")]
pub struct Control {
    /// The scalar MaxConcurrentRequests.
    pub max_concurrent: Column<u32>,
    /// What is probed.
    pub target: AddressColumns,
    /// The address that probes come from. It may be empty.
    pub source: AddressColumns,
    /// The interface that probes leave by, or 0.
    pub if_index: Column<i32>,
    /// Whether to use no gateway.
    pub bypass_routes: Column<bool>,
    /// The whole TOS or traffic class octet.
    pub ds_field: Column<u32>,
    /// The octets of data in each probe.
    pub data_size: Column<u32>,
    /// The seconds that each probe waits.
    pub timeout: Column<u32>,
    /// The seconds between tests, or 0 for a single one.
    pub frequency: Column<u32>,
    /// Starts and stops the test.
    pub admin_status: Column<i32>,
}

impl Control {
    /// The plan that these columns describe. Casts are safe by the ranges in `mibs/`.
    pub fn plan(&self, row: &Row, method: Method, kind: measure::Kind) -> Option<Plan> {
        let nonzero = |number: u32| (number != 0).then_some(number);
        Some(Plan {
            target: self.target.read(row)?.into_target(),
            via: Via {
                source: self.source.read(row).and_then(|source| source.address()),
                interface: nonzero(row.get(self.if_index).cast_unsigned()).map(Interface::Index),
                bypass_routes: row.get(self.bypass_routes),
                tos: row.get(self.ds_field) as u8,
            },
            method,
            kind,
            size: row.get(self.data_size) as u16,
            fill: Vec::new(),
            dont_fragment: false,
            timeout: Duration::from_secs(row.get(self.timeout).into()),
            repeat: nonzero(row.get(self.frequency))
                .map(|seconds| Duration::from_secs(seconds.into())),
        })
    }
}

/// Where one MIB has those columns.
#[deprecated(note = "use Egress, and mib::standing::KindColumns")]
pub struct Extension {
    /// The standard columns of the same row.
    pub control: Control,
    /// How the summary tells this MIB's tests from others.
    pub kind: Kind,
    /// The first part of the index, read-only.
    pub owner: Column<String>,
    /// The second part of the index, read-only.
    pub name: Column<String>,
    /// The target as text, read-only.
    pub target: Column<String>,
    /// A label for pollers.
    pub group: Column<String>,
    /// A ProbeFamily.
    pub family: Column<i32>,
    /// Overrides the standard time-out, unless it is 0.
    pub timeout_millis: Column<u32>,
    /// The name that the test follows its interface by.
    pub interface: Column<String>,
}

impl Extension {
    /// Refines the plan of the standard columns.
    pub fn plan(&self, row: &Row, mut plan: Plan) -> Plan {
        let millis = row.get(self.timeout_millis);
        if millis != 0 {
            plan.timeout = Duration::from_millis(millis.into());
        }

        let mut name = row.get(self.interface);
        if name.is_empty() {
            // A row of store format 1 has only an index.
            name = egress::interface_name(self.egress().interface_index(row)).unwrap_or_default();
        }
        if !name.is_empty() {
            // The name stands for the zones too, whose numbers may be out of date.
            plan.via.interface = Some(Interface::Name(name.into_bytes()));
            if let Target::Address(target) = &mut plan.target {
                target.zone = 0;
            }
            if let Some(source) = &mut plan.via.source {
                source.zone = 0;
            }
        }
        plan
    }

    /// Gives what [`TestState::options`] returns.
    pub fn options(&self, row: &Row) -> Options {
        Options::default().with_family(self.egress().family(row))
    }

    /// Reviews the whole row: what [`Tests::review`] does, and these columns.
    pub fn review<T: TestState>(
        &self,
        tests: &Tests<T>,
        proposal: &mut Proposal<'_>,
    ) -> Result<Readiness, Refusal> {
        tests.review_row(&self.egress(), proposal)
    }

    /// The read-only columns of a control row.
    pub fn columns<T: 'static>(&'static self) -> Columns<Test<T>> {
        Columns::<Test<T>>::default()
            .with(self.owner, |test| Some(test.row.index_text(0)))
            .with(self.name, |test| Some(test.row.index_text(1)))
            .with(self.target, |test| {
                Some(self.egress().target_text(&test.row))
            })
    }

    /// How the summary names the row's test. `None` unless that is a standing test: one that is
    /// enabled, repeats, and does not end with a manager's lease.
    pub fn standing(&self, row: &Row) -> Option<Subject> {
        let repeats = row.get(self.control.frequency) != 0;
        let is_enabled = row.get(self.control.admin_status) == ping_ctl_admin_status::ENABLED;
        if !repeats || !is_enabled || !row.is_active() || row.is_leased() {
            return None;
        }
        Some(Subject {
            kind: self.kind,
            instance: 0,
            owner: row.index_text(0),
            name: row.index_text(1),
            group: row.get(self.group),
            target: self.egress().target_text(row),
        })
    }

    fn egress(&self) -> Egress {
        Egress {
            target: self.control.target,
            source: Some(self.control.source),
            if_index: Some(self.control.if_index),
            interface: self.interface,
            family: Some(self.family),
        }
    }
}
