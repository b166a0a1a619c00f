//! Finds the end of a datum in text that arrives line by line, without reading it twice.

use super::token::{self, Token};

/// How far the first datum of a text has been scanned.
#[derive(Default)]
pub struct Balance {
    scanned: usize,
    depth: usize,
    has_begun: bool,
}

impl Balance {
    /// Where the first datum of `text` ends, if it does; `text` extends what the last call saw.
    /// A fault that no more lines could mend ends the datum with its line.
    pub fn datum_end(&mut self, text: &str) -> Option<usize> {
        loop {
            let input = token::skip_blanks(&text[self.scanned..]);
            self.scanned = text.len() - input.len();
            self.has_begun |= !input.is_empty();
            let Some((rest, token)) = token::token(input) else {
                let may_go_on = input.is_empty() || input.starts_with(['"', '|', '#']);
                if may_go_on {
                    return None;
                }
                let rest_of_line = input.find('\n').unwrap_or(input.len());
                return Some(self.scanned + rest_of_line);
            };
            self.scanned = text.len() - rest.len();
            match token {
                Token::Open | Token::OpenVector => self.depth += 1,
                Token::Close | Token::CloseVector => self.depth = self.depth.saturating_sub(1),
                Token::Prefix(_) => continue,
                _ => {}
            }
            if self.depth == 0 {
                return Some(self.scanned);
            }
        }
    }

    /// Whether `text` leaves nothing open.
    pub fn is_complete(mut text: &str) -> bool {
        loop {
            let mut balance = Balance::default();
            match balance.datum_end(text) {
                Some(end) => text = &text[end..],
                None => return !balance.has_begun,
            }
        }
    }
}
