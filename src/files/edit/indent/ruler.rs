//! The styles in which a list may be indented, and the column that each gives to its next line.

use super::cursor::{Cursor, TAB};
use crate::files::read::Kind;

/// How far a body and a header are from their bracket.
pub const BODY: usize = 2;
pub const HEADER: usize = 4;

/// How the lines of a list are indented.
///
/// ```text
/// Call          Header(2)       Fixed(2)
/// (list a       (if test        (lambda (x)
///       b)          then          body)
///                 else)
/// ```
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Style {
    /// Under the first argument, or under the head if that is alone on its line.
    Call,
    /// So many arguments are a header, and the others a body.
    Header(u8),
    /// Scheme's `let`, whose header may start with a name.
    Let,
    /// So many columns from the bracket.
    Fixed(u8),
}

impl Style {
    pub const DATA: Style = Style::Fixed(1);
    pub const DEFINITION: Style = Style::Fixed(BODY as u8);
    /// The most arguments that a header may have.
    pub const LONGEST_HEADER: u8 = 4;

    /// Those that a file may show a head to have. Of two that explain its lines, the first is taken.
    pub const ALL: [Style; 12] = [
        Style::Call,
        Style::DEFINITION,
        Style::Header(0),
        Style::Header(1),
        Style::Header(2),
        Style::Header(3),
        Style::Header(4),
        Style::Let,
        Style::DATA,
        Style::Fixed(3),
        Style::Fixed(4),
        Style::Fixed(TAB as u8),
    ];
}

/// A set of styles.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Styles(u16);

impl Styles {
    pub fn has(self, style: Style) -> bool {
        Style::ALL.iter().position(|&known| known == style).is_some_and(|bit| self.0 & (1 << bit) != 0)
    }
}

/// Follows the elements of one list as they are laid down.
#[derive(Clone, Copy)]
pub struct Ruler {
    /// The column of the last character of its opening.
    pub bracket: usize,
    /// The line of the bracket.
    line: usize,
    /// Whether it lines up as Emacs does, whose rules look at lines where other editors look at elements.
    is_emacs: bool,
    /// The number of elements so far.
    count: usize,
    /// The column of the second element, if that is on the line of the bracket.
    pub argument: Option<usize>,
    has_name: bool,
    /// A bit for the distance from the bracket of each argument on its line, up to a tab.
    near_arguments: u16,
    /// The rank and the indentation of the last element that was not on the line of the one before it.
    leader: Option<(usize, usize)>,
}

impl Ruler {
    pub fn new(bracket: usize, line: usize, is_emacs: bool) -> Ruler {
        Ruler {
            bracket,
            line,
            is_emacs,
            count: 0,
            argument: None,
            has_name: false,
            near_arguments: 0,
            leader: None,
        }
    }

    /// Takes in the next element, which starts at `cursor`.
    #[inline]
    pub fn note(&mut self, kind: Kind, cursor: &Cursor) {
        if cursor.line == self.line {
            if self.count == 1 {
                self.argument = Some(cursor.column);
            }
            if self.count > 0
                && let Some(offset @ ..=TAB) = cursor.column.checked_sub(self.bracket)
            {
                self.near_arguments |= 1 << offset;
            }
        } else if cursor.starts_line() || (self.is_emacs && cursor.margin > self.bracket) {
            self.leader = Some((self.count, cursor.margin));
        }
        if self.count == 1 {
            self.has_name = kind.is_atom();
        }
        self.count += 1;
    }

    /// Whether an element has been on another line than the bracket.
    pub fn has_lines(&self) -> bool {
        self.leader.is_some()
    }

    /// The column of the next element, if it starts a line.
    pub fn column(&self, style: Style) -> usize {
        let leader = self.leader.map(|(_, column)| column);
        let aligned = leader.or(self.argument).unwrap_or(self.bracket + 1);
        let header = match style {
            Style::Fixed(offset) => return leader.unwrap_or(self.bracket + usize::from(offset)),
            Style::Call => return aligned,
            Style::Header(count) => usize::from(count),
            Style::Let => 1 + usize::from(self.has_name),
        };
        if self.count == 0 {
            return aligned;
        }
        if self.count <= header {
            return if self.count <= 2 { self.bracket + HEADER } else { aligned };
        }
        let has_body_line = self.leader.is_some_and(|(rank, _)| rank > header);
        let continues_body = self.count > header + 1 && (has_body_line || self.is_emacs || header == 0);
        if continues_body { aligned } else { self.bracket + BODY }
    }

    /// The styles that would put the next element at `column`.
    pub fn explanations(&self, column: usize) -> Styles {
        let mut styles = 0;
        for (bit, &style) in Style::ALL.iter().enumerate() {
            // A line under an argument is only by chance at some fixed distance from the bracket.
            let is_chance = !self.has_lines()
                && matches!(style, Style::Fixed(offset) if self.near_arguments & (1 << offset) != 0);
            styles |= u16::from(self.column(style) == column && !is_chance) << bit;
        }
        Styles(styles)
    }
}
