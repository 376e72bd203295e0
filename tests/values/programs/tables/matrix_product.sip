make(r, c) { var m, i, j; m = [r of []]; for (i : 0 .. r) { m[i] = [c of 0]; for (j : 0 .. c) m[i][j] = input; } return m; }
mul(a, b, n, k, m) {
  var c, i, j, t;
  c = make(n, m);
  for (i : 0 .. n) for (j : 0 .. m) { c[i][j] = 0; for (t : 0 .. k) c[i][j] = c[i][j] + a[i][t] * b[t][j]; }
  return c;
}
show(m) { var row, x; for (row : m) for (x : row) output x; return 0; }
main() {
  var n, k, m;
  n = input; k = input; m = input;
  if (n < 1 or n > 9) n = 2;
  if (k < 1 or k > 9) k = 2;
  if (m < 1 or m > 9) m = 2;
  return show(mul(make(n, k), make(k, m), n, k, m));
}
