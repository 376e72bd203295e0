main(n) {
  var i, j, pairs;
  pairs = 0;
  for (i : 0 .. n) for (j : 0 .. i) pairs++;
  if (n > 0) assert 2 * pairs == n * (n - 1);
  return pairs;
}
