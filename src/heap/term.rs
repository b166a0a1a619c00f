//! The objects of the logic engine: unknowns and λ-terms.
//!
//! The collector replaces a bound unknown or a reduced redex by what it stands for, once no choice point can
//! see it without that. Of a λ-term's fields, the heap knows only those that are named here.

use super::header::{FIRST_FIELD, Header, Kind, MARKS_SHIFT};
use super::region::assert_within;
use super::state::Heap;
use super::value::{APPLICATION, CONS, Immediate, OBJECT, PAIR_WORDS, UNKNOWN, Value, WORD};

/// The 28 spare bits in the header of a λ-term. The engine owns all but the two named here.
#[derive(Clone, Copy, PartialEq, Eq, Default, Debug)]
pub struct Marks(pub u64);

impl Marks {
    /// A node of the body of an abstraction that holds a de Bruijn index.
    pub const OPEN: u64 = 1;
    /// An open node of two fields that stands for a cons, which has no header to mark.
    pub const PAIR: u64 = 2;
}

// The words of an unknown.
/// Its value or, while it has none, an `Immediate::Free` whose payload belongs to the engine.
const CONTENT: usize = 0;
/// It belongs to the engine.
const ATTRIBUTE: usize = 1;

/// The word of a λ-term that holds its marks.
const HEADER: usize = 0;
/// The field of a `Kind::Redex` that is `Value::UNBOUND` until it is reduced.
const REDUCT: usize = 0;
/// A `Kind::Lambda` starts with so many fields, its body among them, in which indices are its own.
const LAMBDA_OWN_FIELDS: usize = 2;

impl Value {
    #[inline(always)]
    pub const fn is_unknown(self) -> bool {
        self.has_tag(UNKNOWN)
    }

    /// The content and the attribute of an unknown.
    #[inline(always)]
    pub fn unknown_words(self) -> Option<(Value, Value)> {
        if !self.is_unknown() {
            return None;
        }
        let unknown = self.untagged(UNKNOWN);
        // SAFETY: a value with this tag points to two words (the heap's invariant).
        unsafe { Some((*unknown.add(CONTENT), *unknown.add(ATTRIBUTE))) }
    }

    /// The head and the arguments of a `Kind::Application`; nothing for another value.
    #[inline(always)]
    pub fn as_application(&self) -> &[Value] {
        if !self.has_tag(APPLICATION) {
            return &[];
        }
        let start = self.untagged(APPLICATION);
        // SAFETY: as for `fields`.
        unsafe { std::slice::from_raw_parts(start.add(FIRST_FIELD), Header((*start).0).short_count()) }
    }

    /// Follows bound unknowns to what they stand for.
    #[inline(always)]
    pub fn deref(mut self) -> Value {
        while let Some((content, _)) = self.unknown_words()
            && content.payload(Immediate::Free).is_none()
        {
            self = content;
        }
        self
    }

    #[inline(always)]
    pub fn marks(self) -> Marks {
        Marks(self.header().map_or(0, Header::marks))
    }

    /// What a bound unknown or a reduced redex stands for.
    #[inline(always)]
    pub fn resolved(self) -> Option<Value> {
        if let Some((content, _)) = self.unknown_words() {
            let is_free = content.payload(Immediate::Free).is_some();
            return if is_free { None } else { Some(content) };
        }
        if !self.is(Kind::Redex) {
            return None;
        }
        let reduct = self.field(REDUCT);
        if reduct == Value::UNBOUND { None } else { Some(reduct) }
    }
}

#[inline(always)]
fn open_application(arguments: usize) -> Header {
    Header::new(Kind::Application, 1 + arguments, Marks::OPEN << MARKS_SHIFT)
}

/// The nodes that [`Heap::instantiate`] has set aside in the nursery.
struct Copies<F> {
    top: *mut Value,
    end: *mut Value,
    value_of: F,
}

impl<F: Fn(usize) -> Value> Copies<F> {
    #[inline(always)]
    fn instance(&mut self, word: Value) -> Value {
        if let Some(index) = word.payload(Immediate::BoundIndex) {
            return (self.value_of)(index as usize);
        }
        if !word.has_tag(APPLICATION) && !word.has_tag(OBJECT) {
            return word;
        }
        // SAFETY: these tags point to a header.
        let header = Header(unsafe { *word.address() }.0);
        if header.marks() & Marks::OPEN == 0 || !header.is_term() {
            return word;
        }
        let (tag, words) = if header.marks() & Marks::PAIR == 0 {
            (word.tag(), FIRST_FIELD + header.short_count())
        } else {
            (CONS, PAIR_WORDS)
        };
        let copy = self.top;
        self.top = copy.wrapping_add(words);
        assert_within(self.top, self.end);
        // SAFETY: these words are free, and within the nursery.
        unsafe { *copy = Value::from_pointer(word.address()) };
        Value::tagged(copy, tag)
    }
}

