//! The choice of layout when none is given.

use crate::{Folder, ids, text};

/// A `.npy` file: a header padded to 128 bytes, then the array.
fn npy(descriptor: &str, data: impl Iterator<Item = u8>) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descriptor}', 'fortran_order': False, 'shape': (100000,), }}");
    b"\x93NUMPY\x01\x00\x76\x00"
        .iter()
        .copied()
        .chain(format!("{header:117}\n").bytes())
        .chain(data)
        .collect()
}

#[test]
fn the_guess_is_within_two_percent_of_the_best_flag() {
    let (folder, ids) = (Folder::new(), ids(100_000));
    let character = |id: &u32| {
        if id.is_multiple_of(29) { '\n' } else { char::from_u32(0x4E00 + id % 20_000).unwrap() }
    };
    let chinese: String = ids.iter().map(character).collect();
    let windows = format!("\u{FEFF}{}", chinese.replace('\n', "\r\n"));
    let files: [(&str, Vec<u8>); 10] = [
        ("u32", [folder.read("ids").repeat(2), vec![7]].concat()),
        ("u16", ids.iter().flat_map(|&id| (id as u16).to_le_bytes()).collect()),
        (
            "u24",
            [
                vec![0; 1_200_000],
                ids.iter().flat_map(|id| id.to_le_bytes()[..3].to_vec()).collect(),
            ]
            .concat(),
        ),
        ("u64", npy("<i8", ids.iter().flat_map(|&id| (u64::from(id) * 99_991).to_le_bytes()))),
        ("u32be", npy(">u4", ids.iter().flat_map(|id| id.to_be_bytes()))),
        ("utf8", chinese.clone().into()),
        ("utf8", windows.clone().into()),
        ("u16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("u16be", chinese.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("u16be", windows.encode_utf16().flat_map(u16::to_be_bytes).chain([0]).collect()),
    ];
    for (layout, bytes) in files {
        folder.write("in", bytes);
        let told = text(&folder.ok("swsc -vf in 2>&1 && swsc -dc in.swsc | cmp - in"));
        assert!(told.starts_with(&format!("in: symbols {layout}, ")), "{told}");
        let flags = ["u8", "u16", "u24", "u32", "u64", "u16be", "u24be", "u32be", "u64be", "utf8"];
        let best = flags
            .map(|flag| folder.ok(&format!("swsc -c --symbols {flag} in")).len())
            .into_iter()
            .min()
            .unwrap();
        assert!(folder.read("in.swsc").len() <= best + best / 50, "{told}");
    }
}

#[test]
fn a_header_of_any_length_costs_at_most_two_percent() {
    let (folder, ids) = (Folder::new(), ids(150_000));
    let header = |len| b"# tokens of a text\n".iter().copied().cycle().take(len);
    let size = |flags: &str, len, body: &[u8]| {
        folder.write("in", header(len).chain(body.iter().copied()).collect::<Vec<_>>());
        folder.ok(&format!("swsc -c {flags} in | tee z && swsc -dc z | cmp - in")).len()
    };
    for (bytes, flags, lengths) in [
        (2, "", &[1, 45, 100_001, 1_200_001][..]),
        (2, "-T2", &[7]),
        (2, "-3", &[45]),
        (3, "", &[1, 5]),
        (4, "", &[1, 2, 1003]),
        (4, "-3", &[7]),
        (8, "", &[3, 4, 127]),
    ] {
        let symbol = |&id| (u64::from(id) * [1, 0x0101_0101_0101][bytes / 8]).to_le_bytes();
        let body: Vec<u8> = ids.iter().flat_map(|id| symbol(id)[..bytes].to_vec()).collect();
        let body = body.repeat(1 + 2 * usize::from(lengths.len() > 3));
        for &len in lengths {
            let aligned = size(flags, len - len % bytes, &body);
            let shifted = size(flags, len, &body);
            assert!(shifted <= aligned + aligned / 50, "{bytes} {len}: {shifted} for {aligned}");
        }
    }
}

#[test]
fn round_numbers_are_not_taken_for_shifted_ones() {
    let folder = Folder::new();
    let seconds = ids(150_000).into_iter().scan(1_700_000_000, |time, id| {
        *time += u64::from(id % 64);
        Some(*time)
    });
    let times = Vec::from_iter(seconds.flat_map(|time| (time * 1_000_000_000).to_le_bytes()));
    folder.write("times", &times);
    folder.write("times.npy", npy("<i8", times.iter().copied()));
    for line in ["swsc -c times", "cat times | swsc", "swsc -c times.npy", "swsc -3c times.npy"] {
        let listed = text(&folder.ok(&format!("{line} | swsc -l | tail -1")));
        assert!(listed.trim().starts_with("1 "), "{line}: {listed}");
    }
    assert_eq!(folder.ok("swsc --seekable times; swsc -d --range 9..11 times.swsc"), times[72..88]);
}

#[test]
fn a_signal_that_swells_and_fades_stays_one_frame() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let samples = (0..1_500_000).flat_map(|at| {
        let loudness = f64::from(16 << (at / 100_000 * 7 % 11));
        ((loudness * (f64::from(at) / 9.0).sin()) as i16 + random.i16(-3..=3)).to_le_bytes()
    });
    folder.write("in", Vec::from_iter(samples));
    folder.ok("cmp <(swsc -3c in) <(swsc -3c --symbols u16 in)");
}

