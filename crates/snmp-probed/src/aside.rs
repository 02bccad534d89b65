//! A thread for work that waits for files or names.
//!
//! It starts with the daemon, so that a reload works even when tests have taken every thread that
//! the host allows. Tokio's own pool would panic then.

use std::sync::mpsc::{Sender, channel};

use measure::model::Shortage;
use tokio::sync::oneshot;

type Job = Box<dyn FnOnce() + Send>;

pub(crate) struct Aside {
    /// `None` until the thread could be started.
    jobs: Option<Sender<Job>>,
}

impl Aside {
    pub(crate) fn start() -> Self {
        let (jobs, queue) = channel::<Job>();
        let thread = std::thread::Builder::new().name("reload".to_owned());
        let spawned = thread.spawn(move || queue.into_iter().for_each(|job| job()));
        if spawned.is_err() {
            Shortage::Threads.count();
        }
        Self {
            jobs: spawned.is_ok().then_some(jobs),
        }
    }

    /// `None` if there is still no thread to be had.
    pub(crate) async fn run<T: Send + 'static>(
        &mut self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        if self.jobs.is_none() {
            *self = Self::start();
        }
        let (sender, receiver) = oneshot::channel();
        let job = Box::new(move || drop(sender.send(job())));
        self.jobs.as_ref()?.send(job).ok()?;
        receiver.await.ok()
    }
}
