//! The value of an atom, and the way back from a value to a spelling.

use std::borrow::Cow;

use super::atom::Atom;
use super::characters::{Characters, emacs_character};
use super::dialect::{Case, Class, Dialect, Lexer, Quoting, could_be_constant};
use super::text::decode;
use super::token::{Kind, Token};

impl Lexer<'_> {
    /// The value of an atom of this text, or of one that is to stand in it.
    pub fn atom<'t>(&self, kind: Kind, token: &'t [u8]) -> Atom<'t> {
        let dialect = self.dialect;
        let text = decode(token);
        match kind {
            Kind::Word => dialect.word(text, dialect.case),
            Kind::FoldedWord => dialect.word(text, Case::Lowered),
            Kind::String => Atom::String(dialect.strings.value(&self.with_line_feeds(text))),
            Kind::Output => Atom::String(text[1..].to_owned()),
            Kind::Character if dialect.characters == Characters::Emacs => {
                let spelled = emacs_character(&token[1..]);
                match spelled.code {
                    Some(code) if spelled.length == token.len() - 1 => Atom::Integer(code.into()),
                    _ => Atom::Symbol(text),
                }
            }
            Kind::Character => Atom::symbol(dialect.characters.canonical(&text)),
            Kind::Opaque if dialect.case != Case::Kept => {
                let (tag, string) = text.split_at(text.find('"').unwrap_or(0));
                Atom::symbol(tag.trim_end().to_lowercase() + string)
            }
            _ => Atom::Symbol(text),
        }
    }

    /// A string has the same value whichever line ends the file has.
    fn with_line_feeds<'t>(&self, token: Cow<'t, str>) -> Cow<'t, str> {
        if !token.contains('\r') {
            return token;
        }
        token.replace(if self.newline == b'\r' { "\r" } else { "\r\n" }, "\n").into()
    }
}

impl Dialect {
    /// Whether a word is certainly the symbol of the same name, which spares decoding it.
    #[inline]
    pub fn is_plain(&self, word: &[u8]) -> bool {
        let is_plain = |&byte: &u8| {
            let may_fold = self.case != Case::Kept && byte.is_ascii_uppercase();
            byte.is_ascii() && self.class(byte) == Class::Letter && !may_fold
        };
        !could_be_constant(word) && word.iter().all(is_plain) && word != b"nil"
    }

    /// Whether a word is a ratio, a boolean or another constant that patterns see as a symbol.
    pub fn is_odd_constant(&self, word: &[u8]) -> bool {
        let word = decode(word);
        matches!(self.constant(&word), Some(Atom::Symbol(_))) || self.is_odd_number(&word)
    }

    fn word<'t>(&self, word: Cow<'t, str>, case: Case) -> Atom<'t> {
        if case == self.case && self.is_plain(word.as_bytes()) {
            return Atom::Symbol(word);
        }
        if let Some(constant) = self.constant(&word) {
            return constant;
        }
        let name = self.symbol_name(&word, case);
        if self.nil_is_empty_list && name == "nil" { Atom::Nil } else { Atom::symbol(name) }
    }

    /// The kind of atom that `text` is, if it is exactly one, which the dialect's own reader would take.
    pub fn kind_of_atom(&'static self, text: &str) -> Option<Kind> {
        // What a blank would not end, such as `a\`, is no whole atom.
        let ended = format!("{text}\n");
        let lexer = Lexer::new(ended.as_bytes(), self);
        if lexer.next_start(0) != Some(0) {
            return None;
        }
        let Ok((Token::Atom(kind), end)) = lexer.token(0) else { return None };
        let is_sound = match kind {
            Kind::Word => self.constant(text).is_some() || (self.is_symbol)(text),
            Kind::Character => self.characters.is_sound(text),
            _ => true,
        };
        (end == text.len() && is_sound).then_some(kind)
    }

    /// Whether `|a b|` is a symbol.
    pub fn quotes_with_bars(&self) -> bool {
        matches!(self.quoting, Quoting::CommonLisp | Quoting::Report | Quoting::Racket | Quoting::Bars(_))
    }

    /// A spelling for a symbol of a template: its name if that is an atom here (`Car`, `2/4`, `nil`), or
    /// else the name in quotes. What starts with `#` and is no atom here is another dialect's, and has none.
    pub fn spell_symbol(&'static self, name: &str) -> Option<String> {
        let is_pair_dot = self.has_pairs && name == ".";
        if !is_pair_dot && self.kind_of_atom(name).is_some() {
            return Some(name.to_owned());
        }
        if name.starts_with('#') {
            return None;
        }
        self.quoted(name).filter(|quoted| self.kind_of_atom(quoted).is_some())
    }

    /// A spelling for a string, if the dialect has one. An escape that is known only by its spelling may have none.
    pub fn spell_string(&'static self, value: &str) -> Option<String> {
        let token = self.strings.spell(value);
        let reads_back =
            self.kind_of_atom(&token) == Some(Kind::String) && self.strings.value(&token) == value;
        reads_back.then_some(token)
    }

    /// A spelling for a float, if the dialect has one.
    pub fn spell_float(&self, value: f64) -> Option<String> {
        if value.is_infinite() {
            let [positive, negative] = self.infinities?;
            return Some(if value > 0.0 { positive } else { negative }.to_owned());
        }
        let spellings = [format!("{value:?}"), format!("{value}"), format!("{value}.0")];
        spellings.into_iter().find(|word| self.constant(word) == Some(Atom::Float(value)))
    }

    /// A spelling for a float of the same kind as `model`, if that is not the plain kind and has one.
    pub fn spell_float_like(&self, value: f64, model: &Atom) -> Option<String> {
        let Atom::DistinctFloat(_, kind) = model else { return None };
        let plain = self.spell_float(value)?;
        let word = if plain.contains('e') { plain.replace('e', kind) } else { format!("{plain}{kind}0") };
        (self.constant(&word) == Some(Atom::DistinctFloat(value, kind.clone()))).then_some(word)
    }
}
