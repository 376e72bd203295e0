divide(a, b) {
  return a < b ? 0 : 1 + divide(a - b, b);
}
main(a, b) {
  var q;
  if (a >= 0 and b > 0) {
    q = divide(a, b);
    assert q * b <= a and a < (q + 1) * b;
  }
  return 0;
}
