//! Lists that keep their latest items, and can still be read as one slice.

/// Appends to a list that keeps its last `most` items.
pub fn push_bounded<T>(list: &mut Vec<T>, item: T, most: usize) {
    if list.len() >= most {
        list.remove(0);
    }
    list.push(item);
}
