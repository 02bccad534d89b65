//! What the resolver knows of each name, and who is waiting for what. It does no I/O, and is told
//! the time.

mod entry;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use self::entry::Entry;
use super::hosts_file::ListedNames;
use super::queue::{Class, LookupKey, Queue};
use super::{Family, NameError, Question, Resolution, Resolved};
use crate::model::address::Address;

/// At this many, the half that has gone unasked for longest is forgotten.
const MAX_NAMES: usize = 200_000;
/// A lookup that has no thread yet counts as unanswered once its queue has had no response for this
/// long. It keeps its place.
const STALLED_AFTER: Duration = Duration::from_secs(30);
/// While a queue has had a response this recently, a wait for a thread is not the servers' fault.
const MOVING_WITHIN: Duration = Duration::from_secs(1);

/// What one call of getaddrinfo is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub name: Arc<str>,
    pub family: Option<Family>,
}

/// Identifies a question that is waiting for its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

/// Takes an answer to its asker. It is called with the table locked, and must not block.
pub(super) type Reply = Box<dyn FnOnce(Ticket, Resolution) + Send>;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Asked {
    Answered(Resolution),
    Waiting(Ticket),
}

pub(super) struct Table {
    entries: HashMap<Subject, Entry>,
    lookups: FxHashMap<LookupKey, Lookup>,
    queues: [Queue; Class::ALL.len()],
    waiters: FxHashMap<Ticket, Waiter>,
    deadlines: BTreeSet<(Instant, Ticket)>,
    listed: ListedNames,
    last_serial: u64,
}

struct Lookup {
    subject: Subject,
    class: Class,
    asked_at: Instant,
    is_running: bool,
    /// A repeating job will want the result, even if it has stopped waiting for it.
    is_for_repeats: bool,
    waiters: BTreeSet<Ticket>,
}

struct Waiter {
    lookup: LookupKey,
    /// The address to go on with if no server answers.
    fallback: Option<Address>,
    deadline: Instant,
    reply: Reply,
}

impl Table {
    pub(super) fn new() -> Self {
        Self {
            entries: HashMap::new(),
            lookups: FxHashMap::default(),
            queues: Class::ALL.map(Queue::new),
            waiters: FxHashMap::default(),
            deadlines: BTreeSet::new(),
            listed: ListedNames::default(),
            last_serial: 0,
        }
    }

    /// `reply` is called once, later, unless the question is answered here or cancelled.
    pub(super) fn ask(
        &mut self,
        question: Question<'_>,
        now: Instant,
        reply: impl FnOnce() -> Reply,
    ) -> Asked {
        if !question.afresh
            && question.family != Some(Family::Ipv6)
            && let Some(ip) = self.listed.certain_address(question.name)
        {
            return Asked::Answered(with_fallback(Ok(IpAddr::V4(ip).into()), None));
        }

        if self.entries.len() >= MAX_NAMES {
            self.forget_older_half();
        }
        let subject = Subject {
            name: question.name.into(),
            family: question.family,
        };
        let entry = self
            .entries
            .entry(subject.clone())
            .or_insert_with(|| Entry::new(now));
        entry.note_question(question.period, now);
        if !question.afresh
            && let Some(shared) = entry.shared_answer(now)
        {
            return Asked::Answered(shared);
        }

        let fallback = entry.last_good().filter(|_| !question.afresh);
        let patience = entry.patience(question.period);
        let key = self.join_or_queue(subject, question.afresh, now);
        let lookup = &self.lookups[&key];
        let deadline = match fallback {
            Some(_) => lookup.asked_at + patience,
            None => self.stalled_at(lookup, now),
        };
        if deadline <= now {
            let reason = self.reason_for_delay(lookup, now);
            return Asked::Answered(with_fallback(Err(reason), fallback));
        }

        self.last_serial += 1;
        let ticket = Ticket(self.last_serial);
        let waiter = Waiter {
            lookup: key,
            fallback,
            deadline,
            reply: reply(),
        };
        self.add_waiter(ticket, waiter);
        Asked::Waiting(ticket)
    }

