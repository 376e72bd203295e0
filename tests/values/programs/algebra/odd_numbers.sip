main(n) {
  var i, s;
  s = 0;
  if (n > 1000) {
    for (i : 1 .. 2 * n by 2) s = s + i;
    assert s == n * n;
  }
  return s;
}
