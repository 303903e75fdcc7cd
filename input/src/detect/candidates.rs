//! Chooses among formats that all fit the sample. If they give different bits there, the user must choose.

use anyhow::{Result, bail};

use crate::plan::Layout;
use crate::read;

pub struct Candidate<'a> {
    pub layout: Layout,
    /// The part of the sample that this candidate would read.
    pub data: &'a str,
    /// A description of the format, for the message.
    pub name: String,
    /// The flags that choose this candidate.
    pub flags: String,
}

/// The candidate to use, or an error that lists the choices if they give different bits. If none reads the sample, the
/// first is returned, so that the decoder reports its error.
pub fn resolve(mut candidates: Vec<Candidate<'_>>) -> Result<Option<Candidate<'_>>> {
    if candidates.len() < 2 {
        return Ok(candidates.pop());
    }
    let mut fitting = Vec::new();
    for (index, candidate) in candidates.iter().enumerate() {
        let Some(bits) = read::try_layout(&candidate.layout, candidate.data) else { continue };
        if fitting.iter().all(|(_, other)| *other != bits) {
            fitting.push((index, bits));
        }
    }
    if fitting.len() > 1 {
        let choices = fitting.iter().map(|(index, _)| &candidates[*index]);
        let choices: Vec<_> = choices.map(|choice| format!("Use {} if it is {}", choice.flags, choice.name)).collect();
        bail!("this can be read in {} ways, which give different bits.\n{}", choices.len(), choices.join("\n"));
    }
    Ok(Some(candidates.swap_remove(fitting.first().map_or(0, |(index, _)| *index))))
}
