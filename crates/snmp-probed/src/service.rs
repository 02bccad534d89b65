//! Signals, and what systemd wants to hear. Without systemd, telling it does nothing.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;
use tracing::error;

use crate::config::{self, Config};

/// Ends a start or a reload.
pub(crate) fn tell_ready() {
    tell(&[NotifyState::Ready]);
}

/// Says that the coming exit is meant.
pub(crate) fn tell_stopping() {
    tell(&[NotifyState::Stopping]);
}

/// From the thread that serves snmpd, so that systemd restarts a daemon in which that is stuck.
pub(crate) fn feed_watchdog() {
    if let Some(limit) = sd_notify::watchdog_enabled() {
        tokio::spawn(async move {
            loop {
                tell(&[NotifyState::Watchdog]);
                tokio::time::sleep(limit / 3).await;
            }
        });
    }
}

/// Completes at the first SIGTERM or SIGINT.
pub(crate) fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;

    // A task of its own, so that the session does not look at two signals for every request.
    let task = tokio::spawn(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    });
    Ok(async { drop(task.await) })
}

/// Reads the configuration at each SIGHUP, on another thread. A good one is handed over, with a `wake`.
pub(crate) fn reloads(path: Option<PathBuf>, wake: Arc<Notify>) -> io::Result<Receiver<Config>> {
    let mut hang_up = signal(SignalKind::hangup())?;
    let (sender, receiver) = channel();
    tokio::spawn(async move {
        while hang_up.recv().await.is_some() {
            tell_reloading();
            let path = path.clone();
            let loading = tokio::task::spawn_blocking(move || config::load(path.as_deref()));
            match loading.await.unwrap_or_else(|error| Err(error.to_string())) {
                Ok(config) => {
                    let _ = sender.send(config);
                    wake.notify_one();
                }
                Err(error) => {
                    error!("nothing was reloaded: {error}");
                    tell_ready();
                }
            }
        }
    });
    Ok(receiver)
}

fn tell_reloading() {
    let mut states = vec![NotifyState::Reloading];
    states.extend(NotifyState::monotonic_usec_now());
    tell(&states);
}

fn tell(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}
