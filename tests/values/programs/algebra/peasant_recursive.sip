multiply(a, b) {
  return b == 0 ? 0 : multiply(2 * a, b / 2) + (b % 2) * a;
}
main(x, y) {
  assert multiply(x, y) == x * y;
  return 0;
}