    pub(super) fn cancel(&mut self, ticket: Ticket) {
        if let Some(waiter) = self.remove_waiter(ticket) {
            self.drop_if_unwanted(waiter.lookup);
        }
    }

    /// Whether [`begin`](Self::begin) would give a lookup.
    pub(super) fn has_work(&self) -> bool {
        self.queues.iter().any(|queue| queue.peek().is_some())
    }

    /// The next lookup to make. The caller must [`finish`](Self::finish) it.
    pub(super) fn begin(&mut self) -> Option<(LookupKey, Subject)> {
        let key = self.queues.iter_mut().find_map(Queue::begin)?;
        let lookup = self.lookups.get_mut(&key)?;
        lookup.is_running = true;
        Some((key, lookup.subject.clone()))
    }

    pub(super) fn last_good_address(&self, subject: &Subject) -> Option<Address> {
        self.entries.get(subject)?.last_good()
    }

    /// Answers those who wait. Returns whether the result differs from the name's last one.
    pub(super) fn finish(
        &mut self,
        key: LookupKey,
        result: Result<Address, NameError>,
        now: Instant,
    ) -> bool {
        let Some(lookup) = self.lookups.remove(&key) else {
            return false;
        };
        let queue = &mut self.queues[lookup.class as usize];
        queue.finish(key);
        if result != Err(NameError::NoAnswer) {
            queue.last_response = Some(now);
        }
        for ticket in lookup.waiters {
            if let Some(waiter) = self.remove_waiter(ticket) {
                (waiter.reply)(ticket, with_fallback(result, waiter.fallback));
            }
        }
        self.entries
            .get_mut(&lookup.subject)
            .is_some_and(|entry| entry.record(key, result, now))
    }

