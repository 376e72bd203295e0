ok(b, r, c, v) {
  var i, j, good;
  good = true;
  for (i : 0 .. 9) if (b[r][i] == v or b[i][c] == v) good = false;
  for (i : 0 .. 3) for (j : 0 .. 3) if (b[r / 3 * 3 + i][c / 3 * 3 + j] == v) good = false;
  return good;
}
solve(b, p) {
  var r, c, v, done;
  done = p == 81;
  if (not done) {
    r = p / 9; c = p % 9;
    if (b[r][c] != 0) done = solve(b, p + 1);
    else for (v : 1 .. 10) if (not done) { if (ok(b, r, c, v)) { b[r][c] = v; done = solve(b, p + 1); if (not done) b[r][c] = 0; } }
  }
  return done;
}
main() {
  var b, r, c;
  b = [9 of []];
  for (r : 0 .. 9) { b[r] = [9 of 0]; for (c : 0 .. 9) b[r][c] = input % 10; }
  return solve(b, 0) ? 1 : 0;
}
