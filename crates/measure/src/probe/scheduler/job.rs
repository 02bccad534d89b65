//! What the scheduler keeps for one plan, through all its repeats.

use std::sync::Arc;
use std::time::Instant;

use crate::host::interface::{FollowedInterface, Interface};
use crate::host::names::{Family, NameError, Question};
use crate::model::address::{Address, Target};
use crate::model::flow::Flow;
use crate::model::job::JobId;
use crate::model::path::Path;
use crate::probe::network::UdpTag;
use crate::probe::plan::{Kind, ProbePlan, Start};
use crate::probe::run::{Memory, Request, Run};
use crate::probe::wire::{CHECKSUM_LEN, MAX_UNFRAGMENTED_DATA};

/// Where both fields are rewritten, trying the other one again and again would not help.
const MAX_TAG_SWITCHES: u8 = 2;

/// A client's order for a job.
pub(crate) struct NewJob {
    pub client: usize,
    pub id: JobId,
    pub plan: Arc<ProbePlan>,
    pub start: Start,
}

pub(super) struct Job {
    pub plan: Arc<ProbePlan>,
    family: Option<Family>,
    pub client: usize,
    pub state: State,
    /// Counts the job's tests, so that one is not given another's probes.
    pub test: u32,
    /// The first test of [`Start::Now`], which neither waits for a slot nor shares a name's answer.
    pub is_on_demand: bool,
    pub timer: Option<Instant>,
    pub interface: Option<Box<FollowedInterface>>,
    /// Why the present test has no address for its name, or only an old one.
    pub name_error: Option<NameError>,
    /// That of its echo requests.
    pub identifier: u16,
    /// The target has answered in the present test.
    pub is_answered: bool,
    /// A plain ping has none of its own, since it leaves nothing for its next test.
    pub memory: Option<Box<Memory>>,
    tag_switches: u8,
}

pub(super) enum State {
    Idle,
    Resolving {
        since: Instant,
    },
    /// For a slot among its client's concurrent tests.
    Waiting {
        since: Instant,
        destination: Address,
    },
    Running(Running),
}

pub(super) struct Running {
    pub run: Run,
    pub destination: Address,
    /// `None` until it has been found.
    pub path: Option<Path>,
    /// The flow that the path was found for. Another may leave by another uplink.
    pub path_flow: Option<Flow>,
    /// A probe that waits until then, for another test to have done with its flow's socket.
    pub put_off: Option<Box<(Instant, Request)>>,
}

impl Running {
    pub(super) fn due(&self) -> Option<Instant> {
        match &self.put_off {
            Some(put_off) => Some(put_off.0),
            None => self.run.due(),
        }
    }
}

impl Job {
    pub(super) fn new(order: NewJob, identifier: u16) -> Self {
        let source = order.plan.via.source;
        let source_family = source.map(|source| Family::of(source.ip));
        let needs_memory = order.plan.flows > 0 || matches!(order.plan.kind, Kind::Trace(_));
        Self {
            family: order.plan.family.or(source_family),
            client: order.client,
            state: State::Idle,
            test: 0,
            is_on_demand: order.start == Start::Now,
            timer: None,
            interface: interface_of(&order.plan).map(Box::new),
            name_error: None,
            identifier,
            is_answered: false,
            memory: needs_memory.then(|| Box::new(Memory::new(&order.plan))),
            tag_switches: 0,
            plan: order.plan,
        }
    }

    pub(super) fn question<'a>(&self, name: &'a str) -> Question<'a> {
        Question {
            name,
            family: self.family,
            period: self.plan.repeat,
            afresh: self.is_on_demand,
        }
    }

    /// Gets ready for the next test, and gives the state of the last.
    pub(super) fn end_test(&mut self) -> State {
        // A firewall or a NAT may be stuck on one flow. One that works keeps its entry in their tables.
        if !self.is_answered {
            self.identifier = self.identifier.wrapping_add(1);
            if let Some(memory) = &mut self.memory {
                memory.target_rtt = None;
            }
        }
        self.is_answered = false;
        self.is_on_demand = false;
        self.name_error = None;
        self.test = self.test.wrapping_add(1);
        std::mem::replace(&mut self.state, State::Idle)
    }

    /// Where its UDP probes over IPv4 carry their tag: at first, wherever leaves them as planned.
    pub(super) fn udp_tag(&self) -> UdpTag {
        let is_short = usize::from(self.plan.size) < CHECKSUM_LEN;
        let is_switched = self.tag_switches % 2 == 1;
        if is_short != is_switched {
            UdpTag::Identification
        } else {
            UdpTag::Checksum
        }
    }

    /// Moves the tag to the other field, and says whether it could.
    pub(super) fn switch_udp_tag(&mut self) -> bool {
        let can = self.tag_switches < MAX_TAG_SWITCHES && self.plan.size <= MAX_UNFRAGMENTED_DATA;
        if can {
            self.tag_switches += 1;
        }
        can
    }
}

/// The interface that the plan names, outright or as a zone.
fn interface_of(plan: &ProbePlan) -> Option<FollowedInterface> {
    if let Some(interface) = &plan.via.interface
        && *interface != Interface::Index(0)
    {
        return Some(FollowedInterface::new(interface));
    }
    let target = match plan.target {
        Target::Address(address) => Some(address),
        Target::Name(_) => None,
    };
    let mut addresses = target.into_iter().chain(plan.via.source);
    let zoned = addresses.find(|address| address.zone != 0)?;
    Some(FollowedInterface::new(&Interface::Index(zoned.zone)))
}