impl Heap {
    #[inline(always)]
    pub fn unknown(&mut self, state: u64, attribute: Value) -> Value {
        self.two_words(UNKNOWN, Value::immediate(Immediate::Free, state), attribute)
    }

    /// A λ-term or a tuple, and its fields, which the caller must all write before a safe point.
    #[inline(always)]
    pub fn blank(&mut self, kind: Kind, marks: Marks, count: usize) -> (Value, &mut [Value]) {
        self.allocate(kind, count, marks.0 << MARKS_SHIFT)
    }

    /// Copies the open nodes of `body`, with what `value_of` gives in place of each index. The body
    /// of an inner `Kind::Lambda` is left alone.
    ///
    /// As in Cheney's collector, the copy is its own work list: a node that is still to be filled starts with the
    /// address of its original.
    #[inline(always)]
    pub fn instantiate(&mut self, body: Value, value_of: impl Fn(usize) -> Value) -> Value {
        let start = self.young.top;
        let mut copies = Copies { top: start, end: self.young.end, value_of };
        let instance = copies.instance(body);
        let mut to = start;
        while to < copies.top {
            // SAFETY: `instance` has set aside as many words at `to` as are written here, going by the same header.
            unsafe {
                let original: *const Value = (*to).as_pointer();
                let header = Header((*original).0);
                let mut from = original.add(FIRST_FIELD);
                // The commonest nodes are spared the loop. The head of an application is never open.
                if header.0 == open_application(2).0 {
                    let [head, left, right] = from.cast::<[Value; 3]>().read();
                    let header = Value(header.without_mark(Marks::OPEN).0);
                    let node = [header, head, copies.instance(left), copies.instance(right)];
                    to.cast::<[Value; 4]>().write(node);
                    to = to.add(node.len());
                    continue;
                }
                if header.0 == open_application(1).0 {
                    let [head, only] = from.cast::<[Value; 2]>().read();
                    let node = [Value(header.without_mark(Marks::OPEN).0), head, copies.instance(only)];
                    to.cast::<[Value; 3]>().write(node);
                    to = to.add(node.len());
                    continue;
                }
                let end = from.add(header.short_count());
                if header.marks() & Marks::PAIR == 0 {
                    *to = Value(header.without_mark(Marks::OPEN).0);
                    to = to.add(FIRST_FIELD);
                }
                if header.is(Kind::Lambda) {
                    to.copy_from_nonoverlapping(from, LAMBDA_OWN_FIELDS);
                    to = to.add(LAMBDA_OWN_FIELDS);
                    from = from.add(LAMBDA_OWN_FIELDS);
                }
                while from < end {
                    *to = copies.instance(*from);
                    to = to.add(1);
                    from = from.add(1);
                }
            }
        }
        self.bump((copies.top as usize - start as usize) / WORD);
        instance
    }

    /// Changes the marks of a λ-term until the next backtracking.
    #[inline(always)]
    pub fn assign_marks(&mut self, term: Value, marks: Marks) {
        if let Some(header) = term.header() {
            self.assign_word(term, HEADER, Value(header.with_marks(marks.0).0));
        }
    }

    /// Gives an unknown a value, or another free state, until the next backtracking.
    #[inline(always)]
    pub fn bind(&mut self, unknown: Value, value: Value) {
        assert!(unknown.is_unknown());
        self.assign_word(unknown, CONTENT, value);
    }

    /// Gives an unknown that has no value another free state, for good.
    #[inline(always)]
    pub fn set_state(&mut self, unknown: Value, state: u64) {
        assert!(unknown.is_unknown());
        // SAFETY: an unknown has two words, and a state points to nothing.
        unsafe { *unknown.address().add(CONTENT) = Value::immediate(Immediate::Free, state) }
    }

    /// Changes the attribute of an unknown until the next backtracking.
    #[inline(always)]
    pub fn assign_attribute(&mut self, unknown: Value, attribute: Value) {
        assert!(unknown.is_unknown());
        self.assign_word(unknown, ATTRIBUTE, attribute);
    }

    /// Changes a field of an object until the next backtracking.
    #[inline(always)]
    pub fn assign(&mut self, object: Value, index: usize, value: Value) {
        assert!(index < object.fields().len());
        self.assign_word(object, FIRST_FIELD + index, value);
    }
}
