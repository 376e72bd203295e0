squares(n) {
  var i, s;
  s = 0;
  for (i : 1 .. n + 1) s = s + i * i;
  return s;
}
main(n) {
  if (n >= 0 and 6 * squares(n) != n * (n + 1) * (2 * n + 1)) error 1;
  return 0;
}
