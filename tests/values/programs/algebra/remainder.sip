remainder(a, b) {
  while (a >= b) a = a - b;
  return a;
}
main(a, b) {
  if (a >= 0 and b > 0) assert remainder(a, b) == a % b;
  return 0;
}