    /// When [`expire`](Self::expire) next has something to do.
    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.deadlines.first().map(|(deadline, _)| *deadline)
    }

    /// Answers those who have waited long enough.
    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(&(deadline, ticket)) = self.deadlines.first()
            && deadline <= now
            && let Some(mut waiter) = self.remove_waiter(ticket)
        {
            let lookup = &self.lookups[&waiter.lookup];
            let stalled_at = self.stalled_at(lookup, now);
            if waiter.fallback.is_none() && stalled_at > now {
                waiter.deadline = stalled_at;
                self.add_waiter(ticket, waiter);
                continue;
            }
            let reason = self.reason_for_delay(lookup, now);
            (waiter.reply)(ticket, with_fallback(Err(reason), waiter.fallback));
            self.drop_if_unwanted(waiter.lookup);
        }
    }

    /// Takes the names of the hosts file. Their lookups leave the queues that they are in.
    pub(super) fn set_listed(&mut self, listed: ListedNames) {
        for (key, lookup) in &mut self.lookups {
            if !lookup.is_running && listed.contains(&lookup.subject.name) {
                self.queues[lookup.class as usize].remove(*key);
                lookup.class = Class::Listed;
                self.queues[lookup.class as usize].push(*key);
            }
        }
        self.listed = listed;
    }

    /// Forgets the names that no job asks for any more.
    pub(super) fn sweep(&mut self, now: Instant) {
        self.forget(|entry| entry.is_abandoned(now));
    }

    fn forget_older_half(&mut self) {
        let mut times: Vec<Instant> = self.entries.values().map(Entry::last_asked).collect();
        let (_, median, _) = times.select_nth_unstable(self.entries.len() / 2);
        self.forget(|entry| entry.last_asked() <= *median);
    }

    fn forget(&mut self, is_to_go: impl Fn(&Entry) -> bool) {
        self.entries.retain(|_, entry| !is_to_go(entry));
        let mut orphans = Vec::new();
        for (key, lookup) in &mut self.lookups {
            if !self.entries.contains_key(&lookup.subject) {
                lookup.is_for_repeats = false;
                orphans.push(*key);
            }
        }
        for key in orphans {
            self.drop_if_unwanted(key);
        }
    }

    /// The lookup that will answer a question about `subject`, which must have an entry.
    fn join_or_queue(&mut self, subject: Subject, afresh: bool, now: Instant) -> LookupKey {
        let entry = self.entries.get_mut(&subject).expect("the caller made it");
        let class = match entry.class() {
            // A listed name can still need a server: for another family, or by nsswitch.conf.
            Class::Silent if !afresh => Class::Silent,
            _ if self.listed.contains(&subject.name) => Class::Listed,
            _ if afresh => Class::Afresh,
            class => class,
        };
        if let Some(key) = entry.latest_lookup
            && let Some(lookup) = self.lookups.get_mut(&key)
            && (!afresh || (!lookup.is_running && lookup.class == class))
        {
            lookup.is_for_repeats |= !afresh;
            return key;
        }

        self.last_serial += 1;
        let key = LookupKey::new(&subject.name, self.last_serial);
        entry.latest_lookup = Some(key);
        let lookup = Lookup {
            subject,
            class,
            asked_at: now,
            is_running: false,
            is_for_repeats: !afresh,
            waiters: BTreeSet::new(),
        };
        self.lookups.insert(key, lookup);
        self.queues[class as usize].push(key);
        key
    }

    /// When to look again at a lookup whose asker has no other address. One that runs is never
    /// given up, since the C library may yet get an answer from its last server.
    fn stalled_at(&self, lookup: &Lookup, now: Instant) -> Instant {
        if lookup.is_running {
            return now + STALLED_AFTER;
        }
        let last_response = self.queues[lookup.class as usize].last_response;
        last_response.map_or(lookup.asked_at, |at| at.max(lookup.asked_at)) + STALLED_AFTER
    }

    /// What to tell a job that cannot wait for the lookup to end.
    fn reason_for_delay(&self, lookup: &Lookup, now: Instant) -> NameError {
        let entry = self.entries.get(&lookup.subject);
        if let Some(reason) = entry.and_then(Entry::temporary_failure) {
            return reason;
        }
        let last_response = self.queues[lookup.class as usize].last_response;
        let is_queue_moving = last_response.is_some_and(|at| now < at + MOVING_WITHIN);
        if !lookup.is_running && is_queue_moving {
            NameError::Backlog
        } else {
            NameError::NoAnswer
        }
    }

    fn drop_if_unwanted(&mut self, key: LookupKey) {
        if let Some(lookup) = self.lookups.get(&key)
            && !lookup.is_running
            && !lookup.is_for_repeats
            && lookup.waiters.is_empty()
        {
            self.queues[lookup.class as usize].remove(key);
            self.lookups.remove(&key);
        }
    }

    fn add_waiter(&mut self, ticket: Ticket, waiter: Waiter) {
        if let Some(lookup) = self.lookups.get_mut(&waiter.lookup) {
            lookup.waiters.insert(ticket);
        }
        self.deadlines.insert((waiter.deadline, ticket));
        self.waiters.insert(ticket, waiter);
    }

    fn remove_waiter(&mut self, ticket: Ticket) -> Option<Waiter> {
        let waiter = self.waiters.remove(&ticket)?;
        self.deadlines.remove(&(waiter.deadline, ticket));
        if let Some(lookup) = self.lookups.get_mut(&waiter.lookup) {
            lookup.waiters.remove(&ticket);
        }
        Some(waiter)
    }
}

/// A lookup's result, in which `fallback` stands in for a failure that says nothing of the name.
fn with_fallback(result: Result<Address, NameError>, fallback: Option<Address>) -> Resolution {
    match (result, fallback) {
        (Ok(address), _) => Ok(Resolved {
            address,
            stale: None,
        }),
        (Err(reason), Some(address)) if reason.is_temporary() => Ok(Resolved {
            address,
            stale: Some(reason),
        }),
        (Err(reason), _) => Err(reason),
    }
}
