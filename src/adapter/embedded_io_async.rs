//! Adapters for embedded-io-async's `Write`, `Read` and `BufRead`. They need no allocator, and
//! are used as the [blocking ones](crate::embedded_io) are.
//!
//! A future that is dropped loses nothing, provided that the same is true of the sink's or the
//! source's own: a read has given nothing, a write has taken nothing, and a flush or `try_finish`
//! is completed by the next. Only `write_all`, `write_symbols` and `read_exact` may have done a part.

crate::adapter::embedded::adapters!(embedded_io_async, async, await);
