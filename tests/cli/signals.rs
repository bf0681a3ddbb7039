//! What is left when the process is ended from outside.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::Folder;

/// Starts `line` on a pipe, and waits until its temporary file is there.
fn start(folder: &Folder, line: &str) -> Child {
    let child = folder.shell(line).stdin(Stdio::piped()).spawn().unwrap();
    wait_until(|| folder.names()[0].starts_with(".swsc-"));
    child
}

pub fn wait_until(condition: impl Fn() -> bool) {
    assert!((0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        condition()
    }));
}

/// Sends `signal` to `child`, and returns its number.
pub fn send(folder: &Folder, signal: &str, child: &Child) -> i32 {
    let number = folder.ok(&format!("kill -s {signal} {} && kill -l {signal}", child.id()));
    crate::text(&number).trim().parse().unwrap()
}

#[test]
fn no_signal_leaves_a_temporary_file() {
    let folder = Folder::new();
    let mut signals = vec![
        "HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "USR1", "SEGV", "USR2", "ALRM",
        "TERM", "XCPU", "VTALRM", "PROF", "SYS",
    ];
    if cfg!(target_os = "linux") {
        signals.extend(["IO", "PWR", "RTMIN", "RTMAX"]);
    }
    // Where the tests run as a background job, some signals come ignored.
    let reset = if cfg!(target_os = "linux") { "env --default-signal" } else { "" };
    for signal in signals {
        let line = format!("ulimit -c 0; exec {reset} swsc --symbols u32 -T2 --frame-size 9K -o z");
        let mut child = start(&folder, &line);
        let mut input = child.stdin.take().unwrap();
        input.write_all(&folder.read("ids")[..200_000]).unwrap();
        let number = send(&folder, signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number), "{signal}");
        assert_eq!(folder.names(), ["ids"], "{signal}");
    }
}

#[test]
fn an_ignored_or_harmless_signal_changes_nothing() {
    let folder = Folder::new();
    let mut child = start(&folder, "trap '' HUP INT QUIT TERM; exec swsc -o z");
    for signal in ["HUP", "INT", "QUIT", "TERM", "CHLD", "CONT", "URG", "WINCH"] {
        send(&folder, signal, &child);
    }
    child.stdin.as_ref().unwrap().write_all(b"text").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(folder.ok("swsc -dc z"), b"text");
}

#[test]
fn what_was_flushed_is_under_the_real_name_however_the_process_ends() {
    let folder = Folder::new();
    for signal in ["TERM", "KILL"] {
        let mut child =
            folder.shell("exec swsc --flush -fo log").stdin(Stdio::piped()).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(signal.as_bytes()).unwrap();
        wait_until(|| folder.run("swsc -dc log").stdout == signal.as_bytes());
        let number = send(&folder, signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(folder.fails("swsc -dc log", "cut off"), signal.as_bytes());
        assert_eq!(folder.names(), ["ids", "log"]);
    }
    folder.fails("printf 'ab\\377' | swsc --flush --width 7 -fo log", "symbol 2 is 255");
    assert_eq!(folder.fails("swsc -dc log", "cut off"), b"ab");
}

#[test]
fn a_file_that_appears_meanwhile_is_not_overwritten() {
    let folder = Folder::new();
    let mut child = start(&folder, "exec swsc -o out 2> told");
    folder.write("out", "precious");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(folder.read("out"), b"precious");
    assert_eq!(folder.names(), ["ids", "out", "told"]);
}
