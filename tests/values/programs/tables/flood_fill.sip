fill(g, h, w, r, c) {
  var n;
  n = 0;
  if (r >= 0 and r < h and c >= 0 and c < w) {
    if (g[r][c] == 0) {
      g[r][c] = 2;
      n = 1 + fill(g, h, w, r + 1, c) + fill(g, h, w, r - 1, c) + fill(g, h, w, r, c + 1) + fill(g, h, w, r, c - 1);
    }
  }
  return n;
}
main() {
  var h, w, g, r, c;
  h = input; w = input;
  if (h < 1) h = 1;
  if (w < 1) w = 1;
  g = [h of []];
  for (r : 0 .. h) { g[r] = [w of 0]; for (c : 0 .. w) g[r][c] = input % 2; }
  output fill(g, h, w, 0, 0);
  for (r : 0 .. h) for (c : 0 .. w) output g[r][c];
  return 0;
}
