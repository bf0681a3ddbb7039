//! Python's buffers as slices, with no copy.
//!
//! `Py_buffer` joins the stable ABI only in 3.11. The two older calls used here are in it for good,
//! but release the buffer before they return, so a `memoryview` that no one else has pins it.
#![allow(unsafe_code, reason = "a buffer is a pointer and a length")]

use std::ffi::{c_int, c_void};
use std::ptr::{self, NonNull};

use pyo3::ffi::{Py_ssize_t, PyObject};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView};

type Lend = unsafe extern "C" fn(*mut PyObject, *mut *mut c_void, *mut Py_ssize_t) -> c_int;

#[cfg_attr(windows, link(name = "python3", kind = "raw-dylib"))]
unsafe extern "C" {
    fn PyObject_AsReadBuffer(
        of: *mut PyObject,
        at: *mut *mut c_void,
        len: *mut Py_ssize_t,
    ) -> c_int;
    fn PyObject_AsWriteBuffer(
        of: *mut PyObject,
        at: *mut *mut c_void,
        len: *mut Py_ssize_t,
    ) -> c_int;
}

/// The bytes of a C-contiguous buffer, which can be neither freed nor resized while this lives.
///
/// As with `zlib`, the caller must not let another thread change them during a call.
pub struct Buffer<'py, const WRITABLE: bool> {
    bytes: NonNull<[u8]>,
    _pin: Bound<'py, PyMemoryView>,
}

pub type Input<'py> = Buffer<'py, false>;
pub type Output<'py> = Buffer<'py, true>;

impl<'py, const WRITABLE: bool> FromPyObject<'_, 'py> for Buffer<'py, WRITABLE> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let lend: Lend = if WRITABLE { PyObject_AsWriteBuffer } else { PyObject_AsReadBuffer };
        let (pin, mut start, mut len) = (PyMemoryView::from(&object)?, ptr::null_mut(), 0);
        // SAFETY: the thread is attached, and all three pointers are valid.
        if unsafe { lend(pin.as_ptr(), &mut start, &mut len) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        // Only an empty buffer can be null.
        let start = NonNull::new(start.cast()).unwrap_or(NonNull::dangling());
        Ok(Self { bytes: NonNull::slice_from_raw_parts(start, len as usize), _pin: pin })
    }
}

impl Input<'_> {
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `_pin` keeps the bytes in place.
        unsafe { self.bytes.as_ref() }
    }
}

impl Output<'_> {
    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: `_pin` keeps the bytes in place, and their owner has said that they are writable.
        unsafe { self.bytes.as_mut() }
    }
}

/// Like `PyBytes::new`, which panics where this raises `MemoryError`.
pub fn copy<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    })
}
