//! Files that describe an array, as Python's `swsc.save` writes them.

use crate::common::skippable;
use crate::{Folder, text};

const FIXED: &[u8] = include_bytes!("../frozen/array.swsc");
const OPEN: &[u8] = include_bytes!("../frozen/array-open.swsc");

#[test]
fn the_list_shows_type_and_shape() {
    let folder = Folder::new();
    folder.write("fixed", FIXED);
    folder.write("open", OPEN);
    let body = &FIXED[21..];
    folder.write("lying", [&skippable(3, b"\x02\x03<i2\x00\x01\x07"), body].concat());
    folder.write("broken", [&skippable(3, b"\x02"), body].concat());
    for (line, words) in [
        ("swsc -l fixed", "array <i2 [2, 3] (int16); u16, "),
        ("cat fixed | swsc -l", "array <i2 [2, 3] (int16); u16, "),
        ("swsc -l open", "array >M8[D] [2] (datetime64); "),
        ("cat open | swsc -l", "array >M8[D] [2] (datetime64); "),
        ("cat fixed fixed > both && swsc -l both", "array <i2 [4, 3] (int16); "),
        ("swsc -l lying", "[7] (int16), which is not the size of the content; "),
        ("swsc -l broken", "its fields do not fill its frame; "),
    ] {
        let listing = text(&folder.ok(line));
        assert!(listing.contains(words), "{line}: {listing}");
    }
}

#[test]
fn an_array_decompresses_to_its_items() {
    let folder = Folder::new();
    folder.write("fixed", FIXED);
    let items = swsc::decompress(FIXED, 12).unwrap();
    assert_eq!(folder.ok("swsc -dc -T2 fixed"), items);
    assert_eq!(folder.ok("swsc -d --range 1..3 fixed"), items[2..6]);
    folder.fails("head -c 21 fixed | swsc -d", "cut off at byte 21");
}
