//! Settings, listing, ranges, threads and primers.

use swsc::{Config, Layout};

use crate::{Folder, text};

#[test]
fn flags_give_the_same_bytes_as_the_library() {
    let folder = Folder::new();
    let shannon = Config::shannon(17).unwrap();
    let echo = Config::echo(17).unwrap();
    for (flags, config) in [
        ("--symbols u32 -3", Config::echo(32)),
        ("--width 17 --coder echo", Ok(echo)),
        ("--width 17 -9 --fast", echo.with_level(1)),
        ("--width 17 -4k", echo.with_level(4)),
        ("--width 17 -1 --best --memory 1M", echo.with_level(9).unwrap().with_memory(1 << 20)),
        (
            "--width 17 --channels 2 --row-length 80",
            echo.with_channels(2).unwrap().with_row_length(80),
        ),
        ("--symbols u32", Config::ladder(32)),
        ("--width 17 --coder ladder --memory 2K", Config::ladder(17).unwrap().with_memory(2048)),
        ("--symbols u24be", Config::ladder(24).unwrap().with_layout(Layout::BigEndian(3))),
        ("--symbols packed --width 12", Config::ladder(12).unwrap().with_layout(Layout::Packed)),
        ("--symbols utf8 --coder shannon", Config::shannon(21).unwrap().with_layout(Layout::Utf8)),
        ("--width 17 --coder shannon-escape --dictionary trie", shannon.with_escape()),
        ("--width 17 --window 500 --threshold 3", shannon.with_window(500, 3)),
        (
            "--width 17 --coder shannon --lambda 2 --window-factor 5",
            Config::from_paper(1 << 17, 2.0, 5.0),
        ),
    ] {
        assert!(
            folder.ok(&format!("swsc -c {flags} ids | tee z"))
                == swsc::compress(&folder.read("ids"), config.unwrap()).unwrap(),
            "{flags}"
        );
        folder.ok("swsc -dc --dictionary trie z | cmp - ids");
    }
}

#[test]
fn bad_flags_are_explained_and_leave_no_file() {
    let folder = Folder::new();
    for (flags, message) in [
        ("--memory 500", "the least is"),
        ("--memory lots", "invalid value 'lots'"),
        ("--width 65", "not from 1 to 64"),
        ("--width 200 --lambda 2", "not from 1 to 64"),
        ("--symbols u16 --width 17", "layout u16 cannot carry 17-bit symbols"),
        ("--symbols packed", "needs --width"),
        ("--coder ladder --window 9", "--window is for the Shannon coders"),
        ("--coder ladder -3", "a level is for the echo coder, not the ladder"),
        ("-3 --window 9", "--window is for the Shannon coders, not the echo coder"),
        ("-3 --memory 2K", "the least is"),
        ("--channels 65", "channel count"),
        ("--row-length 1", "row length"),
        ("--recover -l", "cannot be used with"),
        ("--coder shannon --memory 2K", "--memory is for the ladder"),
        ("--window 4 --threshold 5", "threshold <= window"),
        ("--lambda 0.5", "lambda >= 1"),
        ("--lambda 1 --symbols u32", "--lambda 1 at a width of 32: the window is"),
        ("--range 1..2", "--decompress"),
        ("-d --range 2..1", "it ends before it starts"),
        ("--frame-size 63", "not from 64 to 32M"),
        ("--frame-size 33M", "not from 64 to 32M"),
        ("--width 9", "(without --width any bytes fit"),
    ] {
        folder.fails(&format!("swsc {flags} ids"), message);
    }
    assert_eq!(folder.names(), ["ids"]);
}

#[test]
fn list_shows_a_file_that_was_written_from_a_pipe() {
    let folder = Folder::new();
    let listing = text(&folder.ok("cat ids | swsc --width 17 --coder shannon > z && swsc -l z"));
    let size = folder.read("z").len();
    let expected = format!(
        "1 200000 800000 {size} {:.2} u32, width 17, shannon, window 4096, threshold 1 z",
        size as f64 / 25_000.0
    );
    assert_eq!(
        listing.lines().nth(1).unwrap().split_whitespace().collect::<Vec<_>>().join(" "),
        expected
    );
    assert!(
        text(&folder.ok("swsc -c ids | cat z - | swsc -l")).contains("threshold 1, and others")
    );
    let listing = text(&folder.ok("swsc -2c ids | swsc -l"));
    assert!(listing.contains("u32, width 32, echo, level 2, window "), "{listing}");
}

#[test]
fn ranges_and_threads_use_the_index() {
    let folder = Folder::new();
    let ids = folder.read("ids");
    folder.ok("swsc --frame-size 40K ids && swsc -c --seekable ids | cmp - <(swsc -c -T3 ids)");
    for threads in [0, 1, 2, 5] {
        folder.ok(&format!("swsc -c -T{threads} --frame-size 40K < ids | cmp - ids.swsc"));
        folder.ok(&format!("swsc -dc -T{threads} ids.swsc | cmp - ids && cat ids.swsc | swsc -d -T{threads} | cmp - ids"));
    }
    for (range, symbols) in [
        ("10000..31000", 10_000..31_000),
        ("..5", 0..5),
        ("199999..", 199_999..200_000),
        ("7..7", 7..7),
    ] {
        assert!(
            folder.ok(&format!("swsc -d --range {range} ids.swsc"))
                == ids[4 * symbols.start..4 * symbols.end]
        );
    }
    folder.fails("swsc -d --range 5..200001 ids.swsc", "not within the stream's 200000 symbols");
    folder
        .fails("swsc -d --range ..5 --memory-limit 1K ids.swsc", "1024 are allowed (see --memory");
    folder.fails("cat ids.swsc | swsc -d --range 1..2", "needs a file");
    folder.fails("swsc -c ids > plain && swsc -d --range 1..2 plain", "--seekable writes one");
    folder.ok("cat ids.swsc plain > both && swsc -dc -T2 both | cmp - <(cat ids ids)");
}

