grid(h, w) { var g, r; g = [h of []]; for (r : 0 .. h) g[r] = [w of 0]; return g; }
neighbours(g, h, w, r, c) {
  var dr, dc, n, y, x;
  n = 0;
  for (dr : -1 .. 2) for (dc : -1 .. 2) {
    y = r + dr; x = c + dc;
    if ((dr != 0 or dc != 0) and y >= 0 and y < h and x >= 0 and x < w) n = n + g[y][x];
  }
  return n;
}
step(g, h, w) {
  var next, r, c, n;
  next = grid(h, w);
  for (r : 0 .. h) for (c : 0 .. w) {
    n = neighbours(g, h, w, r, c);
    if (n == 3 or (n == 2 and g[r][c] == 1)) next[r][c] = 1;
  }
  return next;
}
main() {
  var h, w, g, r, c, t;
  h = input; w = input;
  if (h < 1 or h > 20) h = 5;
  if (w < 1 or w > 20) w = 5;
  g = grid(h, w);
  for (r : 0 .. h) for (c : 0 .. w) g[r][c] = input > 0 ? 1 : 0;
  for (t : 0 .. 4) g = step(g, h, w);
  for (r : 0 .. h) for (c : 0 .. w) output g[r][c];
  return 0;
}
