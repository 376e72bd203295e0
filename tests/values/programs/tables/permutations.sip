swap(a, i, j) { var t; t = a[i]; a[i] = a[j]; a[j] = t; return 0; }
permute(a, k) {
  var i, r, x;
  if (k == #a) { for (x : a) output x; }
  else for (i : k .. #a) { r = swap(a, k, i); r = permute(a, k + 1); r = swap(a, k, i); }
  return 0;
}
sum(a, start, count) { return count == 0 ? 0 : a[start] + sum(a, start + 1, count - 1); }
main() {
  var n, a, i;
  n = input;
  if (n < 0 or n > 6) n = 3;
  a = [n of 0];
  for (i : 0 .. n) a[i] = i;
  output sum(a, 0, n / 2);
  return permute(a, 0);
}
