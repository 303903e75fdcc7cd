//! Text that is read a line at a time: dumps, Intel HEX, tables and logs.

use anyhow::Result;

use super::Decoder;
use crate::Reading;
use crate::bits::Packer;
use crate::syntax::footer::Footer;
use crate::syntax::lines;
use crate::syntax::text::TextSource;

pub trait LineFormat {
    /// A line that is no data goes to the footer.
    fn take(&mut self, number: u64, line: &[u8], footer: &mut Footer, out: &mut Packer) -> Result<()>;

    /// After the last line.
    fn finish(&mut self, _out: &mut Packer) -> Result<()> {
        Ok(())
    }

    /// As [`Decoder::describe`].
    fn describe(&self, _is_whole: bool, _reading: &mut Reading) {}
}

pub struct LineReader<'a, F> {
    format: F,
    source: TextSource<'a>,
    line: u64,
    footer: Footer,
}

impl<'a, F> LineReader<'a, F> {
    pub fn new(format: F, source: TextSource<'a>, line: u64) -> Self {
        Self { format, source, line, footer: Footer::default() }
    }
}

impl<F: LineFormat> Decoder for LineReader<'_, F> {
    fn decode(&mut self, out: &mut Packer) -> Result<bool> {
        let Some(block) = self.source.next_rows()? else { return self.format.finish(out).map(|()| false) };
        for line in lines::with_ends(block) {
            self.format.take(self.line, line, &mut self.footer, out)?;
            self.line += 1;
        }
        Ok(true)
    }

    fn describe(&self, is_whole: bool, reading: &mut Reading) {
        self.format.describe(is_whole, reading);
        self.footer.describe(reading);
    }
}
