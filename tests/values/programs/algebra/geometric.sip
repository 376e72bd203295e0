main(first, ratio, n) {
  var i, term, sum;
  term = first;
  sum = 0;
  for (i : 0 .. n) {
    sum = sum + term;
    term = term * ratio;
  }
  assert sum * (ratio - 1) == term - first;
  return sum;
}
