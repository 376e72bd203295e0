isFull(s) { return (*s).top == #((*s).items); }

push(s, v) {
  (*s).items[(*s).top] = v;
  (*s).top++;
  return 0;
}

pop(s) {
  (*s).top--;
  return (*s).items[(*s).top];
}

main() {
  var s, x, r;
  s = alloc {items: [20 of 0], top: 0};
  x = input;
  while (x != 0) {
    if (x > 0) {
      if (not isFull(s)) r = push(s, x);
    } else if ((*s).top > 0) output pop(s);
    x = input;
  }
  return 0;
}
