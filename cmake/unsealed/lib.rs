//! Links dftt, whose C functions a static library of this crate then defines.

extern crate dftt;
