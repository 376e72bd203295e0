safe(cols, row, c) {
  var r, ok;
  ok = true;
  for (r : 0 .. row) {
    if (cols[r] == c or cols[r] - c == row - r or c - cols[r] == row - r) ok = false;
  }
  return ok;
}
place(cols, row, n) {
  var c, count;
  count = 0;
  if (row == n) count = 1;
  else for (c : 0 .. n) {
    if (safe(cols, row, c)) { cols[row] = c; count = count + place(cols, row + 1, n); }
  }
  return count;
}
main() {
  var n;
  n = input;
  if (n < 1) n = 1;
  if (n > 8) n = 8;
  return place([n of 0], 0, n);
}
