//! The start of a file by anonymous FTP (RFC 959 and RFC 2428).

use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;

use super::Error;
use super::dialogue::{Class, Dialogue};

/// The data comes from the same host, whichever the server names.
pub(super) async fn download(stream: TcpStream, path: &str, wanted: u64) -> Result<Vec<u8>, Error> {
    let path = percent_encoding::percent_decode_str(path.trim_start_matches('/')).decode_utf8()?;
    if path.contains(char::is_control) || path.split('/').any(|part| part == "..") {
        return Err("the path has a control character, or leads upwards".into());
    }
    let mut server = stream.peer_addr()?;
    let mut dialogue = Dialogue::new(Box::new(stream));
    dialogue.hear_greeting().await?;
    let reply = dialogue.ask("USER", "anonymous").await?;
    let reply = reply.expect(&[Class::Completed, Class::Intermediate])?;
    if reply.class == Class::Intermediate {
        dialogue.order("PASS", "snmp-probe").await?;
    }
    dialogue.order("TYPE", "I").await?;

    let port = ask_for_data_port(&mut dialogue).await?;
    server.set_port(port.ok_or("the server named no port for data")?);
    let data = TcpStream::connect(server).await?;
    let reply = dialogue.ask("RETR", &path).await?;
    reply.expect(&[Class::Preliminary, Class::Completed])?;
    let mut document = Vec::new();
    data.take(wanted).read_to_end(&mut document).await?;
    dialogue.quit().await;
    Ok(document)
}

async fn ask_for_data_port(dialogue: &mut Dialogue) -> Result<Option<u16>, Error> {
    let reply = dialogue.ask("EPSV", "").await?;
    if reply.class == Class::Completed {
        // "Entering Extended Passive Mode (|||6446|)"
        let text = reply.texts().last().unwrap_or_default();
        return Ok(text.rsplit('|').nth(1).and_then(|port| port.parse().ok()));
    }
    // "Entering Passive Mode (192,0,2,1,25,46)"
    let reply = dialogue.order("PASV", "").await?;
    let text = reply.texts().last().unwrap_or_default();
    let words = text.split(|letter: char| !letter.is_ascii_digit());
    let numbers: Vec<u8> = words.filter_map(|word| word.parse().ok()).collect();
    Ok(numbers.last_chunk().copied().map(u16::from_be_bytes))
}
