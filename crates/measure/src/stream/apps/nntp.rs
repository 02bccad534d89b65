//! An NNTP dialogue as far as GROUP (RFC 3977 and RFC 4643).

use super::Error;
use super::dialogue::{Class, Dialogue};
use crate::stream::Login;

pub(super) const PORT: u16 = 119;

pub(super) async fn check(
    dialogue: &mut Dialogue,
    group: &str,
    login: Option<&Login>,
) -> Result<(), Error> {
    dialogue.hear_greeting().await?;
    // A server that has no other mode does not know the command.
    dialogue.ask("MODE", "READER").await?;
    if let Some(Login { user, password }) = login {
        let reply = dialogue.ask("AUTHINFO", &format!("USER {user}")).await?;
        let reply = reply.expect(&[Class::Completed, Class::Intermediate])?;
        if reply.class == Class::Intermediate {
            let line = format!("AUTHINFO PASS {password}");
            let reply = dialogue.continue_with("AUTHINFO", &line).await?;
            reply.expect(&[Class::Completed])?;
        }
    }
    dialogue.order("GROUP", group).await?;
    Ok(())
}
