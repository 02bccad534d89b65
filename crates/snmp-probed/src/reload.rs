//! Reads the configuration again at each SIGHUP, on another thread, so that no request waits.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use measure::model::Shortage;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;
use tracing::error;

use crate::aside::Aside;
use crate::config::{self, Config, Occasion, Rmon};
use crate::{modules, service};

/// How often a trap sink or an agent whose name did not resolve is looked up again.
const LOOK_UP_AGAIN_AFTER: Duration = Duration::from_secs(10);

/// What the main thread is to put in force.
pub(crate) enum Update {
    /// The files have been read again, and are free of errors.
    Reloaded(Box<Config>),
    /// A name in the present `[rmon]` has resolved at last.
    Resolved(Rmon),
}

/// Each update comes with a `wake`. `rmon` is that of the configuration in force.
pub(crate) fn updates(
    path: Option<PathBuf>,
    mut rmon: Rmon,
    wake: Arc<Notify>,
) -> io::Result<Receiver<Update>> {
    let mut hang_up = signal(SignalKind::hangup())?;
    let (sender, receiver) = channel();
    let mut aside = Aside::start();
    tokio::spawn(async move {
        loop {
            let update = tokio::select! {
                _ = hang_up.recv() => read_again(path.clone(), &mut aside).await,
                () = tokio::time::sleep(LOOK_UP_AGAIN_AFTER), if rmon.has_unresolved_names() => {
                    resolve_again(&rmon, &mut aside).await
                }
            };
            let Some(update) = update else { continue };
            match &update {
                Update::Reloaded(config) => rmon = config.rmon.clone(),
                Update::Resolved(resolved) => rmon = resolved.clone(),
            }
            let _ = sender.send(update);
            wake.notify_one();
        }
    });
    Ok(receiver)
}

async fn read_again(path: Option<PathBuf>, aside: &mut Aside) -> Option<Update> {
    service::tell_reloading();
    let load = move || config::load(path.as_deref(), Occasion::Reload, modules::for_review);
    let loaded = aside.run(load).await;
    match loaded.unwrap_or_else(|| Err(vec![Shortage::Threads.to_string()])) {
        Ok(config) => Some(Update::Reloaded(Box::new(config))),
        Err(errors) => {
            for line in errors {
                error!("nothing was reloaded: {line}");
            }
            service::tell_ready();
            None
        }
    }
}

async fn resolve_again(rmon: &Rmon, aside: &mut Aside) -> Option<Update> {
    let mut resolved = rmon.clone();
    let resolving = aside.run(move || {
        resolved.resolve_names();
        resolved
    });
    let resolved = resolving.await?;
    (resolved != *rmon).then_some(Update::Resolved(resolved))
}
