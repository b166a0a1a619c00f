//! The names of symbols, and how to quote one.
//!
//! Lisp has no type for keywords, booleans, ratios and the like, so each is the symbol of its spelling.
//! A true symbol with such a name keeps its quotes in the name: `|#t|` is not `#t`.

use super::atom::Atom;
use super::dialect::{Case, Class, Dialect, Quoting};
use super::escapes;
use super::strings::Strings;

/// A letter of a name, and whether it was quoted.
type Letter = (char, bool);

impl Dialect {
    /// The name of the symbol that `word` spells.
    ///
    /// Where case folds, names are kept in lower case, as patterns and Lisp tests spell them. So in Common
    /// Lisp a quoted letter swaps its case: `|CAR|` is `car`, and `|car|` is `CAR`.
    pub(super) fn symbol_name(&self, word: &str, case: Case) -> String {
        if self.quoting == Quoting::String {
            return self.identifier(word);
        }
        let letters = self.letters(word);
        let mut name = String::with_capacity(word.len());
        for &(letter, is_quoted) in &letters {
            match (case, is_quoted) {
                (Case::Raised, true) if letter == ':' => name.push_str("\\:"),
                (Case::Raised, true) if letter.is_lowercase() => {
                    name.push(recased(letter, letter.to_uppercase()))
                }
                (Case::Raised, _) | (Case::Lowered, false) => {
                    name.push(recased(letter, letter.to_lowercase()))
                }
                (Case::Kept, _) | (Case::Lowered, true) => name.push(letter),
            }
        }
        let starts_quoted = letters.first().is_some_and(|&(_, is_quoted)| is_quoted);
        let has_quotes = letters.len() < word.chars().count();
        let is_taken =
            (starts_quoted && self.is_reserved(&name)) || (has_quotes && self.is_odd_number(&name));
        if is_taken { self.quoted(&name).unwrap_or(name) } else { name }
    }

    fn is_reserved(&self, name: &str) -> bool {
        match self.quoting {
            Quoting::Bars(reserved) => name.starts_with(['#', ':']) || reserved.contains(&name),
            Quoting::Racket if name.starts_with("#%") => false,
            _ => name.starts_with('#'),
        }
    }

    /// Whether `name` may be a number that Lisp has no type for: a ratio, a complex number, a NaN.
    pub(super) fn is_odd_number(&self, name: &str) -> bool {
        match self.constant(name) {
            Some(Atom::Symbol(_)) => true,
            Some(_) => false,
            None => {
                let is_scheme = matches!(self.quoting, Quoting::Report | Quoting::Racket | Quoting::Braces);
                is_scheme && looks_like_scheme_number(name)
            }
        }
    }

    /// The letters of a word, without what quotes them.
    fn letters(&self, word: &str) -> Vec<Letter> {
        let all_quoted = |name: &str| name.chars().map(|letter| (letter, true)).collect::<Vec<_>>();
        let fenced = |opener, closer| word.strip_prefix(opener)?.strip_suffix(closer);
        match self.quoting {
            Quoting::Bars(_) if let Some(name) = fenced("|", "|") => return all_quoted(name),
            Quoting::Braces | Quoting::Report if let Some(name) = fenced("#{", "}#") => {
                return all_quoted(&Strings::Report.unescape(name));
            }
            Quoting::Braces if let Some(name) = fenced("#:#{", "}#") => {
                let mut keyword = vec![('#', false), (':', false)];
                keyword.extend(all_quoted(&Strings::Report.unescape(name)));
                return keyword;
            }
            _ => {}
        }
        let mut letters = Vec::with_capacity(word.len());
        let mut in_bars = false;
        let mut rest = word;
        while let Some(letter) = rest.chars().next() {
            rest = &rest[letter.len_utf8()..];
            let class = if letter.is_ascii() { self.class(letter as u8) } else { Class::Letter };
            if class == Class::Bar {
                in_bars = !in_bars;
            } else if class == Class::Backslash && !(in_bars && self.quoting == Quoting::Racket) {
                let (escaped, length) = self.escaped_letter(rest, in_bars);
                letters.push((escaped, true));
                rest = &rest[length..];
            } else {
                letters.push((letter, in_bars));
            }
        }
        letters
    }

