//! Files and folders: names, metadata and failures.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use crate::{Folder, SWSC, text};

#[test]
fn the_source_is_kept_unless_rm_is_given() {
    let folder = Folder::new();
    let ids = folder.read("ids");
    folder.ok("cp ids b.bin && swsc -k ids && swsc --rm b.bin && swsc -t ids.swsc b.bin.swsc");
    assert_eq!(folder.names(), ["b.bin.swsc", "ids", "ids.swsc"]);
    folder.ok("swsc -d --rm b.bin.swsc && swsc -d ids.swsc -o other");
    assert_eq!(folder.names(), ["b.bin", "ids", "ids.swsc", "other"]);
    assert!(folder.read("b.bin") == ids && folder.read("other") == ids);
    folder.ok("mkfifo pipe; swsc --rm ids -o pipe & cmp pipe ids.swsc && wait $! && test -f ids");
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
fn a_failed_write_to_a_stream_is_named() {
    let folder = Folder::new();
    folder.fails("ulimit -f 20; swsc -c ids > z", "cannot write standard output: File too large");
    folder
        .fails("ulimit -f 0; echo x | swsc -o /dev/fd/3 3> z", "cannot write /dev/fd/3: File too");
}

#[test]
fn a_name_that_cannot_be_made_fails_before_the_work() {
    let folder = Folder::new();
    let long = "x".repeat(253);
    // The pipe stays open and empty, so a command that reads it never ends.
    folder.ok(&format!("mkfifo {long} pipe && mkdir pipe.swsc && ln -s loop loop"));
    for (flags, message) in [
        (long.clone(), "File name too long"),
        (format!("pipe -o {long}.swsc"), "File name too long"),
        ("pipe".into(), "cannot write pipe.swsc: it is a directory"),
        ("pipe -o new/".into(), "cannot write new/: it is a directory"),
        ("pipe -o ids/z".into(), "Not a directory"),
        ("pipe -o loop".into(), "Too many levels of symbolic links"),
    ] {
        folder.fails(&format!("swsc -f {flags} 3<> pipe 4<> {long}"), message);
    }
    folder.ok(&format!("swsc ids -o {long}.z && swsc -t {long}.z"));
}

#[test]
fn an_ordinary_user_needs_only_to_write_in_the_folder() {
    let folder = Folder::new();
    fs::copy(SWSC, folder.path("swsc")).unwrap();
    folder.ok("chmod 777 . && chmod a+rx swsc ids");
    for line in [
        "mkdir box && cp ids box && chmod 333 box && swsc --rm box/ids && swsc -d --rm box/ids.swsc \
         && swsc box/ids && swsc -f box/ids; s=$?; chmod 700 box; test $s = 0 && cmp ids box/ids",
        "mkdir -p a/b && cp ids a/b && cd a/b && ln -s z link && chmod 0 .. && swsc ids \
         && swsc -f --rm ids && swsc -dfo link ids.swsc; s=$?; chmod 700 ..; \
         test $s = 0 && cmp z ../../ids",
    ] {
        let mut command = folder.shell(&format!("PATH=$PWD:$PATH; {line}"));
        if fs::metadata(folder.path("ids")).unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        let output = command.output().unwrap();
        assert!(output.status.success(), "{line}: {}", text(&output.stderr));
    }
}

#[test]
fn folders_are_walked_for_regular_files() {
    let folder = Folder::new();
    folder.ok("mkdir -p d/e out && echo a > d/a && echo b > d/e/b && echo c > out/c && swsc d/a");
    folder.ok("mkfifo d/pipe && ln -s ../out d/far && ln -s ../ids d/link && swsc -rf --rm d");
    let files = || text(&folder.ok("echo $(find d out -type f | sort)"));
    assert_eq!(files(), "d/a.swsc d/e/b.swsc out/c\n");
    assert_eq!(folder.ok("echo n > d/note && swsc -tr d && swsc -dcr d"), b"a\nb\n");
    folder.ok("swsc -dr --rm d/ && test -p d/pipe -a -L d/far -a -L d/link");
    assert_eq!(files(), "d/a d/e/b d/note out/c\n");
    folder.fails("swsc -r d -o z", "-o takes one input, not 3");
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

/// Has `image`, which starts and ends with zeros, and `image.swsc`.
fn folder_with_image() -> (Folder, Vec<u8>) {
    let (folder, mut image) = (Folder::new(), vec![0; (8 << 20) + 77]);
    for at in [5000, 1 << 20, (3 << 20) - 1] {
        image[at] = 1;
    }
    folder.write("image", &image);
    folder.ok("swsc -3 --symbols u8 --frame-size 1M image");
    (folder, image)
}

#[test]
fn zeros_come_back_as_holes() {
    let (folder, image) = folder_with_image();
    folder.ok("truncate -s 8M hole");
    let on_disk = |name| fs::metadata(folder.path(name)).unwrap().blocks() * 512;
    for (line, before, after) in [
        ("swsc -d image.swsc -fo out", "", ""),
        ("swsc -d -T2 image.swsc -fo out", "", ""),
        ("swsc -d --range 0.. image.swsc > out", "", ""),
        ("cat image.swsc | swsc --recover > out", "", ""),
        ("{ printf abc; swsc -dc image.swsc; printf z; } > out", "abc", "z"),
    ] {
        folder.ok(line);
        assert!(
            folder.read("out") == [before.as_bytes(), &image, after.as_bytes()].concat(),
            "{line}"
        );
        assert!(on_disk("out") <= on_disk("hole") + (512 << 10), "{line}: {}", on_disk("out"));
    }
}

#[test]
fn zeros_are_written_where_a_hole_would_not_do() {
    let (folder, image) = folder_with_image();
    folder.ok("printf abc > out && swsc -dc image.swsc image.swsc >> out");
    assert!(folder.read("out") == [b"abc", &image[..], &image].concat());
    for old in [100_000, 9 << 20] {
        folder.write("out", vec![b'x'; old]);
        folder.ok("swsc -dc image.swsc 1<> out");
        assert!(
            folder.read("out")
                == [&image[..], &vec![b'x'; old.saturating_sub(image.len())]].concat()
        );
    }
    folder.ok("swsc -d image.swsc -o /dev/null && swsc -dc image.swsc | cmp - image");
    folder.fails("ulimit -f 4000; swsc -d image.swsc -o large", "cannot write large");
}
