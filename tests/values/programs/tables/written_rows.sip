clear(g, v) { var r, c; for (r : 0 .. #g) for (c : 0 .. #(g[r])) g[r][c] = v; return 0; }
put(g, r, c) { g[r][c] = 1; return 0; }
main() {
  var h, w, g, r, c, x;
  h = input; w = input;
  if (h < 1) h = 1;
  if (w < 1) w = 1;
  g = [h of []];
  for (r : 0 .. h) g[r] = [w of 0];
  x = clear(g, 3);
  for (r : 0 .. h) x = put(g, r, w - 1);
  for (r : 0 .. h) for (c : 0 .. w) output g[r][c];
  return 0;
}
