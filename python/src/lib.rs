//! `swsc._native`: the crate, as the package's Python code needs it. `swsc/_native.pyi` has the types.
//!
//! Calls that code release the GIL, and come back to Python often enough for it to answer Ctrl-C.

mod buffer;
mod decoder;
mod error;
mod reader;
mod recovery;
mod settings;
mod shutdown;
mod source;
mod writer;

use std::time::Duration;

/// How long a call codes before it lets Python handle signals. Taking the GIL back from a busy
/// thread costs 5 ms, so this is well above that.
const TURN: Duration = Duration::from_millis(50);
/// Bytes of content between two looks at the clock.
const STEP: usize = 1 << 16;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::decoder::{Decoder, is_foreign};
    #[pymodule_export]
    use crate::reader::{Census, Reader, describe, is_described};
    #[pymodule_export]
    use crate::recovery::Recovery;
    #[pymodule_export]
    use crate::settings::{Config, Primer, guess, largest_model, row_length};
    #[pymodule_export]
    use crate::source::File;
    #[pymodule_export]
    use crate::writer::Writer;

    #[pymodule_export]
    const MEMORY_LIMIT: usize = swsc::Decoder::DEFAULT_MEMORY_LIMIT;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
