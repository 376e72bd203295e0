mul(a, b, n, m, p) {
  var c, i, j, k;
  c = [n * p of 0];
  for (i : 0 .. n)
    for (j : 0 .. p)
      for (k : 0 .. m) c[i * p + j] = c[i * p + j] + a[i * m + k] * b[k * p + j];
  return c;
}

main(n, m) {
  var a, b, c;
  if (n < 1) n = 1;
  if (m < 1) m = 1;
  a = [n * m of 1];
  b = [m * n of 2];
  c = mul(a, b, n, m, n);
  return c[0];
}
