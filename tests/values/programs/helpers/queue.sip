newQueue(cap) { return alloc {buf: [cap of 0], head: 0, count: 0}; }

put(q, v) {
  if ((*q).count < #((*q).buf)) {
    (*q).buf[((*q).head + (*q).count) % #((*q).buf)] = v;
    (*q).count++;
  }
  return 0;
}

take(q) {
  var v;
  v = (*q).buf[(*q).head];
  (*q).head = ((*q).head + 1) % #((*q).buf);
  (*q).count--;
  return v;
}

main(n) {
  var q, i, x;
  q = newQueue(5);
  for (i : 0 .. n) {
    x = input;
    if (x > 0) x = put(q, x); else if ((*q).count > 0) output take(q);
  }
  return 0;
}
