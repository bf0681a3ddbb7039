//! Hostile streams, with the process capped at 256 MiB of address space and 20 s of CPU time.
//!
//! The cap on time is a guard and no measurement: work in proportion to the models would take hours.

#![cfg(target_os = "linux")]

use std::io::{self, Read};
use std::process::Stdio;

use swsc::Config;

use crate::common::{header, with_false_index};
use crate::{Folder, text};

const CAPPED: &str = "ulimit -v 262144 -t 20; swsc";

/// Shannon, 64 bits, a window of 2^26.
const GIGABYTES: [u8; 8] = [0, 64, 8, 0x80, 0x80, 0x80, 0x20, 1];
/// The ladder at 12 bits with 4,095 slots, whose first code has `10000` for a run.
const LADDER: [u8; 5] = [2, 12, 2, 0xFF, 0x1F];

#[test]
fn huge_numbers_are_refused() {
    let folder = Folder::new();
    for (stream, flags, message) in [
        (header(&GIGABYTES), "", "bytes of memory are needed and 134217728 are allowed"),
        (header(&GIGABYTES), "--memory-limit 1T", "cannot allocate"),
        (
            [header(&LADDER), vec![0xFF; 9], vec![1]].concat(),
            "",
            "a block that passes the next check",
        ),
        (
            [header(&LADDER), vec![9, 0b1000_0111, 0xFF, 0xFF]].concat(),
            "",
            "a run that passes the end of its block",
        ),
        ([&b"\x89SWC\x01\x0f\x80"[..], &[0xFF; 9], &[1]].concat(), "", "cut off"),
    ] {
        folder.write("z", stream);
        for threads in ["", "-T8"] {
            folder.fails(&format!("{CAPPED} -t {threads} {flags} z"), message);
        }
    }
    folder.fails(&format!("{CAPPED} -c --symbols u64 --window 67108864 ids"), "cannot allocate");
}

#[test]
fn a_lying_index_is_refused() {
    let folder = Folder::new();
    let stream = folder.ok("swsc -c --frame-size 400000 ids");
    folder.write("z", with_false_index(&stream, 2, |entries| entries[0][1..].fill(1 << 40)));
    for flags in ["-d --range 0..1000000000000", "-t -T8"] {
        folder.fails(&format!("{CAPPED} {flags} z"), "differs from its entry in the index");
    }
    folder.write("z", with_false_index(&stream, 2, |entries| entries[0][1] = 1 << 40));
    folder.fails(
        &format!("{CAPPED} -d --range 999999999..1000000000 z"),
        "differs from its entry in the index",
    );
}

#[test]
fn the_limit_is_for_all_threads_together() {
    let folder = Folder::new();
    folder.ok("head -c 160M /dev/zero | swsc --symbols u64 --frame-size 16M > z");
    for limit in [8, 40] {
        let line = format!("exec swsc -dc -T8 --memory-limit {limit}M z");
        let mut child = folder.shell(&line).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = child.stdout.take().unwrap();
        // While the last MiB waits in the pipe, the process is there to be asked.
        io::copy(&mut output.by_ref().take(159 << 20), &mut io::sink()).unwrap();
        let peak = folder.ok(&format!("grep VmHWM /proc/{}/status | tr -dc 0-9", child.id()));
        assert_eq!(io::copy(&mut output, &mut io::sink()).unwrap(), 1 << 20);
        assert!(child.wait().unwrap().success());
        // The program itself takes a few MiB.
        assert!(text(&peak).parse::<u64>().unwrap() < (limit + 10) << 10, "{}", text(&peak));
    }
}

#[test]
fn threads_that_lack_memory_give_way_or_give_an_error() {
    let folder = Folder::new();
    let line = "swsc -T8 --symbols u64 --frame-size 32M -o z";
    folder.fails(
        &format!("head -c 99M /dev/zero | (ulimit -v 30000; {line}) || exit 1"),
        "cannot allocate",
    );
    assert_eq!(folder.names(), ["ids"]);
    for kib in [200_000, 350_000] {
        folder.ok(&format!("head -c 200M /dev/zero | (ulimit -v {kib}; {line} -f)"));
        assert_eq!(text(&folder.ok(&format!("{CAPPED} -dc -T8 z | wc -c"))), "209715200\n");
    }
}

#[test]
fn an_index_that_needs_a_higher_limit_is_announced() {
    let folder = Folder::new();
    let told = text(&folder.ok("swsc --width 17 --frame-size 64 --memory-limit 800K ids 2>&1"));
    assert_eq!(told, "ids: reading its index, for --range or -T, will take --memory-limit 1M\n");
    folder.fails("swsc -d --range ..5 --memory-limit 800K ids.swsc", "(see --memory-limit)");
    assert_eq!(folder.ok("swsc -d --range ..5 --memory-limit 1M ids.swsc").len(), 20);
    folder.ok("swsc -dc -T2 --memory-limit 800K ids.swsc | cmp - ids");
}

#[test]
fn a_primer_is_under_the_limit() {
    let folder = Folder::new();
    folder.ok("echo text > a && swsc -q --symbols u32 --window 4194304 a");
    folder.fails("swsc -t --primer a.swsc a.swsc", "134217728 are allowed (see --memory-limit)");
    folder.ok("swsc -t --memory-limit 193M --primer a.swsc a.swsc");
    folder.ok("swsc -f --symbols u32 --memory 4M a");
    for line in ["--primer a.swsc a.swsc", "--primer <(yes) a.swsc"] {
        folder.fails(&format!("{CAPPED} -t --memory-limit 1M {line}"), "(see --memory-limit)");
    }
}

#[test]
fn a_million_tiny_frames_with_large_models_decode() {
    let folder = Folder::new();
    let models = [
        Config::ladder(32).unwrap().with_memory(100 << 20),
        Config::shannon(32).unwrap().with_window(1 << 21, 1),
    ];
    let frames = models.map(|config| {
        [&b""[..], b"four"].map(|content| swsc::compress(content, config.unwrap()).unwrap())
    });
    folder.write("z", frames.as_flattened().concat().repeat(250_000));
    assert!(folder.ok(&format!("{CAPPED} -dc z")) == b"four".repeat(500_000));
}

#[test]
fn recovery_that_is_short_of_memory_fails_and_reports_no_gap() {
    let folder = Folder::new();
    for flags in ["-6", "-6 --log"] {
        folder.ok(&format!("swsc --symbols u32 {flags} < ids > z"));
        let run = |kib: u32, mode: &str| folder.run(&format!("ulimit -v {kib}; swsc {mode} z"));
        // From the least limit under which the command itself starts, up to one that is enough.
        let limits =
            (4000..).step_by(300).skip_while(|&kib| run(kib, "-t").status.code() != Some(1));
        let outputs = limits.map(|kib| run(kib, "-t --recover"));
        let refusals = outputs.take_while(|output| !output.status.success()).inspect(|output| {
            let told = text(&output.stderr);
            assert!(output.status.code() == Some(1) && told.contains("cannot allocate"), "{told}");
        });
        assert!(refusals.count() > 3);
    }
}
