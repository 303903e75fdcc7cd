//! A small sort for lists that are short or seldom sorted. The standard one takes about 7 KB of code, and its time
//! to compile, for each type and comparison.

use std::cmp::Ordering;

/// Lists up to this length get a plain insertion sort, which keeps equal items in their order.
const SHORT: usize = 20;

/// Shellsort: in place, without allocating, and about three times slower than the standard sort on long lists.
pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    let mut gap = items.len();
    while gap > 1 {
        // Odd gaps that shrink by about 2.2 have few common factors, which keeps the passes short.
        gap = if items.len() <= SHORT { 1 } else { (gap * 5 / 11) | 1 };
        for start in gap..items.len() {
            let mut at = start;
            while at >= gap && compare(&items[at], &items[at - gap]).is_lt() {
                items.swap(at, at - gap);
                at -= gap;
            }
        }
    }
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |a, b| key(a).cmp(&key(b)));
}

#[cfg(test)]
mod tests {
    use super::sort_by_key;

    #[test]
    fn it_agrees_with_the_standard_sort() {
        let mut twister = rand_mt::Mt::new(1);
        for len in (0..70).chain([1000, 50_000]) {
            for values in [3, u32::MAX] {
                let mut items: Vec<_> = (0..len).map(|_| twister.next_u32() % values).collect();
                let mut expected = items.clone();
                expected.sort_unstable();
                sort_by_key(&mut items, |item| *item);
                assert_eq!(items, expected);
            }
        }
    }
}
