//! Signals, and what systemd wants to hear. Without systemd, telling it does nothing.

use std::io;

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};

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

/// Begins a reload.
pub(crate) fn tell_reloading() {
    let mut states = vec![NotifyState::Reloading];
    states.extend(NotifyState::monotonic_usec_now());
    tell(&states);
}

fn tell(states: &[NotifyState<'_>]) {
    let _ = sd_notify::notify(states);
}
