//! The reader's tests, as one program.

mod common;
mod encodings;
mod long_rows;
mod measurements;
mod plain_text;
mod round_trip;
mod syntax_decides;
mod tables;
mod wav;
