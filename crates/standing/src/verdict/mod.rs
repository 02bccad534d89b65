//! Every rule for a test's state. They have no I/O, and are told the time.

mod down;
mod flows;
mod loss;
mod round_trip;
mod rules;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Instant;

use measure::model::Fork;
use mib::standing::TestState;

pub(crate) use down::{Losses, Uptime};
pub(crate) use flows::FlowVerdict;
use loss::LossWindow;
pub(crate) use loss::{ALL_LOST, Share};
use round_trip::{Mean, RoundTrips};
pub(crate) use rules::Rules;

/// A reason has 255 octets.
const SENDERS_NAMED: usize = 3;

/// On which side of a threshold a test is, and the figure that says so.
pub(crate) struct Reading {
    pub is_crossed: bool,
    pub figure: Option<u32>,
}

/// All the evidence on one test.
#[derive(Default)]
pub(crate) struct Verdict {
    pub uptime: Uptime,
    pub rules: Rules,
    pub has_answered: bool,
    /// Why the test cannot run, while it cannot. Only a limit of this host's leaves it a `cause`.
    pub obstacle: Option<Box<str>>,
    /// Why the probes of the present outage are lost.
    pub cause: Option<Box<str>>,
    /// A problem that a caller of `compat` has found by itself.
    pub given: Option<Box<(TestState, String)>>,
    /// Few tests have several flows, so it is boxed.
    pub flows: Option<Box<FlowVerdict>>,
    /// These two are boxed, as most tests have no threshold.
    loss: Option<Box<Loss>>,
    round_trips: Option<Box<RoundTrips>>,
}

#[derive(Default)]
struct Loss {
    own: LossWindow,
    /// A sink of a network is judged by each of these instead.
    senders: BTreeMap<IpAddr, LossWindow>,
}

impl Verdict {
    /// The evidence so far is judged anew by a threshold that changes.
    pub(crate) fn set_rules(&mut self, rules: Rules, now: Instant) {
        let old = std::mem::replace(&mut self.rules, rules);
        if rules.round_trip_micros == 0 {
            self.round_trips = None;
        } else if rules.round_trip_micros != old.round_trip_micros {
            let round_trips = self.round_trips.get_or_insert_default();
            round_trips.judge_anew(rules.round_trip_micros);
        }

        if rules.loss_hundredths == 0 {
            self.loss = None;
        } else {
            let loss = &mut **self.loss.get_or_insert_default();
            for window in loss.senders.values_mut().chain([&mut loss.own]) {
                window.is_lossy &= rules.loss_hundredths <= old.loss_hundredths;
                window.judge(rules, now);
            }
        }
    }

    /// Forgets what the thresholds rest on.
    pub(crate) fn forget_probes(&mut self) {
        self.given = None;
        if let Some(flows) = &mut self.flows {
            flows.forget_probes();
        }
        if let Some(loss) = &mut self.loss {
            **loss = Loss::default();
        }
        if let Some(round_trips) = &mut self.round_trips {
            **round_trips = RoundTrips::default();
        }
    }

    /// Takes `lost` probes in a row and then `answered` ones, of the test or of one of its senders.
    pub(crate) fn count(&mut self, sender: Option<IpAddr>, lost: u64, answered: u64, now: Instant) {
        let rules = Rules {
            down_after: self.losses_for_outage(),
            ..self.rules
        };
        let Some(loss) = &mut self.loss else { return };
        let window = match sender {
            Some(sender) => loss.senders.entry(sender).or_default(),
            None => &mut loss.own,
        };
        window.add(lost, answered, rules, now);
    }

    /// How many lost probes in a row are an outage.
    pub(crate) fn losses_for_outage(&self) -> u32 {
        match &self.flows {
            Some(flows) => flows.losses_for_outage(self.rules.down_after),
            None => self.rules.down_after,
        }
    }

    /// The flows that make the test lossy, whatever its threshold.
    pub(crate) fn fork(&self) -> Option<&Fork> {
        self.flows.as_ref()?.fork.as_ref()
    }

    /// `known` is in order.
    pub(crate) fn forget_senders_but(&mut self, known: &[IpAddr]) {
        if let Some(loss) = &mut self.loss {
            loss.senders
                .retain(|sender, _| known.binary_search(sender).is_ok());
        }
    }

    pub(crate) fn time(&mut self, micros: u32, probes: u64) {
        if let Some(round_trips) = &mut self.round_trips {
            round_trips.add(Mean { micros, probes }, self.rules.round_trip_micros);
        }
    }

