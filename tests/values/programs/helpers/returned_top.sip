push(a, top, v) {
  var t;
  t = top;
  if (top < #a) {
    a[top] = v;
    t = top + 1;
  }
  return t;
}

main(n) {
  var a, top, i;
  a = [10 of 0];
  top = 0;
  for (i : 0 .. n) top = push(a, top, input);
  while (top > 0) {
    top--;
    output a[top];
  }
  return 0;
}
