//! What releases offered, and today's code no longer uses.

#![allow(deprecated, reason = "these items are built on each other")]

use std::io;
use std::net::IpAddr;
use std::rc::Rc;
use std::sync::Arc;

use self::probe::{Options, Plan};
use self::stream::{SinkOptions, SinkPlan, StreamOptions, StreamPlan};
use crate::capture::{Captures, Replay, Source, Timeline};
use crate::model::{Failure, JobId, TargetLists, TargetPolicy};
use crate::probe::{Client, ProbePlan, Report, Start, Update};
use crate::stream::{Interval, ReceiverPlan, Running, SenderPlan, Streams};

/// The items that `model` re-exports.
pub(crate) mod model {
    /// A change of a [`Threshold`]'s state.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[deprecated(note = "the crate standing judges thresholds")]
    pub enum Crossing {
        /// The value has reached the limit.
        Crossed,
        /// The value is below the limit again.
        Cleared,
    }

    /// Remembers on which side of its limit a value was.
    #[derive(Clone, Copy, Debug, Default)]
    #[deprecated(note = "the crate standing judges thresholds")]
    pub struct Threshold {
        is_crossed: bool,
    }

    impl Threshold {
        /// A `limit` of 0 turns the alarm off. Without a `value` it stays as it is.
        pub fn observe(&mut self, value: Option<u32>, limit: u32) -> Option<Crossing> {
            if limit == 0 {
                self.is_crossed = false;
                return None;
            }
            let is_crossed = value? >= limit;
            let changed = std::mem::replace(&mut self.is_crossed, is_crossed) != is_crossed;
            changed.then_some(if is_crossed {
                Crossing::Crossed
            } else {
                Crossing::Cleared
            })
        }

        /// Whether the latest value was at or above the limit.
        pub fn is_crossed(self) -> bool {
            self.is_crossed
        }
    }

    #[cfg(test)]
    mod tests {
        use super::Crossing::{Cleared, Crossed};
        use super::*;

        #[test]
        fn it_fires_once_each_way_and_ignores_gaps() {
            let mut threshold = Threshold::default();
            let seen = [
                Some(9),
                Some(10),
                Some(11),
                None,
                Some(12),
                Some(9),
                Some(1),
            ]
            .map(|value| threshold.observe(value, 10));
            assert_eq!(
                seen,
                [None, Some(Crossed), None, None, None, Some(Cleared), None]
            );
            assert_eq!(threshold.observe(Some(50), 0), None);
        }
    }
}

/// The items that `probe` re-exports.
pub(crate) mod probe {
    use std::time::Duration;

    use crate::host::Family;
    use crate::model::Target;
    use crate::probe::{Kind, Method, Via};

    /// A test, and how it repeats.
    #[derive(Clone, Debug, PartialEq, Eq)]
    #[deprecated(note = "use ProbePlan")]
    pub struct Plan {
        /// A name is resolved for each test.
        pub target: Target,
        /// What is not left to the routing table.
        pub via: Via,
        /// A ping takes any. A trace needs one of the flow methods.
        pub method: Method,
        /// How many probes make a test, and with which TTLs.
        pub kind: Kind,
        /// Octets after the transport header. A method that cannot send this many sends the closest.
        pub size: u16,
        /// Repeated to make up the data. Empty means zeros.
        pub fill: Vec<u8>,
        /// Neither this host nor a router may fragment a probe.
        pub dont_fragment: bool,
        /// How long each probe waits for its answer, from when it has left.
        pub timeout: Duration,
        /// The pause between the end of one test and the start of the next.
        pub repeat: Option<Duration>,
    }

    /// Further choices about a [`Plan`]. More may be added.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[non_exhaustive]
    #[deprecated(note = "use ProbePlan")]
    pub struct Options {
        /// Limits the addresses of a target that is a name. Without it, the source's family does.
        pub family: Option<Family>,
    }

    impl Options {
        /// These options, with another family.
        #[must_use]
        #[deprecated(note = "use ProbePlan")]
        pub fn with_family(mut self, family: impl Into<Option<Family>>) -> Self {
            self.family = family.into();
            self
        }
    }
}

