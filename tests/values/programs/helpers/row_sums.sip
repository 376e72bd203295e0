get(m, w, r, c) { return m[r * w + c]; }

rowSum(m, w, r) {
  var c, s;
  s = 0;
  for (c : 0 .. w) s = s + get(m, w, r, c);
  return s;
}

main(h, w) {
  var m, r, c, best, s;
  best = 0;
  if (h > 0 and w > 0) {
    m = [h * w of 0];
    for (r : 0 .. h) {
      for (c : 0 .. w) m[r * w + c] = input;
    }
    for (r : 0 .. h) {
      s = rowSum(m, w, r);
      if (s > best) best = s;
    }
  }
  return best;
}
