//! How the engines ask for the addresses of their targets.

use std::sync::Arc;
use std::time::Instant;

use mio::Waker;
use rustc_hash::FxHashMap;
use tokio::sync::oneshot;

use super::table::{Asked, Ticket};
use super::{Family, NameError, Question, Resolution, service};
use crate::model::address::Address;
use crate::model::job::JobId;
use crate::model::mailbox::Mailbox;

/// One engine's handle on the process's resolver. No call waits for a name server.
pub(crate) struct Resolver {
    waiting: FxHashMap<JobId, Ticket>,
    answers: Mailbox<(JobId, Ticket, Resolution)>,
    waker: Arc<Waker>,
}

impl Resolver {
    /// `waker` is woken whenever there are resolutions to take.
    pub(crate) fn new(waker: Arc<Waker>) -> Self {
        Self {
            waiting: FxHashMap::default(),
            answers: Mailbox::new(),
            waker,
        }
    }

    /// Gives the answer if there is one already. If not, it comes through
    /// [`take_resolutions`](Self::take_resolutions). The job's last question is cancelled.
    pub(crate) fn ask(
        &mut self,
        job: JobId,
        question: Question<'_>,
        now: Instant,
    ) -> Option<Resolution> {
        self.cancel(job);
        let asked = service::ask(question, now, || {
            let answers = self.answers.clone();
            let waker = Arc::clone(&self.waker);
            Box::new(move |ticket, resolution| {
                if answers.post([(job, ticket, resolution)]) == 0 {
                    waker.wake().expect("an eventfd can always be written");
                }
            })
        });
        match asked {
            Asked::Answered(resolution) => Some(resolution),
            Asked::Waiting(ticket) => {
                self.waiting.insert(job, ticket);
                None
            }
        }
    }

    /// The job gets no answer, even if one has come already.
    pub(crate) fn cancel(&mut self, job: JobId) {
        if let Some(ticket) = self.waiting.remove(&job) {
            service::cancel(ticket);
        }
    }

    /// The answers that have come since the last call.
    pub(crate) fn take_resolutions(&mut self) -> Vec<(JobId, Resolution)> {
        let mut resolutions = Vec::new();
        for (job, ticket, resolution) in self.answers.take() {
            if self.waiting.get(&job) == Some(&ticket) {
                self.waiting.remove(&job);
                resolutions.push((job, resolution));
            }
        }
        resolutions
    }
}

/// Looks `name` up afresh, for a task on any runtime.
pub(crate) async fn resolve(name: &str, family: Option<Family>) -> Result<Address, NameError> {
    let question = Question {
        name,
        family,
        period: None,
        afresh: true,
    };
    let (sender, receiver) = oneshot::channel();
    let asked = service::ask(question, Instant::now(), || {
        Box::new(move |_, resolution| {
            let _ = sender.send(resolution);
        })
    });
    let resolution = match asked {
        Asked::Answered(resolution) => resolution,
        Asked::Waiting(ticket) => {
            let _guard = CancelOnDrop(ticket);
            receiver.await.unwrap_or(Err(NameError::System))
        }
    };
    resolution.map(|resolved| resolved.address)
}

/// Takes the question of a task that is aborted out of its queue.
struct CancelOnDrop(Ticket);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        service::cancel(self.0);
    }
}
