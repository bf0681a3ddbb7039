//! Files: names, metadata, and losing nothing.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::Folder;

#[test]
fn the_source_is_kept_unless_rm_is_given() {
    let folder = Folder::new();
    let ids = folder.read("ids");
    folder.ok("cp ids b.bin && swsc -k ids && swsc --rm b.bin && swsc -t ids.swsc b.bin.swsc");
    assert_eq!(folder.names(), ["b.bin.swsc", "ids", "ids.swsc"]);
    folder.ok("swsc -d --rm b.bin.swsc && swsc -d ids.swsc -o other");
    assert_eq!(folder.names(), ["b.bin", "ids", "ids.swsc", "other"]);
    assert!(folder.read("b.bin") == ids && folder.read("other") == ids);
    folder.ok("swsc --rm ids -o /dev/null && test -c /dev/null -a -f ids");
    folder.ok(": > empty && swsc --rm empty && swsc -d empty.swsc && test -f empty -a ! -s empty");
}

#[test]
fn permissions_and_time_carry_over() {
    let folder = Folder::new();
    folder.ok("chmod 640 ids && touch -t 200102030405 ids && swsc ids && swsc -d ids.swsc -o back");
    let facts = |name| {
        fs::metadata(folder.path(name))
            .map(|facts| (facts.mode(), facts.modified().unwrap()))
            .unwrap()
    };
    assert_eq!((facts("ids.swsc"), facts("back")), (facts("ids"), facts("ids")));
    folder.ok("umask 022 && swsc -o piped < ids");
    assert_eq!(facts("piped").0 & 0o777, 0o644);
}

#[test]
fn nothing_is_overwritten_without_force_and_never_the_input() {
    let folder = Folder::new();
    let ids = folder.read("ids");
    folder.write("ids.swsc", "precious");
    folder.fails("swsc --rm ids", "ids: cannot write ids.swsc: it exists; -f overwrites it");
    assert_eq!(folder.read("ids.swsc"), b"precious");
    folder.ok("swsc -f ids && ln ids hard && ln -s ids soft");
    for line in [
        "swsc -f ids -o ids",
        "swsc -f ids -o ./hard",
        "swsc -f ids -o soft",
        "swsc -f -o ids < ids",
        "swsc -c ids >> ids",
    ] {
        folder.fails(line, "it is the input itself");
    }
    folder.fails("head -c 999 ids.swsc > cut.swsc; swsc -df cut.swsc -o ids", "cut off");
    assert!(folder.read("ids") == ids);
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let folder = Folder::new();
    folder.ok("mkdir folder && cp ids last");
    folder.fails("swsc ids missing folder last", "swsc: missing: No such file");
    assert_eq!(folder.names(), ["folder", "ids", "ids.swsc", "last", "last.swsc"]);
    folder.fails("swsc folder", "folder: it is a directory");
    folder.fails("swsc ids.swsc", "already ends in .swsc");
    folder.fails("swsc -d ids", "does not end in .swsc");
    folder.fails("swsc ids -o no/z", "cannot write no/z: No such file or directory (os error 2)\n");
    folder.fails("swsc ids last -o both", "-o takes one input");
}

#[test]
fn a_failure_leaves_no_partial_file_and_keeps_the_source() {
    let folder = Folder::new();
    folder.fails("ulimit -f 20; swsc --rm ids", "cannot write ids.swsc: File too large");
    folder.fails("swsc --rm --symbols u32 --width 16 ids", "which does not fit in 16 bits");
    folder.ok("swsc -c ids > cut.swsc && truncate -s 50000 cut.swsc");
    folder.fails("swsc -d --rm cut.swsc", "cut.swsc: the stream is cut off at byte 50000");
    assert_eq!(folder.names(), ["cut.swsc", "ids"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_named() {
    let folder = Folder::new();
    folder.fails("swsc --rm ids -o /dev/full", "cannot write /dev/full: No space left");
    folder.fails("echo x | swsc > /dev/full", "cannot write standard output: No space left");
    assert_eq!(folder.names(), ["ids"]);
}

/// Starts `line`, and waits until its temporary file is there.
fn start(folder: &Folder, line: &str) -> Child {
    let child = folder.shell(line).stdin(Stdio::piped()).spawn().unwrap();
    let appears = (0..3000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        folder.names()[0].starts_with(".swsc-")
    });
    assert!(appears);
    child
}

#[test]
fn a_signal_leaves_no_partial_file() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let folder = Folder::new();
        let mut child = start(&folder, "exec swsc --symbols u32 -o out");
        let mut input = child.stdin.take().unwrap();
        input.write_all(&folder.read("ids")).unwrap();
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal as i32));
        assert_eq!(folder.names(), ["ids"]);
    }
}

#[test]
fn a_file_that_appears_meanwhile_is_not_overwritten() {
    let folder = Folder::new();
    let mut child = start(&folder, "exec swsc -o out 2> /dev/null");
    folder.write("out", "precious");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!((folder.read("out"), folder.names().len()), (b"precious".to_vec(), 2));
}

#[test]
fn other_formats_are_called_by_name() {
    let folder = Folder::new();
    for (bytes, message) in [
        (&b"\x1f\x8b\x08\x00"[..], "this is a gzip file"),
        (b"\x28\xb5\x2f\xfd\x00", "this is a zstd file"),
        (b"plain text", "not an swsc stream"),
        (b"", "it is empty"),
    ] {
        folder.write("x.swsc", bytes);
        folder.fails("swsc -d x.swsc", &format!("swsc: x.swsc: {message}"));
    }
    folder.write("x.gz", b"\x1f\x8b\x08\x00");
    for line in ["swsc -d x.gz", "swsc -l x.gz", "swsc -d --range 0..1 x.gz", "swsc -dc -T2 x.gz"] {
        folder.fails(line, "x.gz: this is a gzip file");
    }
}
