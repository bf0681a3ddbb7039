//! Calls into Python that a daemon thread survives at exit.
//!
//! Before 3.14, a thread that wants the GIL while Python exits is ended by `pthread_exit`, whose
//! unwinding aborts the process if it meets Rust's frames. PyO3 parks such a thread where it takes
//! the GIL itself, but not where the Python code that it has called does.
#![allow(unsafe_code, reason = "PyO3 declares that this call never unwinds")]

use std::{mem, thread};

use pyo3::ffi::PyObject;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[allow(clashing_extern_declarations, reason = "only the unwinding differs")]
#[cfg_attr(windows, link(name = "python3", kind = "raw-dylib"))]
unsafe extern "C-unwind" {
    fn PyObject_CallObject(function: *mut PyObject, arguments: *mut PyObject) -> *mut PyObject;
}

/// Parks its thread for good when dropped, as Python 3.14 does with a daemon thread.
struct Park;

impl Drop for Park {
    fn drop(&mut self) {
        loop {
            thread::park();
        }
    }
}

/// `function(*arguments)`. If Python ends the thread meanwhile, it never returns.
pub fn call_or_park<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
) -> PyResult<Bound<'py, PyAny>> {
    let park = Park;
    // SAFETY: the thread is attached, and both objects are alive.
    let result = unsafe { PyObject_CallObject(function.as_ptr(), arguments.as_ptr()) };
    mem::forget(park);
    // SAFETY: the call gives a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(function.py(), result) }
}
