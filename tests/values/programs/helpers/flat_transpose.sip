transpose(a, rows, cols) {
  var t, r, c;
  t = [#a of 0];
  for (r : 0 .. rows)
    for (c : 0 .. cols) t[c * rows + r] = a[r * cols + c];
  return t;
}

trace(a, h, w) {
  var i, s;
  s = 0;
  i = 0;
  while (i < h and i < w) {
    s = s + a[i * w + i];
    i++;
  }
  return s;
}

show(a, h, w) {
  var r, c;
  for (r : 0 .. h)
    for (c : 0 .. w) output a[r * w + c];
  return 0;
}

main(h, w) {
  var a, s;
  s = 0;
  if (h > 0 and w > 0) {
    a = [h * w of 1];
    s = show(a, h, w);
    a = transpose(a, h, w);
    s = trace(a, w, h);
  }
  return s;
}
