make(h, w) { var g, r; g = [h of []]; for (r : 0 .. h) g[r] = [w of 0]; return g; }
transpose(g) {
  var t, r, c;
  t = make(#(g[0]), #g);
  for (r : 0 .. #g) for (c : 0 .. #(g[r])) t[c][r] = g[r][c];
  return t;
}
main() {
  var h, w, g, r, c;
  h = input; w = input;
  if (h < 1) h = 1;
  if (w < 1) w = 1;
  g = transpose(make(h, w));
  for (r : 0 .. #g) for (c : 0 .. #(g[0])) output g[r][c];
  return 0;
}
