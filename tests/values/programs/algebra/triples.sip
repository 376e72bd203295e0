main(n) {
  var i, j, k, triples;
  triples = 0;
  for (i : 0 .. n) for (j : 0 .. i) for (k : 0 .. j) triples++;
  if (n >= 0) assert 6 * triples == n * (n - 1) * (n - 2);
  return triples;
}
