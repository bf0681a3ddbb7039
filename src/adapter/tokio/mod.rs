//! Adapters for tokio's `AsyncWrite`, `AsyncRead` and `AsyncBufRead`.
//!
//! They keep the contract of the [blocking](crate::SwscWriter) [ones](crate::SwscReader), and
//! write the same bytes. A sink or source that is not `Unpin` can be given in `Box::pin`.
//!
//! They code on the task's thread, and charge that work to its [cooperative budget](tokio::task::coop).
//! So the task yields after bounded work, even if the sink or source is always ready.
//!
//! ```
//! use swsc::tokio::{SwscReader, SwscWriter};
//! use tokio::io::AsyncWriteExt;
//!
//! # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
//! let (near, far) = tokio::io::duplex(256);
//! let mut writer = SwscWriter::new(near, swsc::Config::echo(17)?);
//! let mut reader = SwscReader::new(far);
//!
//! writer.write_symbol(9906u32).await?;
//! writer.flush().await?;
//! assert_eq!(reader.read_symbol().await?, Some(9906u32));
//! writer.shutdown().await?;
//! assert_eq!(reader.read_symbol::<u32>().await?, None);
//! # Ok::<(), std::io::Error>(())
//! # })?;
//! # Ok::<(), std::io::Error>(())
//! ```

mod budget;
mod reader;
mod writer;

pub use self::reader::SwscReader;
pub use self::writer::SwscWriter;