    /// The letter that `rest` gives after a backslash, and the length of its spelling.
    fn escaped_letter(&self, rest: &str, in_bars: bool) -> (char, usize) {
        if self.quoting == Quoting::Report {
            let is_named = in_bars && rest.starts_with(['a', 'b', 't', 'n', 'r']);
            let spelled = if is_named {
                Some(escapes::common(rest.as_bytes()))
            } else {
                escapes::terminated_hexadecimal(rest.as_bytes())
            };
            if let Some(spelled) = spelled
                && let Some(letter) = spelled.code.and_then(char::from_u32)
            {
                return (letter, spelled.length);
            }
        }
        rest.chars().next().map_or(('\\', 0), |letter| (letter, letter.len_utf8()))
    }

    /// WebAssembly's `$"a"` is `$a`, and so for the `@` of an annotation.
    fn identifier(&self, word: &str) -> String {
        let Some((sigil @ ("$" | "@"), string)) = word.split_at_checked(1) else { return word.to_owned() };
        if string.len() < 2 || !string.starts_with('"') || !string.ends_with('"') {
            return word.to_owned();
        }
        let name = self.strings.value(string);
        let is_plain = |byte: u8| byte.is_ascii_graphic() && self.class(byte) == Class::Letter;
        if !name.is_empty() && name.bytes().all(is_plain) {
            return format!("{sigil}{name}");
        }
        format!("{sigil}{}", self.strings.spell(&name))
    }

    /// A spelling that is sure to be the symbol `name`, if the dialect has a way to quote it.
    pub fn quoted(&self, name: &str) -> Option<String> {
        let fits_in_bars = !name.contains(['|', '\\']);
        match self.quoting {
            Quoting::None => None,
            Quoting::Backslash if name.is_empty() => Some("##".to_owned()),
            Quoting::CommonLisp if name.is_empty() => Some("||".to_owned()),
            Quoting::Bars(_) => fits_in_bars.then(|| format!("|{name}|")),
            Quoting::Racket if fits_in_bars => Some(format!("|{name}|")),
            Quoting::Backslash | Quoting::CommonLisp | Quoting::Racket => Some(self.with_backslashes(name)),
            Quoting::Report => Some(format!("|{}|", with_codes(name, &['|', '\\', '\n', '\r']))),
            Quoting::Braces => Some(format!("#{{{}}}#", with_codes(name, &['}', '\\']))),
            Quoting::String => Some(format!("${}", self.strings.spell(name.strip_prefix('$')?))),
        }
    }

    fn with_backslashes(&self, name: &str) -> String {
        let is_special = |letter: char| match u8::try_from(letter) {
            Ok(byte @ ..=0x7f) => {
                self.class(byte) != Class::Letter || self.starts_mark[usize::from(byte)] || byte == b'.'
            }
            _ => (self.is_wide_blank)(letter),
        };
        let mut spelling = String::new();
        for (offset, letter) in name.char_indices() {
            let may_start_number = offset == 0 && (letter.is_ascii_digit() || "+-".contains(letter));
            if is_special(letter) || may_start_number {
                spelling.push('\\');
            }
            spelling.push(letter);
        }
        spelling
    }
}

/// `letter` in another case, unless that takes several letters, as it does for `ß`.
fn recased(letter: char, mut other: impl ExactSizeIterator<Item = char>) -> char {
    if other.len() == 1 { other.next().unwrap_or(letter) } else { letter }
}

fn looks_like_scheme_number(name: &str) -> bool {
    let has_digit = name.contains(|letter: char| letter.is_ascii_digit());
    let is_numeric = name.chars().all(|letter| letter.is_ascii_digit() || "+-./#@adefilnst".contains(letter));
    let starts_so = name.starts_with(|letter: char| letter.is_ascii_digit() || "+-.".contains(letter));
    matches!(name, "+i" | "-i") || (has_digit && is_numeric && starts_so && !name.ends_with(['+', '-']))
}

/// `name` with each of the `special` letters as Scheme's `\x41;`.
fn with_codes(name: &str, special: &[char]) -> String {
    let mut spelling = String::new();
    for letter in name.chars() {
        if special.contains(&letter) {
            spelling.push_str(&format!("\\x{:x};", u32::from(letter)));
        } else {
            spelling.push(letter);
        }
    }
    spelling
}
