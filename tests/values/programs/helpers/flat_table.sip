main(n, m) {
  var d, i, j, r;
  r = 0;
  if (n >= 0 and m >= 0) {
    d = [(n + 1) * (m + 1) of 0];
    for (j : 0 .. m + 1) d[j] = j;
    for (i : 1 .. n + 1) {
      d[i * (m + 1)] = i;
      for (j : 1 .. m + 1) d[i * (m + 1) + j] = d[(i - 1) * (m + 1) + j] + d[i * (m + 1) + j - 1];
    }
    r = d[n * (m + 1) + m];
  }
  return r;
}
