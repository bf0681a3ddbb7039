//! Logs after a crash.

use crate::{Folder, text};

/// A folder with `log.swsc`: a frame left open, 100 zeros, and a whole frame.
fn crashed() -> Folder {
    let folder = Folder::new();
    folder.ok("rm ids; echo first | swsc --flush | head -c -7 > open; echo second | swsc > whole");
    folder.write("log.swsc", [folder.read("open"), vec![0; 100], folder.read("whole")].concat());
    folder
}

/// Runs a line that must find gaps, and returns its standard output and error.
#[track_caller]
fn gaps(folder: &Folder, line: &str) -> (String, String) {
    let output = folder.run(line);
    assert_eq!(output.status.code(), Some(3), "{line}: {}", text(&output.stderr));
    (text(&output.stdout), text(&output.stderr))
}

#[test]
fn every_frame_comes_out_and_each_gap_is_told() {
    let folder = crashed();
    assert_eq!(folder.fails("cat open whole | swsc -d", "--recover"), b"first\n");
    assert_eq!(folder.fails("swsc -dc open", "--recover"), b"first\n");
    let start = folder.read("open").len();
    for (line, name, content) in [
        ("swsc -dc --recover log.swsc", "log.swsc", "first\nsecond\n"),
        ("swsc -qc -T2 --recover log.swsc", "log.swsc", "first\nsecond\n"),
        ("cat log.swsc | swsc -d --recover", "standard input", "first\nsecond\n"),
        ("swsc -tv --recover log.swsc", "log.swsc", ""),
    ] {
        let gap = format!("{name}: gap at bytes {start}..{}: ", start + 100);
        let (given, told) = gaps(&folder, line);
        assert!(told.starts_with(&gap) && told.lines().count() == 1, "{line}: {told}");
        assert!(told.ends_with("; 6 bytes of content come before it\n"), "{line}: {told}");
        assert_eq!(given, content);
    }
    assert_eq!(gaps(&folder, "swsc -dc --recover open whole").0, "first\nsecond\n");
    folder.fails("swsc -t --recover missing open", "missing: No such file");
}

#[test]
fn output_is_kept_and_so_is_a_source_with_gaps() {
    let folder = crashed();
    let (_, told) = gaps(&folder, "mv whole b.swsc && swsc -d --recover --rm log.swsc b.swsc");
    assert!(told.contains("log.swsc: it has gaps, so it is kept"), "{told}");
    assert_eq!(folder.names(), ["b", "log", "log.swsc", "open"]);
    assert_eq!(folder.ok("cat log b"), b"first\nsecond\nsecond\n");
}

#[test]
fn a_whole_stream_has_no_gap_given_its_primer_and_memory() {
    let folder = Folder::new();
    for flags in ["", "-3", "-3 -T2 --frame-size 16K"] {
        folder.ok(&format!("swsc -f {flags} ids && swsc -dc --recover ids.swsc | cmp - ids"));
    }
    let (_, told) = gaps(&folder, "swsc -t --recover --memory-limit 1K ids.swsc");
    assert!(told.contains("(see --memory-limit)"), "{told}");
    folder.ok("swsc -f ids && echo text | swsc --primer ids.swsc > z");
    assert!(gaps(&folder, "swsc -t --recover z").1.contains("(see --primer)"));
    assert_eq!(folder.ok("swsc -dc --recover --primer ids.swsc z"), b"text\n");
}

#[test]
fn a_file_is_not_replaced_by_nothing() {
    let folder = crashed();
    for stream in [&b"no frame at all"[..], b"", &folder.read("open")[..12]] {
        folder.write("notes", "the good copy");
        folder.write("notes.swsc", stream);
        folder.fails("swsc --recover -f notes.swsc", "notes is left as it was");
        assert_eq!(folder.read("notes"), b"the good copy");
    }
    folder.ok("swsc < /dev/null > notes.swsc && swsc --recover -f notes.swsc && test ! -s notes");
}

#[test]
fn a_lost_sample_is_not_blamed_on_a_missing_flag() {
    let folder = Folder::new();
    let whole = folder.ok("cat ids ids | swsc -3 --symbols u32 --frame-size 8K");
    for lost in [2000..2001, 0..512] {
        let mut stream = whole.clone();
        stream[lost].iter_mut().for_each(|byte| *byte ^= 4);
        folder.write("z", stream);
        let (_, told) = gaps(&folder, "swsc -t --recover z");
        assert!(told.contains("earlier gap") && !told.contains("--primer"), "{told}");
    }
}
