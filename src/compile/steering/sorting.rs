//! Sorting by `compare`, at a cost that follows the disorder. The library's sort will not do, since a
//! limit may stop any comparison.

use crate::heap::{Heap, Limit, Value};

/// Up to this length, each element is inserted in its place.
const SHORT: usize = 8;

/// A merge passes so many elements of its list in a row before it starts to stride.
const PASSED_ONE_BY_ONE: usize = 8;

/// Two halves that are in order cost one comparison to join, so sorted elements cost about one each.
pub fn sort(heap: &mut Heap, elements: &mut [Value]) -> Result<(), Limit> {
    if elements.len() <= SHORT {
        return insert_each(heap, elements);
    }
    let middle = elements.len() / 2;
    sort(heap, &mut elements[..middle])?;
    sort(heap, &mut elements[middle..])?;
    if heap.order(elements[middle - 1], elements[middle])?.is_gt() {
        heap.spend(elements.len() / SHORT)?;
        merge_halves(heap, elements, middle)?;
    }
    Ok(())
}

#[inline]
fn insert_each(heap: &mut Heap, elements: &mut [Value]) -> Result<(), Limit> {
    for next in 1..elements.len() {
        let element = elements[next];
        let mut place = next;
        while place > 0 && heap.order(elements[place - 1], element)?.is_gt() {
            elements[place] = elements[place - 1];
            place -= 1;
        }
        elements[place] = element;
    }
    Ok(())
}

fn merge_halves(heap: &mut Heap, elements: &mut [Value], middle: usize) -> Result<(), Limit> {
    let left = elements[..middle].to_vec();
    let mut right = middle;
    let mut written = 0;
    for element in left {
        while right < elements.len() && heap.order(elements[right], element)?.is_lt() {
            elements[written] = elements[right];
            written += 1;
            right += 1;
        }
        elements[written] = element;
        written += 1;
    }
    Ok(())
}

/// Merges two sorted lists, if one of them is used up after a few elements. The end of the other is shared.
#[inline(always)]
pub(super) fn merge_nearby(
    heap: &mut Heap,
    mut left: Value,
    mut right: Value,
) -> Result<Option<Value>, Limit> {
    const MOST_PLACED: usize = 16;
    let mut placed = [Value::NIL; MOST_PLACED];
    for count in 0..MOST_PLACED {
        let Some((from_left, rest_of_left)) = left.pair() else {
            return Ok(Some(heap.list_onto(&placed[..count], right)));
        };
        let Some((from_right, rest_of_right)) = right.pair() else {
            return Ok(Some(heap.list_onto(&placed[..count], left)));
        };
        if heap.order(from_right, from_left)?.is_lt() {
            placed[count] = from_right;
            right = rest_of_right;
        } else {
            placed[count] = from_left;
            left = rest_of_left;
        }
    }
    Ok(None)
}

/// The sorted list of some sorted elements and those of a sorted list, whose end it shares. `merged` is
/// for its own use.
#[inline]
pub(super) fn merge(
    heap: &mut Heap,
    elements: &[Value],
    mut list: Value,
    merged: &mut Vec<Value>,
) -> Result<Value, Limit> {
    merged.clear();
    let mut unplaced = elements;
    let mut passed = 0;
    while let Some((next, rest)) = list.pair()
        && let Some((&element, later)) = unplaced.split_first()
    {
        if heap.order(next, element)?.is_ge() {
            merged.push(element);
            unplaced = later;
            passed = 0;
        } else if passed < PASSED_ONE_BY_ONE {
            merged.push(next);
            list = rest;
            passed += 1;
        } else {
            list = move_lesser(heap, element, list, merged)?;
        }
    }
    heap.spend(merged.len() / SHORT)?;
    let end = heap.list_onto(unplaced, list);
    Ok(heap.list_onto(merged, end))
}

/// Moves the elements of a sorted list that are less than `bound` to `lesser`, and gives the rest. It
/// takes strides that double, so that to pass n elements costs about 2 log n comparisons.
#[inline(never)]
fn move_lesser(
    heap: &mut Heap,
    bound: Value,
    mut list: Value,
    lesser: &mut Vec<Value>,
) -> Result<Value, Limit> {
    let mut stride = PASSED_ONE_BY_ONE;
    while list.is_cons() {
        let start = lesser.len();
        let mut rest = list;
        for cell in list.conses().take(stride) {
            lesser.push(cell.car());
            rest = cell.cdr();
        }
        let last = lesser.len() - 1;
        if heap.order(lesser[last], bound)?.is_ge() {
            let count = count_lesser(heap, &lesser[start..last], bound)?;
            lesser.truncate(start + count);
            return Ok(list.conses().nth(count).unwrap_or(rest));
        }
        list = rest;
        stride *= 2;
    }
    Ok(list)
}

fn count_lesser(heap: &mut Heap, sorted: &[Value], bound: Value) -> Result<usize, Limit> {
    let mut low = 0;
    let mut high = sorted.len();
    while low < high {
        let middle = low.midpoint(high);
        if heap.order(sorted[middle], bound)?.is_lt() {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Ok(low)
}
