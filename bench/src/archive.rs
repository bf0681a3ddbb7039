//! A tar of files of several kinds, through the command, which must find each one's layout.

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};
use std::thread;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::codecs::{Codec, LADDER, ZSTD, ZSTD_19, echo};
use crate::corpus::{Corpus, Stream};
use crate::measure::{each_pair, once};

const MEMBERS: [&str; 7] = [
    "korean-manual",
    "stereo-guitar",
    "tokens-prose",
    "chat-times-ns",
    "bytes-prose",
    "mri-slice",
    "movie-lists",
];

/// The report sets each size against that of the members in the section `files`.
pub fn run(corpus: &Corpus) -> Result<Vec<Value>> {
    let members = MEMBERS.iter().map(|name| corpus.get(name)).collect::<Result<Vec<_>>>()?;
    let mut builder = tar::Builder::new(Vec::new());
    for member in &members {
        let mut header = tar::Header::new_gnu();
        header.set_size(member.bytes.len() as u64);
        builder.append_data(&mut header, &member.name, &member.bytes[..])?;
    }
    let tar = Stream::of_bytes("tar", builder.into_inner()?);

    let codecs = [echo(1), echo(3), echo(9), LADDER, ZSTD, ZSTD_19, Codec::Xz];
    each_pair([&tar].into_iter(), &codecs, |tar, &codec| {
        let bytes = match codec {
            Codec::Echo(level, _) => through_command(&[&format!("-{level}")], tar)?,
            LADDER => through_command(&[], tar)?,
            _ => once(tar, codec, None)?.bytes,
        };
        Ok(json!({ "codec": codec.to_string(), "bytes": bytes, "members": MEMBERS.join(" ") }))
    })
}

/// The size that the command gives, on a checked round trip.
fn through_command(flags: &[&str], stream: &Stream) -> Result<usize> {
    let compressed = pipe(flags, &stream.bytes)?;
    ensure!(pipe(&["-d"], &compressed)? == stream.bytes, "the tar did not come back");
    Ok(compressed.len())
}

fn pipe(flags: &[&str], input: &[u8]) -> Result<Vec<u8>> {
    let path = env::var_os("SWSC").context("set SWSC to the command's path")?;
    let mut command = Command::new(path);
    command.args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().context("cannot start the command that SWSC names")?;
    let mut stdin = child.stdin.take().context("the command has no input")?;
    // If the write fails, the command has, and its status says so.
    let output = thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output()
    })?;
    ensure!(output.status.success(), "the command ended with {}", output.status);
    Ok(output.stdout)
}
