identity(n) {
  var m, i;
  m = [n * n of 0];
  for (i : 0 .. n) m[i * n + i] = 1;
  return m;
}

symmetric(m, n) {
  var ok, i, j;
  ok = true;
  for (i : 0 .. n)
    for (j : 0 .. i)
      if (m[i * n + j] != m[j * n + i]) ok = false;
  return ok;
}

main(n) { return n > 0 ? (symmetric(identity(n), n) ? 1 : 0) : 0; }
