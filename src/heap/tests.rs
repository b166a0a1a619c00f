//! The collector against a model. These tests are small enough to run under valgrind.

use super::anchors::Handle;
use super::budget::Limit;
use super::header::Kind;
use super::state::Heap;
use super::value::{Value, WORD};

fn heap() -> Heap {
    let mut heap = Heap::new(16 << 20);
    heap.stress();
    heap
}

fn numbers(list: Value) -> Vec<i64> {
    list.iter().map(|element| element.deref().int_value()).collect()
}

#[test]
fn objects_of_every_kind_survive_both_collections() {
    let mut heap = heap();
    let big = num_bigint::BigInt::from(-7) << 200;
    // These bytes look like a pointer and like a header.
    let text = "\u{1}\u{1}\u{1}\u{1}\u{1}\u{1}\u{1}\u{1}Ç";
    let fields = [heap.string(text), heap.float(0.1), heap.bigint(&big), heap.object(Kind::Vector, &[])];
    let vector = heap.object(Kind::Vector, &fields);
    let garbage = heap.list(&[Value::T; 100]);
    let garbage = heap.roots.push(garbage);
    let kept = heap.handle(vector);
    heap.collect().unwrap();
    garbage.set(Value::NIL);
    heap.collect_everything().unwrap();
    let vector = kept.get();
    let fields = vector.fields();
    assert_eq!((fields[0].as_str(), fields[1].as_float()), (Some(text), Some(0.1)));
    assert_eq!((fields[2].as_bigint(), fields[3].as_vector()), (Some(big), Some(&[][..])));
    assert!(heap.old.used() < 200);
}

#[test]
fn shared_and_circular_lists_keep_their_shape_at_any_alignment() {
    let mut heap = heap();
    let mut random = fastrand::Rng::with_seed(4);
    let mut cells: Vec<(Handle, [usize; 2])> = Vec::new();
    for _ in 0..3000 {
        // An object of three words shifts the conses after it across the blocks of the bitmap.
        let padding = heap.object(Kind::Vector, &[Value::T; 2]);
        heap.roots.push(if random.bool() { padding } else { Value::NIL });
        let cell = heap.cons(Value::NIL, Value::NIL);
        let own = cells.len();
        cells.push((heap.handle(cell), [own; 2]));
        for changed in [own, random.usize(..=own)] {
            let halves = [random.usize(..=own), (changed + 1).min(own)];
            heap.set_car(cells[changed].0.get(), cells[halves[0]].0.get());
            heap.set_cdr(cells[changed].0.get(), cells[halves[1]].0.get());
            cells[changed].1 = halves;
        }
        match random.u8(..100) {
            0 => heap.collect_everything().unwrap(),
            1..5 => heap.collect().unwrap(),
            _ => {}
        }
    }
    for (cell, halves) in &cells {
        assert_eq!(cell.get().pair(), Some(halves.map(|index| cells[index].0.get()).into()));
    }
}

#[test]
fn random_changes_to_old_objects_are_never_lost() {
    let mut heap = heap();
    let mut random = fastrand::Rng::with_seed(1);
    let vector = heap.filled(Kind::Vector, 32, Value::NIL).unwrap();
    let vector = heap.roots.push(vector);
    let mut model = vec![Vec::new(); 32];
    for step in 0..3000 {
        let to = random.usize(..32);
        let from = random.usize(..32);
        let list = heap.cons(Value::int(step), vector.get().field(from));
        heap.set_field(vector.get(), to, list);
        model[to] = [&[step], &model[from][..]].concat();
        match random.u8(..40) {
            0 => heap.collect_everything().unwrap(),
            1..5 => heap.collect().unwrap(),
            _ => {}
        }
    }
    assert_eq!(vector.get().fields().iter().map(|&list| numbers(list)).collect::<Vec<_>>(), model);
}

