//! An SMTP dialogue as far as RCPT (RFC 5321), with STARTTLS (RFC 3207) and AUTH (RFC 4954).

use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::net::TcpStream;

use super::dialogue::{Class, Dialogue, Reply};
use super::{Connection, Error, Progress};
use crate::stream::Login;

pub(super) const PORT: u16 = 25;
/// Here TLS comes before the greeting (RFC 8314 section 3.3).
pub const TLS_PORT: u16 = 465;

/// What the reply to EHLO lists.
#[derive(Default)]
struct Offers {
    starttls: bool,
    auth_plain: bool,
    auth_login: bool,
}

/// No message is sent.
pub(super) async fn check(
    stream: TcpStream,
    recipient: &str,
    login: Option<&Login>,
    needs_starttls: bool,
    progress: &mut Progress,
) -> Result<(), Error> {
    let own_name = match stream.local_addr()?.ip() {
        IpAddr::V4(ip) => format!("[{ip}]"),
        IpAddr::V6(ip) => format!("[IPv6:{ip}]"),
    };
    let begins_with_tls = stream.peer_addr()?.port() == TLS_PORT;
    let mut connection: Connection = Box::new(stream);
    if begins_with_tls {
        connection = progress.secure(connection).await?;
    }
    let mut dialogue = progress.dialogue.insert(Dialogue::new(connection));
    dialogue.hear_greeting().await?;
    let mut offers = say_hello(dialogue, &own_name).await?;

    let hides_auth = login.is_some() && offers.starttls && !offers.auth_plain && !offers.auth_login;
    if !begins_with_tls && (needs_starttls || hides_auth) {
        if !offers.starttls {
            return Err("the server does not offer STARTTLS".into());
        }
        dialogue.order("STARTTLS", "").await?;
        let plain = progress.dialogue.take().ok_or("the dialogue has ended")?;
        let connection = progress.secure(plain.into_connection()).await?;
        dialogue = progress.dialogue.insert(Dialogue::new(connection));
        offers = say_hello(dialogue, &own_name).await?;
    }
    if let Some(login) = login {
        log_in(dialogue, login, &offers).await?;
    }
    dialogue.order("MAIL", "FROM:<>").await?;
    dialogue.order("RCPT", &format!("TO:<{recipient}>")).await?;
    Ok(())
}

/// RFC 5321 section 3.2: a server that does not know EHLO gets HELO.
async fn say_hello(dialogue: &mut Dialogue, own_name: &str) -> Result<Offers, Error> {
    let reply = dialogue.ask("EHLO", own_name).await?;
    if reply.class == Class::Completed {
        return Ok(offers_in(&reply));
    }
    if dialogue.order("HELO", own_name).await.is_err() {
        reply.expect(&[Class::Completed])?;
    }
    Ok(Offers::default())
}

fn offers_in(reply: &Reply) -> Offers {
    let mut offers = Offers::default();
    for text in reply.texts().skip(1) {
        let text = text.to_ascii_uppercase();
        // Old servers write AUTH=LOGIN.
        let words: Vec<&str> = text.split([' ', '=']).collect();
        offers.starttls |= words[0] == "STARTTLS";
        offers.auth_plain |= words[0] == "AUTH" && words.contains(&"PLAIN");
        offers.auth_login |= words[0] == "AUTH" && words.contains(&"LOGIN");
    }
    offers
}

async fn log_in(dialogue: &mut Dialogue, login: &Login, offers: &Offers) -> Result<(), Error> {
    let Login { user, password } = login;
    if offers.auth_plain {
        let response = BASE64_STANDARD.encode(format!("\0{user}\0{password}"));
        dialogue.order("AUTH", &format!("PLAIN {response}")).await?;
        return Ok(());
    }
    if !offers.auth_login {
        return Err("the server offers neither AUTH PLAIN nor AUTH LOGIN".into());
    }
    let mut reply = dialogue.ask("AUTH", "LOGIN").await?;
    for answer in [user, password] {
        reply.expect(&[Class::Intermediate])?;
        let line = BASE64_STANDARD.encode(answer);
        reply = dialogue.continue_with("AUTH", &line).await?;
    }
    reply.expect(&[Class::Completed])?;
    Ok(())
}
