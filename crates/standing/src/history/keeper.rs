//! The thread that has the archive, so that neither a probe nor another request waits for the disk.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::{Duration, Instant};

use measure::model::Shortage;
use mib::Oid;
use tracing::error;

use super::archive::{Archive, Shelf};
use super::health::Health;
use super::notes::Traffic;
use super::recorder::Minute;

/// A disk that hangs costs no more memory than this many minutes.
const MAX_UNWRITTEN: usize = 8;
const MAX_READS: usize = 128;
/// An answer is kept for as long as its request may wait for the others that it needs.
const ANSWER_LIFE: Duration = Duration::from_secs(5);
const CLOSING_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Clone)]
pub(crate) enum Answer {
    Block(Vec<u8>),
    Traffic(Traffic),
    /// There is nothing of the kind, or the disk could not be read.
    Absent,
}

type Job = Box<dyn FnOnce(&mut Shelf) -> io::Result<Answer> + Send>;

/// They are served in order, so a read finds every minute that was handed over before it.
enum Request {
    Keep(Minute),
    SetLimit(u64),
    Read(Oid, Job),
}

struct Read {
    name: Oid,
    asked: Instant,
    answer: Option<Answer>,
}

pub(crate) struct Keeper {
    requests: Sender<Request>,
    answers: Receiver<(Oid, Answer)>,
    reads: VecDeque<Read>,
    unwritten: Arc<AtomicUsize>,
    health: Health,
}

impl Keeper {
    /// `wake` is called after each answer. `None` if no thread can be started.
    pub(crate) fn spawn(
        archive: Archive,
        health: Health,
        wake: impl Fn() + Send + 'static,
    ) -> Option<Self> {
        let (requests, to_serve) = channel();
        let (results, answers) = channel();
        let unwritten = Arc::<AtomicUsize>::default();
        let (own_unwritten, own_health) = (Arc::clone(&unwritten), health.clone());
        let serve = move |request, archive: &mut Archive| match request {
            Request::Keep(minute) => {
                archive.keep(minute);
                own_unwritten.fetch_sub(1, Ordering::Relaxed);
            }
            Request::SetLimit(octets) => archive.set_limit(octets),
            Request::Read(name, job) => {
                let answer = job(&mut archive.shelf).unwrap_or_else(|error| {
                    own_health.fail(format!("cannot read its files: {error}"));
                    Answer::Absent
                });
                // Nobody listens once the agent has stopped.
                let _ = results.send((name, answer));
                wake();
            }
        };
        let thread = std::thread::Builder::new().name("history".to_owned());
        if let Err(error) = thread.spawn(move || run(archive, &to_serve, serve)) {
            Shortage::Threads.count();
            health.fail(format!("none is kept, for want of a thread: {error}"));
            return None;
        }
        let reads = VecDeque::new();
        Some(Self {
            requests,
            answers,
            reads,
            unwritten,
            health,
        })
    }

    pub(crate) fn set_limit(&self, octets: u64) {
        self.send(Request::SetLimit(octets));
    }

    pub(crate) fn keep(&self, minute: Minute) {
        if self.unwritten.load(Ordering::Relaxed) >= MAX_UNWRITTEN {
            return self
                .health
                .fail("a minute is lost: the disk is too slow".to_owned());
        }
        self.unwritten.fetch_add(1, Ordering::Relaxed);
        self.send(Request::Keep(minute));
    }

    pub(crate) fn has_been_asked(&self, name: &[u32]) -> bool {
        self.reads.iter().any(|read| read.name == name)
    }

    /// Has `job` work out the instance `name`, unless too many others are under way.
    pub(crate) fn ask(&mut self, name: Oid, job: Job, now: Instant) {
        if self.reads.len() == MAX_READS {
            self.reads.pop_front_if(|read| read.answer.is_some());
        }
        if self.reads.len() < MAX_READS {
            self.send(Request::Read(name.clone(), job));
            self.reads.push_back(Read {
                name,
                asked: now,
                answer: None,
            });
        }
    }

    pub(crate) fn answer(&self, name: &[u32]) -> Option<Answer> {
        self.reads
            .iter()
            .find(|read| read.name == name)?
            .answer
            .clone()
    }

    /// Takes in the new answers, and forgets the old.
    pub(crate) fn poll(&mut self, now: Instant) {
        for (name, answer) in self.answers.try_iter() {
            if let Some(read) = self.reads.iter_mut().rfind(|read| read.name == name) {
                read.answer = Some(answer);
            }
        }
        let is_old = |read: &mut Read| read.answer.is_some() && now >= read.asked + ANSWER_LIFE;
        while self.reads.pop_front_if(is_old).is_some() {}
    }

    /// Waits a moment for the last minute to be written.
    pub(crate) fn close(self) {
        let give_up = Instant::now() + CLOSING_PATIENCE;
        drop(self.requests);
        let patience = || give_up.saturating_duration_since(Instant::now());
        while self.answers.recv_timeout(patience()).is_ok() {}
        if self.unwritten.load(Ordering::Relaxed) > 0 {
            error!("stopping before history has been written");
        }
    }

    fn send(&self, request: Request) {
        // The thread ends only with this handle, or with the process.
        let _ = self.requests.send(request);
    }
}

/// Takes turns between requests and merging, so that neither holds up the other for long.
fn run(mut archive: Archive, requests: &Receiver<Request>, serve: impl Fn(Request, &mut Archive)) {
    const TURN: Duration = Duration::from_millis(20);
    while let Ok(request) = requests.recv() {
        serve(request, &mut archive);
        while archive.has_work() {
            let turn_end = Instant::now() + TURN;
            while Instant::now() < turn_end {
                match requests.try_recv() {
                    Ok(request) => serve(request, &mut archive),
                    Err(TryRecvError::Empty) => break,
                    Err(TryRecvError::Disconnected) => return,
                }
            }
            archive.work();
        }
    }
}
