min(a, b) { return a < b ? a : b; }
merge(a, t, lo, mid, hi) {
  var i, j, k;
  i = lo; j = mid; k = lo;
  while (i < mid and j < hi) {
    if (a[i] <= a[j]) { t[k] = a[i]; i++; } else { t[k] = a[j]; j++; }
    k++;
  }
  while (i < mid) { t[k] = a[i]; i++; k++; }
  while (j < hi) { t[k] = a[j]; j++; k++; }
  for (k : lo .. hi) a[k] = t[k];
  return 0;
}
main() {
  var n, a, t, i, width, lo, x;
  n = input;
  if (n < 0) n = 0;
  a = [n of 0]; t = [n of 0];
  for (i : 0 .. n) a[i] = input;
  width = 1;
  while (width < n) {
    lo = 0;
    while (lo < n) {
      x = merge(a, t, lo, min(lo + width, n), min(lo + 2 * width, n));
      lo = lo + 2 * width;
    }
    width = width * 2;
  }
  for (x : a) output x;
  return 0;
}
