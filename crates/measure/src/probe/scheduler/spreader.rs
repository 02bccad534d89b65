//! Keeps repeating tests from falling due together.
//!
//! A repeat is timed from the end of the last test, so tests that once run together, after a
//! start or a stall, would do so for ever. Their burst then overflows a policer, and we would
//! report loss of our own making. So tests of like period begin at little more than their mean
//! rate. Those that are evenly spread never wait.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use crate::model::job::JobId;

/// How much faster than their mean rate tests may begin, so that a backlog drains.
const HEADROOM: f64 = 1.5;
/// This many may always begin at once.
const SMALLEST_BURST: f64 = 8.0;
/// At high rates, a burst holds the tests of this long: a few ticks of the scheduler's grid.
const BURST_SECONDS: f64 = 0.02;
/// The least rate of [`Urgency::Prompt`], in tests a second.
const LEAST_PROMPT_RATE: f64 = 100.0;
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);

/// How far a test may be put off.
#[derive(Clone, Copy)]
pub(super) enum Urgency {
    /// A repeat with this period, over which it may be spread.
    Repeat(Duration),
    /// A first test, or the next probe of one that is under way.
    Prompt,
}

pub(super) struct Spreader {
    /// One queue for each power of two of the period, so that slow tests hold up no quick ones.
    repeats: BTreeMap<u32, Queue>,
    prompt: Queue,
    /// In all queues.
    waiting: usize,
}

/// Tests that share a token bucket.
struct Queue {
    jobs: usize,
    /// The sum of their rates, in small tests a second.
    mean_rate: f64,
    least_rate: f64,
    tokens: f64,
    filled_at: Instant,
    /// Each with its weight.
    waiting: VecDeque<(JobId, f64)>,
}

impl Spreader {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            repeats: BTreeMap::new(),
            prompt: Queue::new(LEAST_PROMPT_RATE, now),
            waiting: 0,
        }
    }

    /// Counts a job that repeats with this period. A large test has the `weight` of several small ones.
    pub(super) fn add(&mut self, period: Duration, weight: f64, now: Instant) {
        let queue = self.repeats.entry(class_of(period));
        for queue in [
            queue.or_insert_with(|| Queue::new(0.0, now)),
            &mut self.prompt,
        ] {
            queue.jobs += 1;
            queue.mean_rate += weight * rate_of(period);
        }
    }

    /// Undoes [`add`](Self::add).
    pub(super) fn remove(&mut self, period: Duration, weight: f64) {
        self.prompt.jobs -= 1;
        self.prompt.mean_rate -= weight * rate_of(period);

        let class = class_of(period);
        let Some(queue) = self.repeats.get_mut(&class) else {
            return;
        };
        queue.jobs -= 1;
        queue.mean_rate -= weight * rate_of(period);
        if queue.jobs == 0 {
            self.waiting -= queue.waiting.len();
            self.repeats.remove(&class);
        }
    }

    /// Whether the job may go ahead. If not, it comes out of [`release`](Self::release) later.
    pub(super) fn admit(
        &mut self,
        job: JobId,
        urgency: Urgency,
        weight: f64,
        now: Instant,
    ) -> bool {
        let queue = match urgency {
            Urgency::Repeat(period) => self.repeats.get_mut(&class_of(period)),
            Urgency::Prompt => Some(&mut self.prompt),
        };
        let Some(queue) = queue else { return true };
        if queue.waiting.is_empty() && queue.take_tokens(weight, now) {
            return true;
        }
        queue.waiting.push_back((job, weight));
        self.waiting += 1;
        false
    }

    /// A job whose turn has come. Those for which `exists` is false are dropped.
    pub(super) fn release(
        &mut self,
        now: Instant,
        exists: impl Fn(JobId) -> bool,
    ) -> Option<JobId> {
        if self.waiting == 0 {
            return None;
        }
        for queue in self.repeats.values_mut().chain([&mut self.prompt]) {
            while queue
                .waiting
                .pop_front_if(|(job, _)| !exists(*job))
                .is_some()
            {
                self.waiting -= 1;
            }
            if let Some(&(job, weight)) = queue.waiting.front()
                && queue.take_tokens(weight, now)
            {
                self.waiting -= 1;
                queue.waiting.pop_front();
                return Some(job);
            }
        }
        None
    }

    /// When the next turn comes, if any job waits.
    pub(super) fn deadline(&self) -> Option<Instant> {
        if self.waiting == 0 {
            return None;
        }
        let queues = self.repeats.values().chain([&self.prompt]);
        let busy = queues.filter(|queue| !queue.waiting.is_empty());
        busy.filter_map(Queue::next_token).min()
    }
}

impl Queue {
    fn new(least_rate: f64, now: Instant) -> Self {
        Self {
            jobs: 0,
            mean_rate: 0.0,
            least_rate,
            tokens: SMALLEST_BURST,
            filled_at: now,
            waiting: VecDeque::new(),
        }
    }

    fn rate(&self) -> f64 {
        self.least_rate.max(self.mean_rate * HEADROOM)
    }

    /// One token admits a test of any weight, and the next waits for the debt.
    fn take_tokens(&mut self, weight: f64, now: Instant) -> bool {
        if now > self.filled_at {
            let gained = (now - self.filled_at).as_secs_f64() * self.rate();
            let burst = SMALLEST_BURST.max(self.rate() * BURST_SECONDS);
            self.tokens = burst.min(self.tokens + gained);
            self.filled_at = now;
        }
        let has_token = self.tokens >= 1.0;
        if has_token {
            self.tokens -= weight;
        }
        has_token
    }

    fn next_token(&self) -> Option<Instant> {
        if self.tokens >= 1.0 {
            return Some(self.filled_at);
        }
        let wait = Duration::try_from_secs_f64((1.0 - self.tokens) / self.rate()).ok()?;
        // Rounded up, so that the token is whole by then.
        self.filled_at.checked_add(wait + Duration::from_micros(1))
    }
}

fn class_of(period: Duration) -> u32 {
    period.max(SHORTEST_PERIOD).as_millis().ilog2()
}

fn rate_of(period: Duration) -> f64 {
    period.max(SHORTEST_PERIOD).as_secs_f64().recip()
}
