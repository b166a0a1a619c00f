//! The rarer steps of matching and building, as functions that the `Helper` instruction calls. Each takes
//! two values, and some ignore the second.
//!
//! `disassemble` shows these names to users, so they have the manual's word for an a-list: a *memory*.

mod alists;
mod bags;
mod building;
mod matching;

pub use bags::INSIDE;

use crate::vm::Helper;

macro_rules! helpers {
    ($($name:ident = $function:path;)*) => {
        $(pub static $name: Helper = Helper { name: stringify!($name), function: $function };)*
    };
}

helpers! {
    SPAN_LOCATION = matching::span_location;
    TAIL_LOCATION = matching::tail_location;
    VECTOR_LIST = matching::vector_list;
    SUPPLIED_LIST = matching::supplied_list;
    DESCEND = matching::descend;
    REGEX_FINDS = matching::regex_finds;
    REGEX_GROUPS = matching::regex_groups;
    REMEMBER = matching::remember;

    OTHER_CELLS = bags::other_cells;
    OTHER_ELEMENTS = bags::other_elements;
    OTHER_OPERANDS = bags::other_operands;
    CELL_ELEMENTS = bags::cell_elements;
    IS_SORTED = bags::is_sorted;
    FIRST_DUPLICATE = bags::first_duplicate;
    FIND_EQUAL = bags::find_equal;
    FIND_ATOM = bags::find_atom;
    FIND_HEAD = bags::find_head;
    FIND_PREFIX = bags::find_prefix;

    LOOK_UP = alists::look_up;
    MERGE_MEMORIES = alists::merge;
    MERGE_LOCATED = alists::merge_located;
    GATHER_MEMORIES = alists::gather;

    LIST_VECTOR = building::list_vector;
    REVERSE_ONTO = building::reverse_onto;
    REQUIRE_BOUND = building::require_bound;
    REQUIRE_LIST = building::require_list;
    ONLY_ELEMENT = building::only_element;
    TURN_VALUES = building::turn_values;
    UNEVEN = building::uneven;
}
