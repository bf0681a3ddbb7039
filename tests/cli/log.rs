//! `--log`, and `--recover` as its follower.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::signals::{send, wait_until};
use crate::{Folder, text};

fn lines(count: u32) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|at| format!("{at} größe {:x}\n", random.u32(..))).collect()
}

#[test]
fn a_log_restores_and_lists_under_any_settings() {
    let folder = Folder::new();
    folder.ok("swsc --symbols u32 -3 -o primer ids");
    let settings = ["", "-3", "--coder shannon", "--symbols u24", "--primer primer"];
    for flags in settings.into_iter().chain(["--symbols packed --width 13"]) {
        folder.ok(&format!("swsc --log --frame-size 100K {flags} < ids > log"));
        folder.ok("swsc -dc --primer primer log | cmp - ids");
        folder.ok("swsc -dc --primer primer --recover log | cmp - ids");
        let listed = text(&folder.ok("swsc -l --primer primer log"));
        assert!(listed.contains("checked flushes"), "{listed}");
        let frames = folder.read("log").windows(5).filter(|it| it == b"\x89SWC\x01").count();
        assert!((6..=8).contains(&frames), "{flags}: {frames}");
    }
    folder.fails("swsc --log -T2 ids", "--threads");
}

#[test]
fn a_bad_sector_costs_the_rest_of_one_frame() {
    let (folder, lines) = (Folder::new(), lines(200_000));
    folder.write("lines", &lines);
    for (flags, frame) in [("", 1 << 20), ("--frame-size 16K", 16 << 10)] {
        let mut log = folder.ok(&format!("swsc -1 --log {flags} < lines"));
        log[20_000..20_512].fill(0);
        folder.write("log", log);
        let given = folder.run("swsc -dc --recover log").stdout;
        let before = given.iter().zip(lines.bytes()).take_while(|&(&a, b)| a == b).count();
        assert!(lines.as_bytes().ends_with(&given[before..]));
        assert!((1..frame * 5 / 4).contains(&(lines.len() - given.len())), "{flags}");
    }
}

#[test]
fn a_signal_to_stop_ends_the_frame_after_all_that_was_sent() {
    let (folder, mut expected) = (Folder::new(), String::new());
    let reset = if cfg!(target_os = "linux") { "env --default-signal" } else { "" };
    folder.write("log", "");
    for signal in ["TERM", "INT", "HUP"] {
        let (mut shell, before) =
            (folder.shell(&format!("exec {reset} swsc -9 --log >> log")), folder.read("log"));
        let mut child = shell.stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(b"first\n").unwrap();
        wait_until(|| folder.read("log") != before);
        // While it is stopped, these lines can only wait in the pipe.
        send(&folder, "STOP", &child);
        input.write_all(lines(100).as_bytes()).unwrap();
        let number = send(&folder, signal, &child);
        send(&folder, "CONT", &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        expected += &format!("first\n{}", lines(100));
        assert_eq!(text(&folder.ok("swsc -dc log")), expected);
    }
}

#[test]
fn a_log_takes_its_producers_last_words_and_does_not_wait_for_ever_on_its_output() {
    let folder = Folder::new();
    let mut child = folder.shell("exec swsc --log -o log").stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"hello\n").unwrap();
    wait_until(|| folder.path("log").metadata().is_ok_and(|file| file.len() > 0));
    let number = send(&folder, "TERM", &child);
    input.write_all(b"goodbye\n").unwrap();
    drop(input);
    assert_eq!(child.wait().unwrap().signal(), Some(number));
    assert_eq!(folder.ok("swsc -dc log"), b"hello\ngoodbye\n");

    let mut shell = folder.shell("exec swsc --log < /dev/urandom");
    let mut child = shell.stdout(Stdio::piped()).spawn().unwrap();
    let mut unread = BufReader::new(child.stdout.take().unwrap());
    assert!(!unread.fill_buf().unwrap().is_empty());
    send(&folder, "TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(number));
}

#[test]
fn recovery_follows_a_log_across_torn_restarts() {
    let folder = Folder::new();
    let mut shell = folder.shell("swsc -d --recover 2> gaps");
    let mut follower = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut given = BufReader::new(follower.stdout.take().unwrap()).lines();
    for (run, flags) in ["-3", "", "-3", "--coder shannon"].into_iter().enumerate() {
        let line = format!("echo run {run} | swsc --log {flags} | head -c -7");
        let torn = [&folder.ok(&line)[..], &[99, 1, 2][..run]].concat();
        follower.stdin.as_ref().unwrap().write_all(&torn).unwrap();
        assert_eq!(given.next().unwrap().unwrap(), format!("run {run}"));
    }
    assert_eq!(follower.wait().unwrap().code(), Some(3));
    assert!(given.next().is_none());
}
