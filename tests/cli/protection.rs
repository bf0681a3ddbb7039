//! What the command reads, and what the user did not name, is never replaced or removed.

use crate::{Folder, text};

/// A folder with the files `a`, `b` and `sample`, and the primer `sample.swsc`.
fn small_files() -> Folder {
    let folder = Folder::new();
    folder.ok("rm ids; for name in a b sample; do echo $name > $name; done; swsc sample");
    folder
}

#[test]
fn nothing_is_overwritten_without_force_and_never_the_input() {
    let folder = Folder::new();
    let ids = folder.read("ids");
    folder.write("ids.swsc", "precious");
    folder.fails("swsc --rm ids", "ids: cannot write ids.swsc: it exists; -f overwrites it");
    folder.fails("swsc --flush ids", "it exists");
    assert_eq!(folder.read("ids.swsc"), b"precious");
    folder.ok("swsc -f ids && ln ids hard && ln -s ids soft && mkfifo pipe");
    for line in [
        "swsc -f ids -o ids",
        "swsc -f ids -o ./hard",
        "swsc -f ids -o soft",
        "swsc -f -o ids < ids",
        "swsc -f --flush soft -o hard",
        "swsc -c ids >> ids",
        "swsc ids -o /dev/fd/5 5>> ids",
        "swsc -o /dev/fd/0 < ids",
        "swsc pipe -o pipe 5<> pipe",
    ] {
        folder.fails(line, "it is the input itself");
    }
    folder.fails("head -c 999 ids.swsc > cut.swsc; swsc -df cut.swsc -o ids", "cut off");
    assert!(folder.read("ids") == ids);
}

#[test]
fn the_primer_stays() {
    let folder = small_files();
    let primer = folder.read("sample.swsc");
    folder.fails("swsc -f --rm --primer sample.swsc a sample", "sample.swsc: it is the primer");
    folder.ok("ln sample.swsc hard && ln -s sample.swsc b.swsc && ln -s b.swsc soft");
    for line in [
        "swsc -f --primer hard sample",
        "swsc -f --primer soft b",
        "swsc -f --primer sample.swsc b -o soft",
        "swsc -f --primer /dev/fd/5 sample 5< hard",
        "swsc -c --primer soft b >> hard",
        "swsc -df --rm --primer sample.swsc sample.swsc a.swsc",
        "swsc -f --rm --primer soft b.swsc -o z",
    ] {
        folder.fails(line, "it is the primer");
    }
    assert_eq!((folder.read("soft"), folder.read("a")), (primer, b"a\n".into()));
}

#[test]
fn other_inputs_stay() {
    let folder = small_files();
    folder.ok("echo precious > a.swsc && ln -s a.swsc soft && ln a.swsc hard");
    for line in [
        "swsc -f a a.swsc",
        "swsc -f a.swsc a",
        "swsc -f a soft",
        "swsc -f a hard",
        "swsc -f a - < a.swsc > z",
        "swsc -c a hard >> a.swsc",
    ] {
        folder.fails(line, "this run reads it");
        assert_eq!(folder.read("a.swsc"), b"precious\n", "{line}");
    }
    folder.fails("ln -s b link && swsc --rm b link", "link is still to be read");
    assert_eq!(folder.ok("swsc -dc link.swsc && cat b"), b"b\nb\n");
    folder.ok("ln b twin && swsc -f --rm b twin && test ! -e b -a ! -e twin");
}

#[test]
fn an_output_whose_source_is_gone_stays() {
    let folder = small_files();
    folder.ok("swsc --rm a && swsc < b | swsc > a.swsc.swsc");
    folder.fails("swsc -df --rm a.swsc a.swsc.swsc a.swsc", "removed its source");
    assert_eq!(folder.ok("cat a && swsc -dc a.swsc"), b"a\nb\n");
}

#[test]
fn a_derived_name_is_replaced_and_never_followed() {
    let folder = small_files();
    for make in ["ln -s b", "ln b", "ln -s missing", "ln -s /dev/fd/1", "ln -s .", "mkfifo"] {
        for (flags, output) in [("a", "a.swsc"), ("--flush a", "a.swsc"), ("-d a.swsc", "a")] {
            folder
                .fails(&format!("rm -f {output} && {make} {output} && swsc {flags}"), "it exists");
            let printed =
                folder.ok(&format!("swsc -f {flags} && test -f {output} -a ! -L {output}"));
            assert_eq!((text(&printed), folder.read("b")), (String::new(), b"b\n".into()));
        }
    }
    assert_eq!((folder.read("a"), folder.names().len()), (b"a\n".into(), 5));
}

#[test]
fn a_given_name_is_followed() {
    let folder = small_files();
    folder.ok("mkdir d && ln -s ../b d/soft && ln -s new d/dangling && swsc a");
    folder.fails("swsc a -o d/soft", "it exists");
    folder.ok("swsc -f a -o d/soft && test -L d/soft && cmp b a.swsc");
    folder.ok("swsc -f a -o d/dangling && test -L d/dangling && cmp d/new a.swsc");
    // Only root can make a device. No driver has this number.
    if folder.run("mknod disk b 4000 0").status.success() {
        folder.fails("swsc a -o disk", "it is a block device; -f overwrites it");
        folder.fails("swsc -f a -o disk; s=$?; test -b disk && exit $s", "(os error");
    }
}

#[test]
fn the_name_of_a_descriptor_is_not_removed() {
    small_files().ok("ln -s /dev/fd/0 stdin && swsc --rm stdin -o z < a && test -L stdin -a -f a");
}
