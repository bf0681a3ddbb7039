//! From the crate's errors to exceptions.

use std::io;

use pyo3::exceptions::{PyMemoryError, PyOSError};
use pyo3::prelude::*;
use swsc::Error;

pyo3::import_exception!(swsc._errors, NoIndexError);

mod python {
    pyo3::import_exception!(swsc._errors, Error);
}

/// The exception for an error in the data, with what a user of the package can do about it.
pub fn raise(error: Error) -> PyErr {
    let message = format!("{error}{}", hint(error));
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        Error::NoIndex => NoIndexError::new_err(message),
        _ => python::Error::new_err((message, error.offset())),
    }
}

pub fn hint(error: Error) -> &'static str {
    match error {
        Error::NoIndex => " (save, frame_symbols= and swsc --seekable write one)",
        Error::MemoryLimit { .. } => " (see memory_limit=)",
        Error::OutputLimit { .. } => " (see output_limit=)",
        Error::MissingPrimer { .. } => " (see primer=)",
        _ => "",
    }
}

/// Like [`raise`]. An exception that a Python source raised comes out as it went in.
pub fn raise_io(error: io::Error) -> PyErr {
    match error.downcast::<Error>() {
        Ok(error) => raise(error),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            python::Error::new_err("the file has been cut off since it was opened")
        }
        Err(error) => match error.raw_os_error() {
            Some(code) if cfg!(unix) => PyOSError::new_err((code, error.kind().to_string())),
            _ => error.into(),
        },
    }
}