#[test]
fn backtracking_restores_bindings_whatever_was_collected() {
    let mut heap = heap();
    let mut random = fastrand::Rng::with_seed(2);
    let mut unknowns: Vec<(Handle, Option<i64>)> = Vec::new();
    let mut snapshots = Vec::new();
    for step in 0..4000 {
        match random.u8(..16) {
            0..4 => {
                let unknown = heap.unknown(0, Value::NIL);
                unknowns.push((heap.handle(unknown), None));
            }
            4..8 if !unknowns.is_empty() => {
                let index = random.usize(..unknowns.len());
                if let (unknown, model @ None) = &mut unknowns[index] {
                    let value = heap.list(&[Value::int(step)]);
                    heap.bind(unknown.get().deref(), value);
                    *model = Some(step);
                }
            }
            8 | 9 => {
                heap.push_choice(&[Value::count(snapshots.len())], &[]);
                snapshots.push(unknowns.clone());
            }
            10 | 11 if !snapshots.is_empty() => {
                let snapshot = snapshots.pop().unwrap();
                if random.bool() {
                    assert_eq!(heap.backtrack().unwrap(), [Value::count(snapshots.len())]);
                    unknowns = snapshot;
                }
                heap.cut(snapshots.len());
            }
            12 => heap.collect().unwrap(),
            13 => heap.collect_everything().unwrap(),
            _ => {}
        }
        for (unknown, model) in &unknowns {
            assert_eq!(unknown.get().deref().car().as_int(), *model);
        }
    }
}

#[test]
fn a_binding_that_only_a_choice_point_could_see_is_reset_early() {
    let mut heap = heap();
    let unknown = heap.unknown(0, Value::NIL);
    heap.push_choice(&[], &[unknown]);
    let list = heap.list(&[Value::T; 1000]);
    heap.bind(unknown, list);
    heap.collect_everything().unwrap();
    assert_eq!((heap.old.used(), heap.trail.undos.len()), (2 * WORD, 0));
    assert!(heap.backtrack().unwrap()[0].deref().is_unknown());
}

#[test]
fn pruning_copies_only_what_live_old_objects_hold() {
    let mut heap = heap();
    let [dead, live] = [(); 2].map(|()| {
        let unknown = heap.unknown(0, Value::NIL);
        heap.roots.push(unknown)
    });
    heap.collect().unwrap();
    for (unknown, length) in [(dead, 1000), (live, 3)] {
        let list = heap.list(&vec![Value::int(7); length]);
        heap.bind(unknown.get(), list);
    }
    dead.set(Value::NIL);
    assert!(heap.collect_nursery(true));
    assert_eq!((heap.old.used(), numbers(live.get().deref())), (5 * 2 * WORD, vec![7; 3]));
}

#[test]
fn an_unknown_bound_for_good_is_shunted() {
    for collected_while_free in [false, true] {
        let mut heap = heap();
        let unknown = heap.unknown(0, Value::NIL);
        let root = heap.roots.push(unknown);
        if collected_while_free {
            heap.collect().unwrap();
        }
        heap.bind(root.get(), Value::int(5));
        heap.collect_everything().unwrap();
        assert_eq!((root.get(), heap.old.used()), (Value::int(5), 0));
    }
}

#[test]
fn only_symbols_that_nobody_could_miss_are_collected() {
    let mut heap = heap();
    let [_, held, valued] = ["idle", "held", "valued"].map(|name| heap.symbols.intern(name));
    heap.roots.push(held.into());
    heap.set_value(valued, Value::T);
    heap.collect_everything().unwrap();
    let found = ["idle", "held", "valued"].map(|name| heap.symbols.find(name));
    assert_eq!(found, [None, Some(held), Some(valued)]);
}

#[test]
fn a_table_finds_keys_that_have_moved() {
    let mut heap = heap();
    let mut random = fastrand::Rng::with_seed(3);
    let table = heap.table(false);
    let table = heap.roots.push(table);
    let mut keys = Vec::new();
    for step in 0..600 {
        let key = heap.cons(Value::NIL, Value::NIL);
        assert!(heap.table_put(table.get(), key, Value::int(step)).unwrap());
        keys.push((heap.handle(key), step));
        match random.u8(..20) {
            0 => heap.collect_everything().unwrap(),
            1..5 => heap.collect().unwrap(),
            5..10 => {
                let (key, _) = keys.swap_remove(random.usize(..keys.len()));
                assert!(heap.table_remove(table.get(), key.get()).unwrap());
            }
            _ => {}
        }
    }
    assert_eq!(table.get().table_count(), keys.len());
    for (key, step) in keys {
        assert_eq!(heap.table_get(table.get(), key.get()), Ok(Some(Value::int(step))));
    }
}

#[test]
fn circular_data_is_refused() {
    let mut heap = heap();
    let [a, b] = [(); 2].map(|()| {
        let cell = heap.cons(Value::T, Value::NIL);
        heap.set_cdr(cell, cell);
        cell
    });
    assert_eq!(heap.equal(a, b), Err(Limit::Circular));
    assert_eq!(heap.length(a), Err(Limit::Circular));
    assert_eq!(heap.copy_segment(a, Value::NIL, Value::NIL), Err(Limit::Circular));
}
