//! Takes a terminal's colour codes out of a log.

const ESCAPE: u8 = 0x1b;

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Text,
    AfterEscape,
    InCode,
}

#[derive(Default)]
pub struct Colours {
    state: State,
    out: Vec<u8>,
}

impl Colours {
    pub fn remove<'a>(&'a mut self, text: &'a [u8]) -> &'a [u8] {
        if self.state == State::Text && memchr::memchr(ESCAPE, text).is_none() {
            return text;
        }
        self.out.clear();
        for byte in text {
            self.state = match (self.state, byte) {
                (_, &ESCAPE) => State::AfterEscape,
                (State::AfterEscape, b'[') | (State::InCode, b'0'..=b'9' | b';') => State::InCode,
                (State::InCode, b'm' | b'K') => State::Text,
                (state, _) => {
                    // Any other code can move the cursor, so it stays for a later stage to point at.
                    self.out.extend((state != State::Text).then_some(ESCAPE));
                    self.out.push(*byte);
                    State::Text
                }
            };
        }
        &self.out
    }
}
