//! Pipes and terminals.

use std::fs::File;
use std::io::{BufRead, BufReader, IsTerminal, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Stdio};
use std::sync::mpsc::channel;
use std::time::Duration;

use nix::sys::termios;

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

/// A folder with `twice`, whose repeats only echo finds, and `noise`, which no coder shrinks.
fn folder_for_advice() -> Folder {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    folder.write("twice", folder.read("ids")[..60_000].repeat(2));
    folder.write("noise", Vec::from_iter((0..20_000).map(|_| random.u8(..))));
    folder
}

#[test]
fn a_terminal_is_told_once_if_a_level_would_be_clearly_smaller() {
    let folder = folder_for_advice();
    let (ladder, echo) = (folder.ok("swsc -c twice"), folder.ok("swsc -3c twice"));
    let gain = 100 * (ladder.len() - echo.len()) / ladder.len();
    let advice = format!(": -3 would be {gain}% smaller, judging by its start");
    for (line, name) in [
        ("cp twice again; swsc noise twice again", "twice"),
        ("swsc -f --symbols u32 twice", "twice"),
        ("cat twice | swsc > z", "standard input"),
    ] {
        let shown = on_terminal(&folder, line);
        assert_eq!(shown.matches("-3 would").count(), 1, "{line}: {shown}");
        assert!(shown.contains(&format!("{name}{advice}")), "{line}: {shown}");
    }
    assert!(folder.read("twice.swsc") == ladder && folder.read("z") == ladder);
}

#[test]
fn there_is_no_advice_after_a_choice_or_for_little_gain() {
    let folder = folder_for_advice();
    folder.ok("head -c 1000 twice > part; cat part part > short; swsc --symbols u32 part");
    let choices = ["-q", "-1", "--coder ladder", "--memory 64K", "--primer part.swsc", "--flush"];
    let lines = choices.map(|flags| format!("swsc -f {flags} twice"));
    let others = ["swsc noise short", "swsc -df twice.swsc", "swsc -f twice 2>&1 | cat"];
    for line in lines.iter().map(String::as_str).chain(others) {
        let shown = on_terminal(&folder, &format!("{line} && echo done"));
        assert!(shown.contains("done") && !shown.contains("-3 would"), "{line}: {shown}");
    }
}

/// The two ends of a pipe, a socket and a terminal: one to read, and one to write.
fn channels() -> [[File; 2]; 3] {
    let (reader, writer) = std::io::pipe().unwrap();
    let (near, far) = UnixStream::pair().unwrap();
    let pty = nix::pty::openpty(None, None).unwrap();
    let mut modes = termios::tcgetattr(&pty.slave).unwrap();
    termios::cfmakeraw(&mut modes);
    termios::tcsetattr(&pty.slave, termios::SetArg::TCSANOW, &modes).unwrap();
    // Only copies are closed on `exec`.
    let terminal = [pty.master, pty.slave].map(|end| end.try_clone().unwrap());
    let ends: [[OwnedFd; 2]; 3] =
        [[reader.into(), writer.into()], [near.into(), far.into()], terminal];
    ends.map(|ends| ends.map(File::from))
}

fn nonblocking(end: File) -> File {
    rustix::io::ioctl_fionbio(&end, true).unwrap();
    end
}

/// Returns once `child` sleeps. A process that gives up or spins never does. Only Linux tells.
fn wait_until_asleep(child: &mut Child) {
    for _ in 0..3000 {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id()));
        if stat.map_or(true, |stat| stat.contains("(swsc) S")) {
            return;
        }
    }
    panic!("it never slept");
}

#[test]
fn a_full_nonblocking_output_is_waited_for() {
    let folder = Folder::new();
    folder.ok("swsc ids");
    for flags in [
        "-dc ids.swsc",
        "-f ids -o /dev/fd/1",
        "-l ids.swsc",
        "--completions bash",
        "--version",
        "missing 2>&1",
        "--no-such-flag 2>&1",
    ] {
        let expected = folder.run(&format!("swsc {flags}"));
        for [mut reader, writer] in channels() {
            let (mut writer, mut filler) = (nonblocking(writer), 0);
            // A terminal makes room again as it moves bytes on.
            for _ in 0..3 {
                while let Ok(len) = writer.write(&[0; 512]) {
                    filler += len;
                }
                std::thread::sleep(Duration::from_millis(10));
            }
            let mut child =
                folder.shell(&format!("exec swsc {flags}")).stdout(writer).spawn().unwrap();
            wait_until_asleep(&mut child);
            let mut given = vec![0; filler + expected.stdout.len()];
            reader.read_exact(&mut given).unwrap();
            assert!(given[filler..] == expected.stdout, "{flags}");
            assert_eq!(child.wait().unwrap(), expected.status, "{flags}");
        }
    }
}

#[test]
fn an_empty_nonblocking_input_is_waited_for() {
    let folder = Folder::new();
    let stream = folder.ok("echo text | swsc");
    for (flags, input) in [("-df", &stream[..]), ("-f --flush --width 8", b"text\n")] {
        for [reader, mut writer] in channels() {
            let mut command = folder.shell(&format!("exec swsc {flags}"));
            let mut child = command
                .stdin(nonblocking(reader))
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            wait_until_asleep(&mut child);
            writer.write_all(input).unwrap();
            let (mut output, mut line) = (child.stdout.take().unwrap(), [0; 5]);
            match flags {
                "-df" => output.read_exact(&mut line).unwrap(),
                _ => swsc::SwscReader::new(&mut output).read_exact(&mut line).unwrap(),
            }
            assert_eq!(&line, b"text\n");
            // A terminal that is hung up gives an error, not an end.
            let hangs_up = writer.is_terminal();
            drop(writer);
            assert!(child.wait().unwrap().success() || hangs_up);
        }
    }
}
