//! A context, looked at or saved and opened again.

use dftt::{Context, Scan};

pub fn scan_of(context: &mut Context) -> Scan {
    context.peek().unwrap().scan.clone().unwrap()
}

pub fn reopened(context: &mut Context) -> Context {
    Context::import_state(&context.export_state().unwrap(), 2).unwrap()
}
