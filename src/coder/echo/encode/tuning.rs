//! What each level does.

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Whether a match gives way to a better one that starts just after it.
    pub(crate) lazy: bool,
    /// Earlier places that the optimal parse tries for each symbol. With none, the parse is greedy.
    pub(crate) depth: usize,
    /// Singles between reorders, for each entry in the table.
    pub(crate) patience: usize,
    /// Reviews between surveys, when nothing seems to change.
    pub(crate) survey_gap: u32,
    /// The most taps for one channel, and for several or for rows.
    pub(crate) taps: [usize; 2],
    /// The most values of a channel that a filter is fitted to.
    pub(crate) rows: usize,
    /// The longest row that is looked for.
    pub(crate) longest_row: usize,
    /// Batches that a filter lasts at most, if there are as many channels.
    pub(crate) filter_life: usize,
}

impl Effort {
    pub(crate) const fn of(level: u8) -> Self {
        let quick = Self {
            lazy: true,
            depth: 0,
            patience: 12,
            survey_gap: 64,
            taps: [8, 8],
            rows: 512,
            longest_row: 4200,
            filter_life: 4,
        };
        let slow = Self {
            patience: 4,
            survey_gap: 8,
            taps: [12, 16],
            rows: 4096,
            longest_row: crate::coder::echo::encode::lpc::rows::LONGEST,
            filter_life: 2,
            ..quick
        };
        match level {
            1 => Self {
                lazy: false,
                patience: 16,
                survey_gap: 128,
                taps: [4, 8],
                rows: 256,
                longest_row: 2100,
                ..quick
            },
            2 => Self { lazy: false, ..quick },
            3 => quick,
            4 => Self { rows: 1536, survey_gap: 16, patience: 6, ..quick },
            5 => Self { depth: 2, ..slow },
            6 => Self { depth: 4, ..slow },
            7 => Self { depth: 8, ..slow },
            8 => Self { depth: 14, ..slow },
            _ => Self { depth: 24, ..slow },
        }
    }
}
