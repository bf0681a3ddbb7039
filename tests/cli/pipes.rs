//! Pipes and terminals.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;
use std::sync::mpsc::channel;
use std::time::Duration;

use crate::{Folder, text};

#[test]
fn pipes_and_tar_work() {
    let folder = Folder::new();
    folder.ok("cat ids | swsc | swsc -d | cmp - ids");
    folder.ok("swsc -c - ids < ids | swsc -dc - | cmp - <(cat ids ids)");
    folder.ok("tar -I swsc -cf a.tar.swsc ids && mkdir a && tar -I swsc -xf a.tar.swsc -C a && cmp ids a/ids");
    folder.ok("head -c 50000 ids > few && swsc -9c few | swsc -9d | cmp - few");
    folder.ok("tar -I 'swsc -9' -cf c few && tar -I 'swsc -9' -xOf c | cmp - few");
    folder.ok("tar -I 'swsc -T2 --memory 2K' -cf b ids && tar -I 'swsc -T2 --memory 2K' -xOf b | cmp - ids");
}

#[test]
fn with_flush_each_line_arrives_at_once() {
    let folder = Folder::new();
    let mut child = folder
        .shell("swsc --flush | swsc -d")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, output, (sender, lines)) =
        (child.stdin.take().unwrap(), child.stdout.take().unwrap(), channel());
    std::thread::spawn(move || {
        BufReader::new(output).split(b'\n').try_for_each(|line| sender.send(line.unwrap()))
    });
    for line in [&b"a"[..], "第二行".as_bytes(), b"latin-1 \xe9", &[b'x'; 300_000]] {
        input.write_all(&[line, b"\n"].concat()).unwrap();
        assert_eq!(lines.recv_timeout(Duration::from_secs(30)).unwrap(), line);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_cut_stream_gives_all_that_it_holds_and_then_the_error() {
    let folder = Folder::new();
    for flags in ["", "-T2 --frame-size 64K"] {
        folder.ok(&format!("swsc -c --symbols u32 {flags} ids > z && truncate -s -5 z"));
        assert!(folder.fails("swsc -dc -T2 z", "z: the stream is cut off") == folder.read("ids"));
    }
}

#[test]
fn a_refused_symbol_leaves_a_stream_that_is_not_taken_for_whole() {
    let folder = Folder::new();
    for flags in ["", "--seekable"] {
        folder.fails(&format!("printf 'ab\\377c' | swsc --width 7 {flags} > z"), "symbol 2 is 255");
        assert_eq!(folder.fails("swsc -dc z", "cut off"), b"ab");
    }
}

#[test]
fn nothing_follows_a_broken_stream() {
    let folder = Folder::new();
    folder.write("bad", b"ab\xffc");
    folder.ok("echo good > good && swsc --width 8 good && head -c -3 good.swsc > cut.swsc");
    for flags in ["", "--seekable", "--flush"] {
        folder
            .fails(&format!("swsc -c --width 7 {flags} good bad good > z"), "stopped before good");
        assert_eq!(folder.fails("swsc -dc z", "cut off"), b"good\nab");
    }
    assert_eq!(folder.fails("swsc -dc cut.swsc good.swsc", "stopped before"), b"good\n");
    // These failures write nothing.
    assert_eq!(folder.fails("swsc -c missing good | swsc -d", "No such file"), b"good\n");
    assert_eq!(folder.fails("swsc -dc bad good.swsc", "not an swsc stream"), b"good\n");
}

#[test]
fn a_descriptor_is_written_as_the_shell_opened_it() {
    let folder = Folder::new();
    let stream = folder.ok("echo text > in && ln -s /dev/fd/1 link && swsc -c in");
    // The test's own link stands for /dev/stdout, which a faulty build could replace.
    let mut outputs = vec!["link >>", "/dev/fd/1 >>", "/dev/fd/2 2>>", "/dev/fd/7 7>>"];
    if cfg!(target_os = "linux") {
        outputs.extend(["/proc/self/fd/1 >>", "/proc/thread-self/fd/7 7>>"]);
    }
    for output in outputs {
        folder.ok(&format!(
            "echo old > log && swsc in -o {output} log && swsc -f in -o {output} log"
        ));
        assert_eq!(folder.read("log"), [b"old\n", &stream[..], &stream].concat(), "{output}");
    }
    folder.ok("{ echo a; swsc --rm in -o link; echo b; } > log && test -f in -a -L link");
    assert_eq!(folder.read("log"), [b"a\n", &stream[..], b"b\n"].concat());
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::new();
    for line in [
        "swsc ids && swsc -dc ids.swsc | head -c 1",
        "swsc -c --symbols u8 ids ids ids | head -c 1",
    ] {
        let output = folder.run(line);
        assert_eq!((output.status.code(), text(&output.stderr)), (Some(141), String::new()));
    }
}

/// What `line` shows with a terminal on all three streams.
fn on_terminal(folder: &Folder, line: &str) -> String {
    let pty = nix::pty::openpty(None, None).unwrap();
    let end = || Stdio::from(pty.slave.try_clone().unwrap());
    let mut child = folder
        .shell(line)
        .env("TERM", "xterm")
        .stdin(end())
        .stdout(end())
        .stderr(end())
        .spawn()
        .unwrap();
    drop(pty.slave);
    // Linux reports the end of a terminal's output as an error.
    let mut shown = Vec::new();
    let _ = File::from(pty.master).read_to_end(&mut shown);
    child.wait().unwrap();
    text(&shown)
}

#[test]
fn a_terminal_gets_progress_but_no_compressed_bytes() {
    let folder = Folder::new();
    assert!(on_terminal(&folder, "swsc -c ids").contains("not written to a terminal"));
    assert!(on_terminal(&folder, "swsc -d").contains("not read from a terminal"));
    assert!(on_terminal(&folder, "echo hello | swsc | swsc -d").contains("hello"));
    let slow = "(cat ids; sleep 1.5; cat ids; sleep 0.2; cat ids) | swsc --symbols u32 -fo z";
    assert!(on_terminal(&folder, slow).contains("iB/s"));
    assert_eq!(on_terminal(&folder, &format!("{slow} -q")), "");
}