#[test]
fn ranges_that_end_with_an_open_one_give_every_byte() {
    let folder = Folder::new();
    folder.ok("printf xyz >> ids && swsc --symbols u32le --frame-size 40K ids");
    folder.ok(
        "for part in ..7 7..200000 200000..; do swsc -d --range $part ids.swsc; done | cmp - ids",
    );
}

#[test]
fn joined_files_and_odd_headers_serve_ranges_and_threads() {
    let folder = Folder::new();
    folder.ok(
        "(printf abc; cat ids; printf z) > odd && swsc -T2 odd && swsc -3 --frame-size 16K ids",
    );
    folder.ok("cat odd.swsc ids.swsc > z && cat odd ids > both && swsc -dc -T2 z | cmp - both");
    assert!(folder.ok("swsc -d --range 200001..200003 z") == folder.read("ids")[4..12]);
    folder.ok("for part in 0..7 7..200000 200000..; do swsc -d --range $part z; done | cmp - both");
}

#[test]
fn a_stream_that_needs_a_higher_limit_is_announced() {
    let folder = Folder::new();
    let told = text(&folder.ok("swsc --symbols u32 --window 4194304 ids 2>&1"));
    assert_eq!(told, "ids: reading this will take --memory-limit 193M\n");
    folder.fails("swsc -t ids.swsc", "(see --memory-limit)");
    folder.ok("swsc -t --memory-limit 193M ids.swsc");
}

#[test]
fn a_primer_is_needed_on_both_sides() {
    let folder = Folder::new();
    folder.ok(
        "swsc ids && tail -c 256 ids > note && swsc -c note > cold && swsc --primer ids.swsc note",
    );
    assert!(folder.read("note.swsc").len() < folder.read("cold").len());
    folder.ok("swsc -dc --primer ids.swsc note.swsc | cmp - note");
    folder.ok("swsc -c --symbols u32 --coder ladder --primer ids.swsc note | cmp - note.swsc");
    folder.fails("swsc -dc note.swsc", "none was given (see --primer)");
    folder.fails("swsc -dc --primer cold note.swsc", "not primer");
    folder.fails(
        "swsc -c --primer ids note",
        "primer ids: not an swsc stream; `swsc SAMPLE` makes a primer",
    );
    folder
        .fails("swsc -c --symbols u16 --primer ids.swsc note", "differ from the primer's settings");
}

#[test]
fn a_primer_refuses_only_flags_that_contradict_it() {
    let folder = Folder::new();
    folder.ok("head -c 4000 ids > few && tail -c 256 ids > note");
    // The primer's flags, others that hold for it, and others that do not.
    let cases: [(&str, &[&str], &[&str]); 4] = [
        (
            "--coder shannon-escape --window 1000 --threshold 2",
            &["--dictionary trie", "--dictionary hash", "--window 1000", "--coder shannon-escape"],
            &["--coder shannon", "--window 4096", "--threshold 1", "--lambda 2", "-3"],
        ),
        ("--lambda 2 --dictionary trie", &["--lambda 2", "--coder shannon"], &["--lambda 3"]),
        (
            "-2 --channels 2 --memory 300K",
            &["-2", "--coder echo", "--channels 2", "--memory 300K", "--dictionary trie"],
            &["-3", "--channels 3", "--row-length 9", "--memory 200K", "--window 9"],
        ),
        ("--memory 4K", &["--coder ladder", "--memory 1M"], &["--memory 2K", "--width 18"]),
    ];
    for (own, true_of_it, untrue) in cases {
        folder.ok(&format!("swsc -f --width 17 {own} few && swsc -f --primer few.swsc note"));
        for flags in true_of_it.iter().chain([&own]) {
            folder.ok(&format!("swsc -c --primer few.swsc {flags} note | cmp - note.swsc"));
            folder.ok(&format!("swsc -dc --primer few.swsc {flags} note.swsc | cmp - note"));
        }
        for flags in untrue {
            folder.fails(
                &format!("swsc -c --primer few.swsc {flags} note"),
                "differ from the primer's",
            );
        }
    }
}

#[test]
fn flags_from_gzip_and_xz_are_taken() {
    let folder = Folder::new();
    folder.ok("swsc ids && swsc -dznc ids | cmp - ids.swsc && swsc -zndc ids.swsc | cmp - ids");
    folder.ok("swsc -t --compress --no-name < ids | cmp - ids.swsc");
}

#[test]
fn help_gives_the_default_memory() {
    let kib = |width| Config::ladder(width).unwrap().memory().div_ceil(1024);
    let help = text(&Folder::new().ok("swsc --help | tr -s ' \\n' ' '"));
    assert!(kib(32) <= 64 && help.contains(&format!("64K, or {}K above 32 bits", kib(64))));
}

#[test]
fn help_has_examples_and_completions_name_the_flags() {
    let folder = Folder::new();
    assert!(text(&folder.ok("swsc --help")).contains("Examples:"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(text(&folder.ok(&format!("swsc --completions {shell}"))).contains("window-factor"));
    }
}
