table(n, v) { var t, i; t = [n of []]; for (i : 0 .. n) t[i] = [n of v]; return t; }
edge(d, u, v, w) { d[u][v] = w; d[v][u] = w; return 0; }
relax(d, n, k) {
  var i, j;
  for (i : 0 .. n) for (j : 0 .. n) if (d[i][k] + d[k][j] < d[i][j]) d[i][j] = d[i][k] + d[k][j];
  return 0;
}
main() {
  var n, d, u, v, k, x;
  n = input;
  if (n < 1) n = 1;
  d = table(n, 999);
  while (input > 0) {
    u = input; v = input;
    if (u >= 0 and u < n and v >= 0 and v < n) x = edge(d, u, v, input);
  }
  for (k : 0 .. n) x = relax(d, n, k);
  for (u : 0 .. n) for (v : 0 .. n) output d[u][v];
  return 0;
}