/// The items that `stream` re-exports.
pub(crate) mod stream {
    use std::time::Duration;

    use crate::host::Family;
    use crate::model::{Address, Target};
    use crate::stream::{Header, RequestOptions, STAMP_PORT, Test};

    /// A test that repeats on a schedule, whether or not the last one has been answered.
    #[derive(Clone)]
    #[deprecated(note = "use SenderPlan")]
    pub struct StreamPlan {
        /// Where packets and requests go. For HTTP too, whatever host the URL names.
        pub target: Target,
        /// What is sent each time.
        pub test: Test,
        /// It holds for every kind of test.
        pub header: Header,
        /// An answer that takes longer is late, and its packet lost.
        pub timeout: Duration,
        /// The mean time between packets.
        pub period: Duration,
        /// Whether the gaps are exponential. Otherwise they are even.
        pub is_poisson: bool,
        /// The number of the first packet. Numbers wrap.
        pub first_sequence: u32,
        /// How much time each [`Interval`](crate::stream::Interval) covers.
        pub interval: Duration,
        /// Whether the reflector is known to number its replies itself.
        pub has_stateful_reflector: bool,
        /// Whether it waits for [`Running::pause`](crate::stream::Running::pause) before it sends.
        pub is_paused: bool,
    }

    /// More about a [`StreamPlan`].
    #[derive(Clone, Default)]
    #[non_exhaustive]
    #[deprecated(note = "use SenderPlan")]
    pub struct StreamOptions {
        /// One of this host's addresses. Without it the kernel chooses.
        pub source: Option<Address>,
        /// The UDP port of STAMP packets. With 0 the kernel chooses.
        pub source_port: u16,
        /// The name of the interface to leave by, which wins over indexes and zones.
        pub interface: Option<String>,
        /// Which addresses of a name are used.
        pub family: Option<Family>,
        /// The session identifier of RFC 8972, or 0.
        pub session_id: u16,
        /// Whether STAMP packets need a session, which TWAMP-Control sets up (RFC 5357).
        pub has_control_session: bool,
        /// Whether [`Results::histogram`](crate::stream::Results::histogram) is kept.
        pub has_histogram: bool,
        /// For a [`Request`](crate::stream::Request).
        pub request: RequestOptions,
    }

    /// Whose STAMP packets are counted.
    #[derive(Clone, Copy)]
    #[deprecated(note = "use ReceiverPlan")]
    pub struct SinkPlan {
        /// One sender, or an address in a network of them.
        pub sender: Address,
        /// Whether each packet is answered.
        pub reflects: bool,
        /// If it is known, silence is loss.
        pub expected_period: Option<Duration>,
        /// The number that a session should begin with.
        pub first_sequence: u32,
        /// How much time each [`Interval`](crate::stream::Interval) covers.
        pub interval: Duration,
    }

    /// More about a [`SinkPlan`].
    #[derive(Clone)]
    #[non_exhaustive]
    #[deprecated(note = "use ReceiverPlan")]
    pub struct SinkOptions {
        /// The UDP port to listen on.
        pub port: u16,
        /// If it is shorter than the sender's address, that stands for a network.
        pub prefix_len: u8,
        /// The name of the zone of a link-local sender.
        pub interface: Option<String>,
    }

    impl Default for SinkOptions {
        fn default() -> Self {
            Self {
                port: STAMP_PORT,
                prefix_len: u8::MAX,
                interface: None,
            }
        }
    }
}

impl From<Plan> for ProbePlan {
    fn from(plan: Plan) -> Self {
        Self {
            via: plan.via,
            size: plan.size,
            fill: plan.fill,
            dont_fragment: plan.dont_fragment,
            timeout: plan.timeout,
            repeat: plan.repeat,
            ..Self::new(plan.target, plan.method, plan.kind)
        }
    }
}

impl From<ProbePlan> for Plan {
    fn from(plan: ProbePlan) -> Self {
        Self {
            target: plan.target,
            via: plan.via,
            method: plan.method,
            kind: plan.kind,
            size: plan.size,
            fill: plan.fill,
            dont_fragment: plan.dont_fragment,
            timeout: plan.timeout,
            repeat: plan.repeat,
        }
    }
}