#[test]
fn under_echo_the_layout_follows_an_archive() {
    let (folder, ids) = (Folder::new(), ids(300_000));
    let character = |id: &u32| char::from_u32(0x4E00 + id % 20_000).unwrap();
    folder.write("a", ids.iter().flat_map(|&id| (id as u16).to_be_bytes()).collect::<Vec<_>>());
    folder.write("b", ids.iter().map(character).collect::<String>());
    folder.write("c", ids.iter().flat_map(|&id| u64::from(id).to_le_bytes()).collect::<Vec<_>>());
    let apart = folder.ok("swsc -3c a b c ids").len();
    for (archive, flags) in [("tar -cf - a b c ids", ""), ("cat a <(echo) b <(echo) c ids", "-T2")]
    {
        let line = format!("{archive} > all && swsc -3 {flags} < all | tee z");
        let together = folder.ok(&format!("{line} && swsc -dc -T2 z | cmp - all")).len();
        assert!(together < apart + apart / 20, "{archive}: {together} for {apart}");
    }
    // Small readers get one layout.
    assert!(!text(&folder.ok("swsc < all | swsc -l")).contains("and others"));
}

#[test]
fn a_sample_that_the_guess_cut_into_frames_makes_a_primer() {
    let folder = Folder::new();
    folder.ok("tail -c 256 ids > note");
    for (sample, flags) in [
        ("printf abc; cat ids", ""),
        ("cat ids ids; printf abc; cat ids", ""),
        ("seq 200000; cat ids", "-3"),
    ] {
        let listed = folder.ok(&format!("({sample}) | swsc {flags} | tee p | swsc -l | tail -1"));
        assert!(!text(&listed).trim().starts_with("1 "), "{sample}");
        let primed = folder.ok("swsc -c --primer p note | tee z");
        assert!(primed.len() < folder.ok(&format!("swsc -c {flags} note")).len(), "{sample}");
        folder.ok("swsc -dc --primer p z | cmp - note");
    }
}

#[test]
fn a_guess_never_fails_later_in_the_file() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(1));
    let noise: Vec<u8> = (0..99_999).map(|_| random.u8(..)).collect();
    for start in [folder.read("ids").repeat(2), "宽字符，".repeat(100_000).into()] {
        folder.write("in", [&start[..], &noise].concat());
        folder
            .ok("swsc < in | swsc -d | cmp - in && swsc --coder shannon < in | swsc -d | cmp - in");
    }
}

/// A sound of 16 bits, which swells as a note does.
fn note(count: u32) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    let wave = |at: f64| at.min(9000.0) * ((at / 23.0).sin() + (at / 7.1).sin() / 3.0);
    (0..count).flat_map(|at| (wave(at.into()) as i16 + random.i16(-2..=2)).to_le_bytes()).collect()
}

#[test]
fn a_recording_that_starts_with_silence_is_one_frame_of_its_samples() {
    let folder = Folder::new();
    for (fill, len, samples) in [(0, 2_000_000, 200_000), (0x80, 21_000, 30_000)] {
        let header = b"RIFF....WAVEfmt ....................data....";
        folder.write("in", [&header[..], &vec![fill; len], &note(samples)].concat());
        for flags in ["", "-1", "-3", "-3 -T2"] {
            let stated = folder.ok(&format!("swsc -c {flags} --symbols u16 in"));
            for line in [format!("swsc -c {flags} in"), format!("cat in | swsc {flags}")] {
                assert!(folder.ok(&line) == stated, "{len}: {line}");
            }
        }
    }
}

#[test]
fn a_section_that_lacks_memory_leaves_a_cut_stream() {
    let (folder, ids) = (Folder::new(), ids(150_000));
    let narrow = Vec::from_iter(ids.iter().flat_map(|&id| (id as u16).to_le_bytes()));
    let wide = ids[..60_000].iter().flat_map(|&id| (u64::from(id) * 99_991).to_le_bytes());
    folder.write("in", Vec::from_iter(narrow.iter().copied().chain(wide)));
    // At this level 16-bit symbols fit the limit, and 64-bit ones do not.
    folder.fails("(ulimit -v 120000; swsc -9c in) > z", "cannot allocate");
    let given = folder.fails("swsc -dc z", "cut off");
    assert!(given.len() > narrow.len() / 2 && folder.read("in").starts_with(&given));
}
