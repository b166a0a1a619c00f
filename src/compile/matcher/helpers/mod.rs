//! The rarer steps of matching and building, as functions that the `Helper` instruction calls. Each takes
//! two values, and some ignore the second.
//!
//! `disassemble` shows these names to users, so they have the manual's word for an a-list: a *memory*.

mod alists;
mod building;
mod matching;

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
    OTHER_CELLS = matching::other_cells;
    OTHER_ELEMENTS = matching::other_elements;
    REMEMBER = matching::remember;

    LOOK_UP = alists::look_up;
    MERGE_MEMORIES = alists::merge;
    MERGE_LOCATED = alists::merge_located;
    GATHER_MEMORIES = alists::gather;

    LIST_VECTOR = building::list_vector;
    REVERSE_ONTO = building::reverse_onto;
    REQUIRE_BOUND = building::require_bound;
    REQUIRE_LIST = building::require_list;
    ONLY_ELEMENT = building::only_element;
    UNEVEN = building::uneven;
}