impl Client {
    /// Starts a job without options.
    #[deprecated(note = "use run")]
    pub fn start(&self, plan: Arc<Plan>, start: Start) -> JobId {
        self.start_with(plan, Options::default(), start)
    }

    /// Starts a job, which lasts until it is stopped.
    #[deprecated(note = "use run")]
    pub fn start_with(&self, plan: Arc<Plan>, options: Options, start: Start) -> JobId {
        let mut plan = ProbePlan::from(Arc::unwrap_or_clone(plan));
        plan.family = options.family;
        self.run(Arc::new(plan), start)
    }

    /// Gives the reports since the last call, and throws the other updates away.
    #[deprecated(note = "use take_updates")]
    pub fn take_reports(&self) -> Vec<(JobId, Report)> {
        let report = |(job, update)| match update {
            Update::Report(report) => Some((job, report)),
            _ => None,
        };
        self.take_updates().into_iter().filter_map(report).collect()
    }
}

impl Streams {
    /// Starts a stream without options.
    #[deprecated(note = "use start_sender")]
    pub fn send(self: &Rc<Self>, plan: StreamPlan) -> io::Result<Running> {
        self.send_with(plan, StreamOptions::default())
    }

    /// Starts a stream. It fails only if the thread cannot be started.
    #[deprecated(note = "use start_sender")]
    pub fn send_with(
        self: &Rc<Self>,
        plan: StreamPlan,
        options: StreamOptions,
    ) -> io::Result<Running> {
        self.start_sender(SenderPlan {
            flows: 0,
            target: plan.target,
            test: plan.test,
            header: plan.header,
            timeout: plan.timeout,
            period: plan.period,
            is_poisson: plan.is_poisson,
            first_sequence: plan.first_sequence,
            interval: plan.interval,
            has_stateful_reflector: plan.has_stateful_reflector,
            is_paused: plan.is_paused,
            source: options.source,
            source_port: options.source_port,
            interface: options.interface,
            family: options.family,
            session_id: options.session_id,
            has_control_session: options.has_control_session,
            has_histogram: options.has_histogram,
            request: options.request,
        })
    }

    /// Starts a sink for one sender, on the STAMP port.
    #[deprecated(note = "use start_receiver")]
    pub fn take(self: &Rc<Self>, plan: SinkPlan) -> io::Result<Running> {
        self.take_with(plan, SinkOptions::default())
    }

    /// Starts a sink. It fails only if the thread cannot be started.
    #[deprecated(note = "use start_receiver")]
    pub fn take_with(self: &Rc<Self>, plan: SinkPlan, options: SinkOptions) -> io::Result<Running> {
        self.start_receiver(ReceiverPlan {
            sender: plan.sender,
            reflects: plan.reflects,
            expected_period: plan.expected_period,
            first_sequence: plan.first_sequence,
            interval: plan.interval,
            port: options.port,
            prefix_len: options.prefix_len,
            interface: options.interface,
        })
    }
}

impl Interval {
    /// The voice score in hundredths, if half the loss is in each direction.
    #[deprecated(note = "use Results::voice_score")]
    pub fn mos(&self) -> Option<u32> {
        self.voice_score(None)
    }
}

impl Captures {
    /// The files that [`new`](Self::new) was given, whatever has been set since.
    #[deprecated(note = "use current_replays")]
    pub fn replays(&self) -> &[Replay] {
        &self.first_replays
    }

    /// The clock that a tap on `source` would have.
    #[deprecated(note = "ask the tap")]
    pub fn timeline(&self, source: &Source) -> Timeline {
        match source {
            Source::Interface(_) => Timeline::Live(self.epoch),
            Source::Replay(_) => Timeline::File,
        }
    }
}

impl TargetLists {
    /// Whether `ip` is a unicast address that the lists permit.
    #[deprecated(note = "use a TargetPolicy")]
    pub fn check(&self, ip: IpAddr) -> Result<(), Failure> {
        let policy = TargetPolicy::default();
        policy.replace(self.clone());
        policy.check(ip)
    }
}
