main() {
  var h, w, seen, dr, dc, r, c, k, y, x, steps;
  h = input; w = input;
  if (h < 1 or h > 30) h = 5;
  if (w < 1 or w > 30) w = 5;
  seen = [h * w of 0];
  dr = [0, 1, 0, -1]; dc = [1, 0, -1, 0];
  for (steps : 0 .. 10) for (r : 0 .. h) for (c : 0 .. w) for (k : 0 .. 4) {
    y = r + dr[k]; x = c + dc[k];
    if (y >= 0 and y < h and x >= 0 and x < w) { if (seen[y * w + x] > 0) seen[r * w + c] = 1; }
  }
  return seen[h * w - 1];
}