    /// The first state that holds.
    pub(crate) fn state(&self) -> TestState {
        if self.cause.is_some() {
            TestState::Down
        } else if self.obstacle.is_some() {
            TestState::CannotRun
        } else if let Some(given) = &self.given {
            given.0
        } else if self.fork().is_some() || self.lossy_share().is_some() {
            TestState::Lossy
        } else if self.round_trips.as_ref().is_some_and(|times| times.is_slow) {
            TestState::Slow
        } else if self.has_answered {
            TestState::Ok
        } else {
            TestState::Waiting
        }
    }

    /// What is wrong, in words. `None` if nothing is.
    pub(crate) fn reason(&self) -> Option<String> {
        if let (Some(cause), Some(obstacle)) = (&self.cause, &self.obstacle) {
            Some(format!(
                "not measured now: {obstacle}; before that: {cause}"
            ))
        } else if let Some(reason) = self.obstacle.as_ref().or(self.cause.as_ref()) {
            Some(reason.to_string())
        } else if let Some(given) = &self.given {
            Some(given.1.clone())
        } else {
            let of_flows = self.flows.as_ref().and_then(|flows| flows.reason());
            of_flows
                .or_else(|| self.loss_reason())
                .or_else(|| self.round_trip_reason())
        }
    }

    /// An outage crosses any threshold on loss. The figure is in hundredths of a percent.
    pub(crate) fn loss_reading(&self) -> Reading {
        let loss = self.worst_loss();
        let is_down = loss.is_some() && self.cause.is_some();
        let figure = loss.map(|(_, share)| share.hundredths());
        Reading {
            is_crossed: is_down || loss.is_some_and(|(is_lossy, _)| is_lossy),
            figure: if is_down { Some(ALL_LOST) } else { figure },
        }
    }

    /// The figure is in microseconds.
    pub(crate) fn round_trip_reading(&self) -> Reading {
        let times = self.round_trips.as_ref();
        Reading {
            is_crossed: times.is_some_and(|times| times.is_slow),
            figure: times.and_then(|times| times.mean()).map(|mean| mean.micros),
        }
    }

    /// The test's loss, while that is past its threshold.
    pub(crate) fn lossy_share(&self) -> Option<Share> {
        let (is_lossy, share) = self.worst_loss()?;
        is_lossy.then_some(share)
    }

    /// Whether the test is lossy, and its loss or its worst sender's. `None` without a threshold.
    fn worst_loss(&self) -> Option<(bool, Share)> {
        let loss = self.loss.as_ref()?;
        // Losses are counted at the next answer. A run can be long without being an outage.
        if let Some(Losses { count: lost, .. }) = self.uptime.run
            && lost >= self.rules.least_lost(lost)
            && self.uptime.outage().is_none()
        {
            return Some((true, Share { lost, probes: lost }));
        }
        let senders = loss.senders.values();
        let worst = senders.max_by_key(|window| (window.is_lossy, window.total.hundredths()));
        let worst = worst.unwrap_or(&loss.own);
        Some((worst.is_lossy, worst.total))
    }

    fn loss_reason(&self) -> Option<String> {
        let share = self.lossy_share()?;
        let senders = &self.loss.as_ref()?.senders;
        let lossy = senders.iter().filter(|(_, window)| window.is_lossy);
        let lossy = Vec::from_iter(lossy.map(|(sender, _)| *sender));
        let whose = match lossy.len() {
            0 => String::new(),
            1 => format!("from {}: ", lossy[0]),
            _ => format!("from {}: up to ", name_senders(&lossy)),
        };
        let percent = f64::from(self.rules.loss_hundredths) / 100.0;
        let remark = recovery_remark(share.hundredths(), self.rules.loss_hundredths);
        Some(format!(
            "{whose}{share}; the threshold is {percent}%{remark}"
        ))
    }

    fn round_trip_reason(&self) -> Option<String> {
        let times = self.round_trips.as_ref().filter(|times| times.is_slow)?;
        let Mean { micros, probes } = times.mean()?;
        let threshold = self.rules.round_trip_micros;
        let remark = recovery_remark(micros, threshold);
        let [mean, limit] = [micros, threshold].map(|time| f64::from(time) / 1000.0);
        Some(format!(
            "a mean round trip of {mean} ms over the last {probes} probes; \
             the threshold is {limit} ms{remark}"
        ))
    }
}

/// Names a few, as in `192.0.2.1, 192.0.2.2, 192.0.2.3 and 2 more`.
pub(crate) fn name_senders(senders: &[IpAddr]) -> String {
    let named = senders.iter().take(SENDERS_NAMED).map(IpAddr::to_string);
    let names = Vec::from_iter(named).join(", ");
    match senders.len().saturating_sub(SENDERS_NAMED) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}

fn recovery_remark(figure: u32, threshold: u32) -> &'static str {
    if figure < threshold {
        ", and was passed until lately"
    } else {
        ""
    }
}
